/* Time is made up here, so that every accident of a link can be had exactly. */
#include <math.h>

#include "core/dsp/random.h"
#include "sources/serial/serial_timeline.h"
#include "tests/support/suite.h"

enum { RATE_HZ = 1000, MOST_FRAMES = 20000 };
static const double patience_s = 2;

static double out[MOST_FRAMES]; /* NAN in gaps */
static size_t count, restarts;
static serial_timeline timeline;

static void keep(void *context, const double *values, size_t frames)
{
    for (size_t i = 0; i < frames && count < MOST_FRAMES; i++)
        out[count++] = values ? values[i] : NAN;
}

static void keep_gap(void *context, uint64_t frames)
{
    keep(context, NULL, frames);
}

static void count_restart(void *context)
{
    restarts++;
}

static void begin(daq_protocol protocol)
{
    count = restarts = 0;
    timeline = (serial_timeline){protocol, RATE_HZ, {keep, keep_gap, count_restart}};
}

/* Each frame's value is the place at which it belongs. */
static void send_at(int place, uint32_t counter, double time_s)
{
    serial_packet packet = {
        .counter = counter, .frames = 1, .channels = 1, .values = &(double){place}};
    serial_timeline_take(&timeline, &packet, time_s);
}

static void send(int from, int to, uint32_t counter)
{
    for (int n = from; n < to; n++)
        send_at(n, counter + (n - from), (n + 1.0) / RATE_HZ);
}

/* Checks that no frame from `from` on is out of place, and returns how many are lost in all. */
static size_t lost(size_t from)
{
    size_t gaps = 0, misplaced = 0;
    for (size_t n = 0; n < count; n++) {
        gaps += isnan(out[n]) != 0;
        misplaced += n >= from && !isnan(out[n]) && out[n] != (double)n;
    }
    ck_assert_uint_eq(misplaced, 0);
    return gaps;
}

START_TEST(skips_are_exact_even_across_the_counters_end)
{
    for (daq_protocol protocol = DAQ_BINARY; protocol <= DAQ_TEENSYDAQ; protocol++) {
        begin(protocol);
        send(0, 90, UINT32_MAX - 99);
        send(107, 108, 7);
        send(110, 111, 10);
        send(200, 300, 100);
        ck_assert_uint_eq(lost(0), 17 + 2 + 89);
        ck_assert(count == 300 && restarts == 0);
    }
}

START_TEST(a_spoilt_counter_costs_one_frame)
{
    const uint32_t spoilt[] = {0x1F4, 0x1F49, 0x71F40, 0x1F3F, 0xF1111F40};
    for (size_t i = 0; i < 5; i++) {
        begin(DAQ_TEENSYDAQ);
        send(0, 64, 0x1F00);
        send(64, 65, spoilt[i]);
        send(65, 100, 0x1F41);
        ck_assert(lost(0) == 1 && count == 100 && restarts == 0);
    }
}

START_TEST(a_reset_is_placed_by_the_clock)
{
    begin(DAQ_TEENSYDAQ);
    send(0, 1000, 5000);
    send(1700, 2000, 0);
    ck_assert(lost(0) == 700 && count == 2000 && restarts == 1);
}

START_TEST(a_dead_board_goes_on_as_a_gap)
{
    begin(DAQ_BINARY);
    send(0, 1000, 0);
    ck_assert(!serial_timeline_wait(&timeline, 2.9, patience_s));
    ck_assert(serial_timeline_wait(&timeline, 10, patience_s));
    ck_assert_uint_eq(count, 8000);
    send(10000, 11000, 10000);
    ck_assert(lost(0) == 9000 && count == 11000 && restarts == 0);
}

START_TEST(a_late_backlog_keeps_its_place)
{
    begin(DAQ_BINARY);
    send(0, 1000, 0);
    serial_timeline_wait(&timeline, 4, patience_s);
    for (int n = 1000; n < 4000; n++)
        send_at(n, n, 4.01);
    send(4000, 6000, 4000);
    ck_assert(lost(0) == 1000 && count == 6000 && restarts == 0);
}

START_TEST(a_board_that_stopped_counting_is_placed_by_the_clock)
{
    begin(DAQ_BINARY);
    send(0, 1000, 0);
    serial_timeline_wait(&timeline, 6, patience_s);
    send(6000, 8000, 1000);
    ck_assert_uint_le(lost(0), 5510);
    ck_assert(count == 8000 && restarts == 1);
}

START_TEST(after_unplugging_the_counter_must_agree_with_the_clock)
{
    /* A board with its own power counts on, and its count beats a late arrival. */
    begin(DAQ_BINARY);
    send(0, 1000, 0);
    serial_timeline_reopened(&timeline);
    send_at(4000, 4000, 4.2);
    ck_assert(lost(0) == 3000 && count == 4001 && restarts == 0);
    /* One that was reset may have counted past its old number by the time it is found. */
    begin(DAQ_BINARY);
    send(0, 1000, 0);
    serial_timeline_reopened(&timeline);
    send(9000, 9100, 1500);
    ck_assert(lost(0) == 8000 && count == 9100 && restarts == 1);
}

START_TEST(plain_numbers_resume_by_the_clock)
{
    begin(DAQ_NUMBERS);
    send(0, 1000, 0);
    serial_timeline_wait(&timeline, 4, patience_s);
    send(4500, 5000, 0);
    ck_assert(lost(0) == 3500 && count == 5000);
}

START_TEST(the_rate_shows_through_bursts_and_delays)
{
    uint64_t seed = 3;
    arrival_rate arrivals = {0};
    double time_s = 0;
    for (int frames = 32; frames < 22050; frames += 32) {
        double delay_s = 0.02 * pow(random_uniform(&seed), 3) + (frames < 3000 ? 0.2 : 0);
        time_s = fmax(time_s, frames / 11111.0 + delay_s);
        arrival_rate_add(&arrivals, time_s, frames);
    }
    ck_assert_double_eq_tol(arrival_rate_hz(&arrivals), 11111, 2);
}

RUN_TESTS(skips_are_exact_even_across_the_counters_end, a_spoilt_counter_costs_one_frame,
          a_reset_is_placed_by_the_clock, a_dead_board_goes_on_as_a_gap,
          a_late_backlog_keeps_its_place, a_board_that_stopped_counting_is_placed_by_the_clock,
          after_unplugging_the_counter_must_agree_with_the_clock, plain_numbers_resume_by_the_clock,
          the_rate_shows_through_bursts_and_delays)
