#include "analyses/classifier/stability.h"

#include <math.h>
#include <string.h>

enum {
    SLOPE,
    STEADY_BRIEFLY,
    STEADY,
    STEADY_LONG,
    CENTRE_STEADY,
    DWELLING,
    RUN,
    LEVEL_CHANGE,
    TIMBRE_CHANGE,
    HEIGHT,
    FALLING,
    ON_GRID_COS,
    ON_GRID_SIN
};

/* In frames. A cycle of vibrato takes about 18. */
enum { STEP = 3, BRIEF = 7, SYLLABLE = 13, LONG = 24, VIBRATO = 18, LONGEST_RUN = 150 };
static const double spans_s[STABILITY_SPANS] = {0.15, 0.6, 1.8};

/* 1 for no movement, a half at `half`, and towards 0 beyond. */
static double nearness(double semitones, double half)
{
    double x = semitones / half;
    return 1 / (1 + x * x * x * x);
}

static double steadiness(const stability *self, size_t frames, double half)
{
    if (self->run < frames)
        return 0;
    double lowest = INFINITY, highest = -INFINITY;
    for (size_t i = 0; i < frames; i++) {
        lowest = self->midi[i] < lowest ? self->midi[i] : lowest;
        highest = self->midi[i] > highest ? self->midi[i] : highest;
    }
    return nearness(highest - lowest, half);
}

/* Whether the mean over a cycle of vibrato stays where it was half a cycle before. */
static double centre_steadiness(const stability *self)
{
    if (self->run < VIBRATO + VIBRATO / 2)
        return 0;
    double moved = 0;
    for (size_t i = 0; i < VIBRATO / 2; i++)
        moved += (self->midi[i] - self->midi[i + VIBRATO]) / VIBRATO;
    return nearness(moved, 0.2);
}

/* The share of the voiced past, across consonants too, that lay on this very pitch. */
static double dwelling(const stability *self)
{
    double sum = 0;
    for (size_t i = BRIEF; i < STABILITY_HISTORY; i++)
        sum += nearness(self->midi[i] - self->midi[0], 0.3);
    return sum / (STABILITY_HISTORY - BRIEF);
}

static void find_cues(const stability *self, const stability_frame *frame, double *cues)
{
    double slope = (self->midi[0] - self->midi[STEP]) * STABILITY_FRAMES_PER_S / STEP;
    cues[SLOPE] = log(1 + fmin(fabs(slope), 40));
    cues[STEADY_BRIEFLY] = steadiness(self, BRIEF, 0.2);
    cues[STEADY] = steadiness(self, SYLLABLE, 0.45);
    cues[STEADY_LONG] = steadiness(self, LONG, 0.8);
    cues[CENTRE_STEADY] = centre_steadiness(self);
    cues[DWELLING] = dwelling(self);
    cues[RUN] = log((double)(self->run < LONGEST_RUN ? self->run : LONGEST_RUN));
    cues[LEVEL_CHANGE] = log(0.5 + fabs(self->level_db[0] - self->level_db[STEP]));
    cues[TIMBRE_CHANGE] = log(0.5 + frame->timbre_change_db);
    cues[HEIGHT] = frame->midi;
    cues[FALLING] = tanh(-slope / 5);
    cues[ON_GRID_COS] = cos(2 * M_PI * frame->midi);
    cues[ON_GRID_SIN] = sin(2 * M_PI * frame->midi);
}

void stability_add(stability *self, const stability_frame *frame)
{
    double cues[STABILITY_CUES] = {0};
    self->run = frame->voiced ? self->run + 1 : 0;
    if (frame->voiced) {
        memmove(self->midi + 1, self->midi, sizeof self->midi - sizeof *self->midi);
        memmove(self->level_db + 1, self->level_db, sizeof self->level_db - sizeof *self->level_db);
        /* An octave from one frame to the next is the tracker's slip, not the voice's. */
        double leap = self->run > 1 ? frame->midi - self->midi[1] : 0;
        self->midi[0] = frame->midi - 12 * round(leap / 12);
        self->level_db[0] = frame->level_db;
    }
    bool counts = self->run > STEP;
    if (counts)
        find_cues(self, frame, cues);
    for (size_t span = 0; span < STABILITY_SPANS; span++) {
        /* Fading stops once nothing is left, short of the subnormal numbers. */
        double share =
            counts || self->weights[span] > 1e-9 ? 1 / (spans_s[span] * STABILITY_FRAMES_PER_S) : 0;
        self->weights[span] += share * (counts - self->weights[span]);
        for (size_t i = 0; i < STABILITY_CUES; i++)
            self->sums[span][i] += share * (cues[i] - self->sums[span][i]);
    }
}

void stability_features(const stability *self, float features[STABILITY_FEATURES])
{
    for (size_t span = 0; span < STABILITY_SPANS; span++, features += STABILITY_CUES) {
        for (size_t i = 0; i < STABILITY_CUES; i++)
            features[i] = (float)(self->sums[span][i] / fmax(self->weights[span], 1e-12));
        /* How closely the pitches keep to semitones, in whatever tuning; and how much was voiced.
         */
        features[ON_GRID_COS] = hypotf(features[ON_GRID_COS], features[ON_GRID_SIN]);
        features[ON_GRID_SIN] = (float)self->weights[span];
    }
}
