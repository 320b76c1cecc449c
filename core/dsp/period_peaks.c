#include "core/dsp/period_peaks.h"

#include <stdint.h>
#include <stdlib.h>

#include "core/dsp/biquad.h"
#include "core/dsp/decimator.h"
#include "core/dsp/denormal.h"
#include "core/dsp/fft.h"
#include "core/dsp/high_tone.h"
#include "core/dsp/units.h"
#include "core/dsp/vectorised.h"

/* Enough to place a peak between samples, once the low-pass has rounded it. */
static const double SAMPLES_IN_SHORTEST_PERIOD = 9;
static const double PASS_SHARE = 0.25, ALIAS_STOP_DB = 60;
static const double CENTRED_WINDOW_S = 0.025;
static const double TRAILING_WINDOW_S = 0.015;
static const double LEAST_CORRELATION = 0.2;
/* A voice repeats after two periods about as well as after one. A multiple of a shorter period is
 * believed only if the shorter misfits by more than this many times as much, plus the margin. */
static const double MULTIPLE_RATIO = 2;
static const double MULTIPLE_MARGIN = 0.05;
static const double MULTIPLE_TOLERANCE = 0.04;
static const double RANGE_SLACK = 1.01;

/* It divides VECTOR_LANES, so the lags of a group have one window. */
enum { LAG_GROUP = 4 };

struct period_peaks {
    period_settings settings;
    decimator *lower;
    biquad high_pass, low_pass;
    double rate_hz;
    size_t longest, window, span; /* in samples; the span holds the longest lag's two windows */
    int64_t count;
    size_t size;   /* a power of two */
    float *recent; /* the last `size` samples twice over, so that a span never wraps */
    double *energy, *correlation, *scales;
    pitch_choice *peaks;
    double in_range_s; /* the last time that no clear tone lay above the range */
};

static size_t whole_vectors(size_t samples)
{
    return (samples + VECTOR_LANES - 1) / VECTOR_LANES * VECTOR_LANES;
}

/* Never shorter than the lag, or it would compare only a part of each cycle. */
static size_t window_for(const period_peaks *self, size_t lag)
{
    return whole_vectors(lag > self->window ? lag : self->window);
}

period_peaks *period_peaks_create(const period_settings *settings)
{
    period_peaks *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    double factor = floor(settings->rate_hz / (SAMPLES_IN_SHORTEST_PERIOD * settings->highest_hz));
    self->settings = *settings;
    self->rate_hz = settings->rate_hz / fmax(factor, 1);
    self->high_pass = biquad_high_pass(settings->lowest_hz, M_SQRT1_2, self->rate_hz);
    self->low_pass = biquad_low_pass(settings->highest_hz, M_SQRT1_2, self->rate_hz);
    self->longest = (size_t)(self->rate_hz * RANGE_SLACK / settings->lowest_hz) + 2;
    self->window =
        (size_t)(self->rate_hz * (settings->trailing ? TRAILING_WINDOW_S : CENTRED_WINDOW_S));
    self->span = self->longest + window_for(self, self->longest);
    self->size = fft_size_for(self->span + PERIOD_PEAKS_BLOCK + 2 +
                              (size_t)(settings->memory_s * self->rate_hz));
    self->lower = decimator_create((size_t)fmax(factor, 1), PASS_SHARE, ALIAS_STOP_DB);
    self->recent = calloc(2 * self->size, sizeof *self->recent);
    self->energy = calloc(self->span + 1, sizeof *self->energy);
    self->correlation = calloc(self->longest + 1, sizeof *self->correlation);
    self->scales = calloc(self->longest + 1, sizeof *self->scales);
    self->peaks = calloc(self->longest, sizeof *self->peaks);
    if (self->lower && self->recent && self->energy && self->correlation && self->scales &&
        self->peaks)
        return self;
    period_peaks_destroy(self);
    return NULL;
}

void period_peaks_destroy(period_peaks *self)
{
    if (!self)
        return;
    decimator_destroy(self->lower);
    free(self->recent);
    free(self->energy);
    free(self->correlation);
    free(self->scales);
    free(self->peaks);
    free(self);
}

void period_peaks_feed(period_peaks *self, const float *samples, size_t count)
{
    float lowered[PERIOD_PEAKS_BLOCK];
    count = decimator_process(self->lower, samples, count, lowered);
    for (size_t i = 0; i < count; i++) {
        double y = biquad_step(&self->high_pass, lowered[i] + DENORMAL_GUARD);
        y = biquad_step(&self->low_pass, y + DENORMAL_GUARD);
        size_t at = (size_t)self->count++ & (self->size - 1);
        self->recent[at] = self->recent[at + self->size] = denormal_free(y);
    }
}

static size_t reach_ahead(const period_peaks *self)
{
    return self->settings.trailing ? 0 : self->span / 2;
}

double period_peaks_ready_s(const period_peaks *self)
{
    return ((double)self->count - (double)reach_ahead(self)) / self->rate_hz;
}

double period_peaks_delay_s(const period_peaks *self)
{
    return (double)decimator_delay(self->lower) / self->settings.rate_hz +
           (double)(reach_ahead(self) + 1) / self->rate_hz;
}

/* Where a stretch of so many samples starts within the span. */
static size_t start_of(const period_peaks *self, size_t length)
{
    return (self->span - length) / (self->settings.trailing ? 1 : 2);
}

/* Several lags go at once, so that no sum waits for its own last step. */
VECTORISED static void correlate(period_peaks *self, const float *span)
{
    double *energy = self->energy, total = 0;
    for (size_t i = 0; i < self->span; i++)
        energy[i + 1] = total += (double)span[i] * span[i];
    for (size_t first = 1; first <= self->longest; first += LAG_GROUP) {
        size_t window = window_for(self, first), a[LAG_GROUP], b[LAG_GROUP];
        for (size_t k = 0; k < LAG_GROUP; k++) {
            size_t lag = first + k < self->longest ? first + k : self->longest;
            a[k] = start_of(self, window + lag);
            b[k] = a[k] + lag;
        }
        octet sums[LAG_GROUP] = {0};
        for (size_t i = 0; i < window; i += VECTOR_LANES)
            for (size_t k = 0; k < LAG_GROUP; k++)
                sums[k] += *(const octet *)(span + a[k] + i) * *(const octet *)(span + b[k] + i);
        for (size_t k = 0; k < LAG_GROUP; k++) {
            float sum = 0;
            for (size_t lane = 0; lane < VECTOR_LANES; lane++)
                sum += sums[k][lane];
            self->correlation[b[k] - a[k]] = sum;
            self->scales[b[k] - a[k]] =
                (energy[a[k] + window] - energy[a[k]]) * (energy[b[k] + window] - energy[b[k]]);
        }
    }
    double *restrict correlation = self->correlation, *restrict scales = self->scales;
    for (size_t lag = 1, longest = self->longest; lag <= longest; lag++) {
        double normalised = correlation[lag] / sqrt(scales[lag]);
        correlation[lag] = scales[lag] > 0 ? normalised : 0;
    }
}

/* The highest point of each positive lobe after the first, the shortest period first. */
static size_t find_peaks(period_peaks *self)
{
    const double *r = self->correlation;
    size_t count = 0, lag = 1;
    while (lag < self->longest && r[lag] > 0)
        lag++;
    for (bool new_lobe = true; lag < self->longest; lag++) {
        new_lobe |= r[lag] <= 0;
        if (r[lag] < LEAST_CORRELATION || r[lag] <= r[lag - 1] || r[lag] < r[lag + 1])
            continue;
        double slope = (r[lag + 1] - r[lag - 1]) / 2;
        double shift = slope / (2 * r[lag] - r[lag - 1] - r[lag + 1]);
        double height = fmin(r[lag] + slope * shift / 2, 1);
        if (new_lobe || height > self->peaks[count - 1].periodicity) {
            count += new_lobe;
            self->peaks[count - 1] =
                (pitch_choice){self->rate_hz / ((double)lag + shift), height, 1 - height};
        }
        new_lobe = false;
    }
    return count;
}

static double cost_of_multiple(const pitch_choice *peaks, size_t index)
{
    double misfit = 1 - peaks[index].periodicity, cost = 0;
    for (size_t i = 0; i < index; i++) {
        double ratio = peaks[i].fo_hz / peaks[index].fo_hz;
        if (ratio > 1.5 && fabs(ratio / round(ratio) - 1) < MULTIPLE_TOLERANCE)
            cost =
                fmax(cost, MULTIPLE_RATIO * misfit + MULTIPLE_MARGIN - (1 - peaks[i].periodicity));
    }
    return cost;
}

void period_peaks_read(period_peaks *self, double time_s, pitch_frame *frame)
{
    int64_t first =
        llround(time_s * self->rate_hz) + (int64_t)reach_ahead(self) - (int64_t)self->span;
    correlate(self, self->recent + ((uint64_t)first & (self->size - 1)));
    const double *energy = self->energy + start_of(self, self->window);
    *frame = (pitch_frame){
        .time_s = time_s,
        .level_db = power_to_db((energy[self->window] - energy[0]) / (double)self->window)};
    size_t count = find_peaks(self);
    for (size_t i = 0; i < count; i++) {
        pitch_choice peak = self->peaks[i];
        peak.cost += cost_of_multiple(self->peaks, i);
        bool too_high = peak.fo_hz > self->settings.highest_hz * RANGE_SLACK;
        if (too_high && peak.periodicity > HIGH_TONE_PERIODICITY) {
            frame->too_high = high_tone_is_sung(self->in_range_s, time_s, frame->level_db);
            return;
        }
        if (too_high || peak.fo_hz * RANGE_SLACK < self->settings.lowest_hz)
            continue;
        size_t worst = 0;
        for (size_t k = 1; k < frame->count; k++)
            worst = frame->choices[k].cost > frame->choices[worst].cost ? k : worst;
        if (frame->count < PERIOD_PEAKS_MOST)
            frame->choices[frame->count++] = peak;
        else if (peak.cost < frame->choices[worst].cost)
            frame->choices[worst] = peak;
    }
    self->in_range_s = time_s;
}
