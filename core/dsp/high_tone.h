/* A clear tone above the range searched. It must not pass for its own subharmonic, and one that
 * lasts was probably sung, so the user should hear of it. */
#ifndef CORE_DSP_HIGH_TONE_H
#define CORE_DSP_HIGH_TONE_H

#include <stdbool.h>

static const double HIGH_TONE_PERIODICITY = 0.95;

/* `in_range_s` is the last time that there was no such tone. */
static inline bool high_tone_is_sung(double in_range_s, double time_s, double level_db)
{
    const double shortest_s = 0.15, softest_db = -50;
    return time_s - in_range_s > shortest_s && level_db > softest_db;
}

#endif
