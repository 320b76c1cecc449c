/* Closer measures of the period on which a note starts. The first cycles grow, and ride on the
 * high-pass's transient, which shifts their crossings.
 *
 * `ring` holds sample n at n % FIRST_PERIOD_SAMPLES, up to `count`. Periods are in samples. Both
 * give `rough` back if they find no period near it. */
#ifndef ANALYSES_MIDI_FIRST_PERIOD_H
#define ANALYSES_MIDI_FIRST_PERIOD_H

#include <stdint.h>

enum { FIRST_PERIOD_SAMPLES = 8192 };

/* Matches the slopes of the last half cycle with those a period earlier: exact for any wave with a
 * sharp closure. */
double first_period_by_slopes(const float *ring, uint64_t count, double rough);

/* Times the true zeros: exact for a sinusoid, however fast it grows. */
double first_period_by_zeros(const float *ring, uint64_t count, double rough);

#endif
