#include <stdlib.h>

#include "analyses/pitch/method.h"
#include "core/dsp/crossings.h"
#include "core/dsp/high_tone.h"

/* Holds what a block and the widest window can bring at the highest pitch. */
enum { KEPT = 2048 };

static const double LEAST_REACH_S = 0.008;
/* Periods that differ from their mean by a fifth, as those of noise do, are not periodic at all. */
static const double APERIODIC_SPREAD = 0.2;
static const double CLEAR_PERIODICITY = 0.8; /* periods within 4% of each other */
/* Crossings on each side of the time, at least: two periods in all, and one to compare. */
enum { LEAST_EACH_SIDE = 3 };

typedef struct counter {
    crossings detector;
    double lowest_hz, highest_hz;
    double in_range_s;
    uint64_t count, next; /* the first crossing after the time that was last read */
    crossing edges[KEPT];
} counter;

static void *create(const wavelet_settings *settings)
{
    counter *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->lowest_hz = settings->lowest_hz;
    self->highest_hz = settings->highest_hz;
    self->detector = crossings_start(settings->rate_hz, self->lowest_hz, self->highest_hz);
    return self;
}

static double widest_reach_s(const counter *self)
{
    return fmax(2 / self->lowest_hz, LEAST_REACH_S);
}

static double feed(void *state, const float *samples, size_t count)
{
    counter *self = state;
    for (size_t i = 0; i < count; i++)
        self->count +=
            crossings_step(&self->detector, samples[i], &self->edges[self->count % KEPT]);
    return ((double)self->detector.count - 2) / self->detector.rate_hz - widest_reach_s(self);
}

static double edge_s(const counter *self, uint64_t index)
{
    return self->edges[index % KEPT].time_s;
}

static bool in_window(const counter *self, double distance_s, uint64_t taken)
{
    return distance_s < (taken < LEAST_EACH_SIDE ? widest_reach_s(self) : LEAST_REACH_S);
}

/* From the crossings `first` up to `end`. */
static pitch_choice measure(const counter *self, uint64_t first, uint64_t end)
{
    double sharpness[2] = {0}, spread = 0;
    for (uint64_t i = first; i < first + (end - first) / 2 * 2; i++)
        sharpness[(i - first) % 2] += self->edges[i % KEPT].sharpness;
    /* The sharper direction, an EGG's closing, is the better timed. */
    uint64_t from = first + (sharpness[1] > sharpness[0]), cycles = (end - 1 - from) / 2;
    double period_s = (edge_s(self, from + 2 * cycles) - edge_s(self, from)) / (double)cycles;
    for (uint64_t i = first; i + 2 < end; i++)
        spread += pow((edge_s(self, i + 2) - edge_s(self, i)) / period_s - 1, 2);
    double cost = fmin(sqrt(spread / (double)(end - first - 2)) / APERIODIC_SPREAD, 1);
    return (pitch_choice){1 / period_s, 1 - cost, cost};
}

static void read_frame(void *state, double time_s, pitch_frame *frame)
{
    counter *self = state;
    while (self->next < self->count && edge_s(self, self->next) <= time_s)
        self->next++;
    uint64_t first = self->next, end = self->next;
    while (first > 0 && end - first < KEPT / 4 &&
           in_window(self, time_s - edge_s(self, first - 1), self->next - first))
        first--;
    while (end < self->count && in_window(self, edge_s(self, end) - time_s, end - self->next))
        end++;
    double swing = 0;
    for (uint64_t i = first; i < end; i++)
        swing += self->edges[i % KEPT].swing / (double)(end - first);
    *frame = (pitch_frame){.time_s = time_s, .level_db = swing_to_db(swing)};
    pitch_choice *found = frame->choices;
    if (first < self->next && end > self->next && end - first >= 2 * LEAST_EACH_SIDE - 1)
        *found = measure(self, first, end);
    frame->count = found->fo_hz >= self->lowest_hz && found->fo_hz <= self->highest_hz;
    if (found->fo_hz <= self->highest_hz || found->periodicity < CLEAR_PERIODICITY)
        self->in_range_s = time_s;
    frame->too_high = high_tone_is_sung(self->in_range_s, time_s, frame->level_db);
}

const pitch_method crossing_method = {create, feed, read_frame, free};
