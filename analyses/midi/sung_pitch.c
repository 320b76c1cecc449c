#include "analyses/midi/sung_pitch.h"

#include <stdlib.h>

void sung_pitch_clear(sung_pitch *self)
{
    self->count = self->skipped = 0;
    self->stride = 1;
}

void sung_pitch_add(sung_pitch *self, double time_s, double midi)
{
    if (++self->skipped < self->stride)
        return;
    self->skipped = 0;
    if (self->count == SUNG_PITCH_KEPT) {
        self->count /= 2;
        self->stride *= 2;
        for (size_t i = 0; i < self->count; i++) {
            self->times_s[i] = self->times_s[2 * i];
            self->pitches[i] = self->pitches[2 * i];
        }
    }
    self->times_s[self->count] = time_s;
    self->pitches[self->count++] = midi;
}

double sung_pitch_until(sung_pitch *self, double end_s, double otherwise)
{
    while (self->count > 0 && self->times_s[self->count - 1] >= end_s)
        self->count--;
    return self->count ? interquartile_mean(self->pitches, self->count) : otherwise;
}

static int ascending(const void *a, const void *b)
{
    double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

double interquartile_mean(double *values, size_t count)
{
    qsort(values, count, sizeof *values, ascending);
    size_t first = count / 4, kept = count - 2 * first;
    double sum = 0;
    for (size_t i = 0; i < kept; i++)
        sum += values[first + i];
    return sum / (double)kept;
}
