/* Finds the calibration sound in a recording: the loudest stretch whose level holds steady for a
 * second or more. Silence, talk and handling noise may come before and after it.
 *
 * Levels are RMS in dBFS after a 30 Hz high-pass, as the voice's are. Memory is fixed. */
#ifndef ANALYSES_CALIBRATION_STEADY_SOUND_H
#define ANALYSES_CALIBRATION_STEADY_SOUND_H

#include <stdbool.h>
#include <stddef.h>

typedef struct steady_sound steady_sound;

typedef struct steady_stretch {
    double start_s, duration_s; /* a duration of 0: there is no such stretch */
    double level_dbfs;
    double spread_db; /* between its loudest and softest tenth of a second */
    double peak;
    double fo_hz; /* 0 for noise */
} steady_stretch;

/* A level is steady while it stays within a span of `tolerance_db`. NULL when memory has run out.
 */
steady_sound *steady_sound_create(double rate_hz, double tolerance_db);
void steady_sound_destroy(steady_sound *self);

/* Lost samples end a stretch. */
void steady_sound_process(steady_sound *self, const float *samples, size_t count, bool lost);

/* Ends the recording. `rival` gets the loudest stretch at a clearly lower level. */
void steady_sound_finish(steady_sound *self, steady_stretch *best, steady_stretch *rival);

#endif
