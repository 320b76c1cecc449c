#include "sources/serial/serial_timeline.h"

#include <math.h>
#include <string.h>

static const double rate_tolerance = 0.02;
static const double arrival_tolerance_s = 1;
static const double longest_unseen_skip_s = 60; /* beyond the time that has passed */
static const double catch_up_s = 0.5;           /* a backlog arrives within this */

static bool is_forward(uint32_t step)
{
    return step <= INT32_MAX;
}

static void fill_to(serial_timeline *self, uint64_t position)
{
    if (position <= self->written)
        return;
    self->listener.write_gap(self->listener.context, position - self->written);
    self->written = position;
}

static uint64_t frames_in(const serial_timeline *self, double duration_s)
{
    return (uint64_t)llround(fmax(duration_s, 0) * self->rate_hz);
}

static void place_by_clock(serial_timeline *self, const serial_packet *packet, double time_s)
{
    double start_s = time_s - (double)packet->frames / self->rate_hz;
    fill_to(self, self->placed + frames_in(self, start_s - self->placed_s));
    self->placed = self->written;
    self->arrivals.count = 0;
    self->resumed.decide_s = 0;
}

static void restart(serial_timeline *self, const serial_packet *packet, double time_s)
{
    bool is_news = !self->count_lost;
    self->count_lost = false;
    if (is_news)
        self->listener.restarted(self->listener.context);
    place_by_clock(self, packet, time_s);
}

static bool counter_holds(const serial_timeline *self, uint32_t skip, double time_s)
{
    double passed_s = time_s - self->placed_s, skip_s = skip / self->rate_hz;
    if (self->count_lost || !is_forward(skip))
        return false;
    if (self->reopened)
        return fabs(skip_s - passed_s) < arrival_tolerance_s / 2 + rate_tolerance * passed_s;
    return skip_s < passed_s * (1 + rate_tolerance) + longest_unseen_skip_s;
}

/* After a silence with no skip, a board that is still behind the clock had stopped counting. */
static void check_resumption(serial_timeline *self, const serial_packet *packet, double time_s)
{
    if (self->resumed.decide_s == 0 || time_s < self->resumed.decide_s)
        return;
    self->resumed.decide_s = 0;
    double passed_s = time_s - self->resumed.placed_s;
    double late_s = passed_s - (double)(self->placed - self->resumed.placed) / self->rate_hz;
    if (late_s < arrival_tolerance_s + rate_tolerance * passed_s)
        return;
    self->placed = self->resumed.placed;
    self->placed_s = self->resumed.placed_s;
    restart(self, packet, time_s);
}

static void find_place(serial_timeline *self, const serial_packet *packet, double time_s)
{
    bool after_silence = self->written > self->placed;
    uint32_t skip = packet->counter - self->expected;
    if (self->protocol == DAQ_NUMBERS) {
        self->count_lost = false;
        if (after_silence || self->reopened)
            place_by_clock(self, packet, time_s);
    } else if (counter_holds(self, skip, time_s)) {
        if (after_silence && self->resumed.decide_s == 0) {
            self->resumed.decide_s = time_s + catch_up_s;
            self->resumed.placed = self->placed;
            self->resumed.placed_s = self->placed_s;
        }
        self->placed += skip;
        fill_to(self, self->placed);
        check_resumption(self, packet, time_s);
    } else {
        restart(self, packet, time_s);
    }
}

static void place(serial_timeline *self, const serial_packet *packet, double time_s)
{
    if (self->started)
        find_place(self, packet, time_s);
    self->started = true;
    self->reopened = false;
    /* Frames that come after their gap was written are too late. */
    uint64_t late = self->written - self->placed;
    self->placed += packet->frames;
    self->placed_s = time_s;
    self->expected = packet->counter + (uint32_t)packet->frames;
    arrival_rate_add(&self->arrivals, time_s, (double)self->placed);
    if (packet->kind == PACKET_DAMAGED) {
        fill_to(self, self->placed);
    } else if (late < packet->frames) {
        self->listener.write(self->listener.context, packet->values + late * packet->channels,
                             packet->frames - (size_t)late);
        self->written = self->placed;
    }
}

static bool bears_out(const serial_timeline *self, uint32_t counter)
{
    uint32_t doubted = self->doubted.packet.counter;
    if (!self->started)
        return counter != doubted && counter - doubted <= frames_in(self, arrival_tolerance_s);
    if (counter == self->expected)
        return false;
    uint32_t skip = counter - self->expected;
    return counter == doubted + 1 || (is_forward(skip) && doubted - self->expected < skip);
}

void serial_timeline_take(serial_timeline *self, const serial_packet *packet, double time_s)
{
    if (self->protocol != DAQ_TEENSYDAQ) {
        place(self, packet, time_s);
        return;
    }
    if (self->doubted.waiting && bears_out(self, packet->counter))
        place(self, &self->doubted.packet, self->doubted.time_s);
    self->doubted.waiting = !self->started || packet->counter != self->expected;
    if (!self->doubted.waiting) {
        place(self, packet, time_s);
        return;
    }
    memcpy(self->doubted.values, packet->values, packet->channels * sizeof *packet->values);
    self->doubted.packet = *packet;
    self->doubted.packet.values = self->doubted.values;
    self->doubted.time_s = time_s;
}

bool serial_timeline_wait(serial_timeline *self, double time_s, double patience_s)
{
    double overdue_s = time_s - self->placed_s - patience_s;
    if (!self->started || overdue_s <= 0)
        return false;
    fill_to(self, self->placed + frames_in(self, overdue_s));
    return true;
}

void serial_timeline_reopened(serial_timeline *self)
{
    self->reopened = true;
    self->doubted.waiting = false;
}

void serial_timeline_lose_count(serial_timeline *self)
{
    self->count_lost = true;
    self->doubted.waiting = false;
}

void serial_timeline_finish(serial_timeline *self)
{
    uint32_t skip = self->doubted.packet.counter - self->expected;
    if (self->doubted.waiting && skip <= frames_in(self, arrival_tolerance_s))
        place(self, &self->doubted.packet, self->doubted.time_s);
    self->doubted.waiting = false;
}
