#include "analyses/fonadyn/sample_entropy.h"

#include <string.h>

static void start_series(sample_entropy *self, const entropy_settings *settings)
{
    memset(self->values, 0, sizeof self->values);
    memset(self->matches, 0xFF, sizeof self->matches);
    int sequences = (int)(settings->window - settings->length);
    self->shorter = self->longer = sequences * (sequences - 1) / 2;
}

void cycle_entropy_start(cycle_entropy *self, entropy_settings of_levels,
                         entropy_settings of_phases)
{
    self->of_levels = of_levels;
    self->of_phases = of_phases;
    for (size_t k = 0; k < MAX_HARMONICS; k++) {
        start_series(&self->levels[k], &of_levels);
        start_series(&self->phases[k], &of_phases);
    }
}

/* Adds `change` to the counts for the pair of sequences whose later one ends at values[at], and
 * whose earlier one ends `distance` before it. */
static inline void count_pair(sample_entropy *self, size_t length, size_t at, size_t distance,
                              int change)
{
    uint64_t alike = self->matches[at + 1];
    for (size_t i = 2; i <= length; i++)
        alike &= self->matches[at + i];
    self->shorter += change * (int)(alike >> distance & 1);
    self->longer += change * (int)((alike & self->matches[at]) >> distance & 1);
}

/* Only the pairs with the oldest sequence leave, and only those with the newest enter. */
static double next_in_series(sample_entropy *self, const entropy_settings *settings, float value)
{
    size_t window = settings->window, oldest = window - settings->length - 1;
    for (size_t distance = 1; distance <= oldest; distance++)
        count_pair(self, settings->length, oldest - distance, distance, -1);

    memmove(self->values + 1, self->values, (window - 1) * sizeof *self->values);
    memmove(self->matches + 1, self->matches, (window - 1) * sizeof *self->matches);
    self->values[0] = value;
    uint64_t matches = 0;
    for (size_t distance = 1; distance < window; distance++)
        matches |= (uint64_t)(fabsf(value - self->values[distance]) <= settings->tolerance)
                   << distance;
    self->matches[0] = matches;

    for (size_t distance = 1; distance <= oldest; distance++)
        count_pair(self, settings->length, 0, distance, 1);
    if (self->longer == 0 || self->longer == self->shorter)
        return 0;
    return log((double)self->shorter / self->longer);
}

double cycle_entropy_next(cycle_entropy *self, const float *levels_bel, const float *phases)
{
    double sum = 0;
    for (size_t k = 0; k < self->of_levels.harmonics; k++)
        sum += next_in_series(&self->levels[k], &self->of_levels, levels_bel[k]);
    /* The magnitude does not jump where a phase wraps round. */
    for (size_t k = 0; k < self->of_phases.harmonics; k++)
        sum += next_in_series(&self->phases[k], &self->of_phases, fabsf(phases[k]));
    return sum;
}
