/* What is measured on the samples of exactly one cycle. The contact metrics are those of
 * Ternström, "Normalized time-domain parameters for electroglottographic waveforms" (2019). */
#ifndef ANALYSES_FONADYN_CYCLE_METRICS_H
#define ANALYSES_FONADYN_CYCLE_METRICS_H

#include <stddef.h>

#include "analyses/fonadyn/cycle.h"
#include "analyses/fonadyn/voice_filters.h"

/* Sets the level, the crest factor and the spectrum balance. */
void measure_voice(glottal_cycle *cycle, voice_tracks tracks, size_t count);

/* Sets the contact metrics, the skew and the pulse; reads egg[-1] to egg[count]. False if the
 * samples are flat or mere hiss, and so no cycle at all. */
bool measure_contact(glottal_cycle *cycle, const float *egg, size_t count);

/* Sets the Fourier descriptors, the residual and the harmonic richness. */
void measure_harmonics(glottal_cycle *cycle, const float *egg, size_t count, size_t harmonics);

#endif
