/* The pitch of a note: the mean of the middle half of its frames, which is deaf to a scoop at the
 * start and, unlike the median, steady under vibrato. A long note is thinned, to keep memory fixed.
 */
#ifndef ANALYSES_MIDI_SUNG_PITCH_H
#define ANALYSES_MIDI_SUNG_PITCH_H

#include <stddef.h>

enum { SUNG_PITCH_KEPT = 2048 };

typedef struct sung_pitch {
    size_t count, stride, skipped;
    double times_s[SUNG_PITCH_KEPT], pitches[SUNG_PITCH_KEPT];
} sung_pitch;

void sung_pitch_clear(sung_pitch *self);
void sung_pitch_add(sung_pitch *self, double time_s, double midi);
/* Of the frames before `end_s`, or `otherwise` if there are none. Clear it afterwards. */
double sung_pitch_until(sung_pitch *self, double end_s, double otherwise);

/* The same mean of any values, at least one, which it sorts. */
double interquartile_mean(double *values, size_t count);

#endif
