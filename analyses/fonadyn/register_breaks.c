#include "analyses/fonadyn/register_breaks.h"

/* A leap in pitch blurs a few frames, whose cycles are not accepted. Anything longer is a pause. */
static const double LONGEST_BLUR_S = 0.15;
/* The phonation needed on each side. Within it, only the greatest change is marked. */
static const double MARGIN_S = 0.15;
enum { RING = 2 * BREAK_SIDE };

/* 0 is the newest. */
static const glottal_cycle *ago(const break_finder *self, size_t cycles)
{
    return &self->recent[(self->count - 1 - cycles) % RING];
}

static double change_of_shape(const break_finder *self)
{
    float differences[PULSE_POINTS] = {0};
    for (size_t cycles = 0; cycles < BREAK_SIDE; cycles++) {
        const float *after = ago(self, cycles)->pulse,
                    *before = ago(self, cycles + BREAK_SIDE)->pulse;
        for (size_t i = 0; i < PULSE_POINTS; i++)
            differences[i] += after[i] - before[i];
    }
    double sum = 0;
    for (size_t i = 0; i < PULSE_POINTS; i++)
        sum += differences[i] * differences[i];
    return sqrt(sum / PULSE_POINTS) / BREAK_SIDE;
}

/* Weighs a break in the middle of the ring. */
static void consider(break_finder *self)
{
    const glottal_cycle *first = ago(self, BREAK_SIDE - 1);
    double highest = 0;
    for (size_t cycles = 0; cycles < BREAK_SIDE; cycles++)
        highest = fmax(highest, ago(self, cycles)->entropy);
    double change = change_of_shape(self);
    if (change < self->least_change || (self->pending && change <= self->found.change))
        return;
    self->found = (register_break){first->time_s, first->midi, first->level_dbfs, highest, change};
    self->pending = true;
}

static bool is_calm(const break_finder *self)
{
    for (size_t cycles = 0; cycles < BREAK_SIDE; cycles++)
        if (ago(self, cycles)->entropy > self->entropy_limit)
            return false;
    return true;
}

bool break_finder_next(break_finder *self, const glottal_cycle *cycle)
{
    if (isnan(cycle->entropy))
        return false;
    if (self->count == 0 || cycle->time_s - ago(self, 0)->time_s > LONGEST_BLUR_S) {
        self->count = 0;
        self->pending = false;
        self->onset_s = cycle->time_s;
        self->calm_s = -INFINITY;
    }
    self->recent[self->count++ % RING] = *cycle;
    if (self->count < RING)
        return false;
    if (is_calm(self))
        self->calm_s = cycle->time_s;
    else
        consider(self);

    double time_s = self->found.time_s;
    if (!self->pending || ago(self, RING - 1)->time_s < time_s || cycle->time_s < time_s + MARGIN_S)
        return false;
    self->pending = false;
    return time_s > self->onset_s + MARGIN_S && self->calm_s > time_s - MARGIN_S;
}

double break_finder_time_s(const break_finder *self, double cycles_s)
{
    if (self->count == 0 || cycles_s - ago(self, 0)->time_s > LONGEST_BLUR_S)
        return cycles_s;
    if (self->pending)
        return self->found.time_s;
    return self->count < BREAK_SIDE ? self->onset_s : ago(self, BREAK_SIDE - 1)->time_s;
}
