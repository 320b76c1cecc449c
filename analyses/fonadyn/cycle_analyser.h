/* From samples to measured cycles: conditioning, detection, and every metric.
 * It works in steps of its own, so that results do not depend on how the input is cut. */
#ifndef ANALYSES_FONADYN_CYCLE_ANALYSER_H
#define ANALYSES_FONADYN_CYCLE_ANALYSER_H

#include "analyses/fonadyn/cycle.h"
#include "analyses/fonadyn/cycle_detector.h"
#include "analyses/fonadyn/sample_entropy.h"

typedef struct cycle_analyser cycle_analyser;

typedef struct analyser_settings {
    double rate_hz;
    /* Without an EGG, cycles are counted off at the voice's pitch. Without a voice, pitch and
     * clarity are the EGG's. */
    bool has_voice, has_egg;
    detector_kind detector;
    double highpass_hz, lowpass_hz; /* the low-pass may be 0: none */
    double denoise_dbfs;            /* NAN: none */
    double lowest_hz;
    double least_clarity;
    size_t harmonics;
    entropy_settings of_levels, of_phases;
} analyser_settings;

/* The signals behind the cycles. The last three are 1 where a cycle starts, and 0 elsewhere. */
typedef struct analyser_signals {
    const float *voice, *egg, *conditioned;
    const float *found, *analysed, *accepted;
} analyser_signals;

typedef struct analyser_listener {
    void (*on_cycle)(void *context, const glottal_cycle *cycle);
    /* Gets every sample once, in order; may be NULL. */
    void (*on_signals)(void *context, const analyser_signals *signals, size_t count);
    void *context;
} analyser_listener;

/* NULL when memory has run out. */
cycle_analyser *cycle_analyser_create(const analyser_settings *settings,
                                      analyser_listener listener);
void cycle_analyser_destroy(cycle_analyser *self);

void cycle_analyser_set_clarity(cycle_analyser *self, double least_clarity);

/* The samples must be finite; those of a missing input are zeros. No cycle near samples that were
 * `lost` is accepted. */
void cycle_analyser_process(cycle_analyser *self, const float *voice, const float *egg,
                            size_t count, bool lost);
void cycle_analyser_finish(cycle_analyser *self);

/* Where the voice had a clear pitch while the EGG showed no cycles. */
typedef struct missed_voice {
    double first_s, total_s;
} missed_voice;

missed_voice cycle_analyser_missed(const cycle_analyser *self);

/* No cycle still to come starts before this time. */
double cycle_analyser_time_s(const cycle_analyser *self);

#endif
