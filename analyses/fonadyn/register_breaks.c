#include "analyses/fonadyn/register_breaks.h"

/* A leap in pitch blurs a few frames, whose cycles are not accepted. Anything longer is a pause. */
static const double LONGEST_BLUR_S = 0.15;

bool break_finder_next(break_finder *self, const glottal_cycle *cycle)
{
    if (isnan(cycle->entropy))
        return false;
    if (cycle->time_s - self->last_s > LONGEST_BLUR_S)
        self->calm = self->awaited = 0;
    self->last_s = cycle->time_s;

    if (self->awaited > 0) {
        self->found.entropy = fmax(self->found.entropy, cycle->entropy);
        return --self->awaited == 0;
    }
    if (cycle->entropy <= self->limit) {
        self->calm++;
        return false;
    }
    if (self->calm >= self->window) {
        self->found =
            (register_break){cycle->time_s, cycle->midi, cycle->level_dbfs, cycle->entropy};
        self->awaited = self->window;
    }
    self->calm = 0;
    return false;
}

double break_finder_time_s(const break_finder *self, double cycles_s)
{
    bool pending = self->awaited > 0 && cycles_s - self->last_s <= LONGEST_BLUR_S;
    return pending ? self->found.time_s : cycles_s;
}
