#include "analyses/pitch/wavelet_band.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "core/dsp/fft.h"
#include "core/dsp/units.h"
#include "core/dsp/vectorised.h"

/* The lanes run downwards in frequency, so each one's lower neighbour is the next. */
enum { LANES = BAND_CHANNELS + 1, LOWEST_LANE = BAND_CHANNELS - 1, BLOCK = 64 };

/* Anything weaker is silence: its square would be a denormal number, which is slow. */
static const float LEAST_POWER = 1e-16F;

enum { OCTETS = LANES / VECTOR_LANES };
#define OCTET(lanes, k) (((const octet *)(lanes))[k])

typedef struct tap {
    float real[LANES], imaginary[LANES];
} tap;

/* The channels at one sample. */
typedef struct column {
    float real[LANES + 1], imaginary[LANES + 1]; /* the extra one is zero */
    float step_rad[LANES];                       /* the turn since the sample before */
    float power[LANES], frequency_hz[LANES], delay_s[LANES], cost[LANES];
} column;

struct wavelet_band {
    double rate_hz, half_smoothing; /* the latter in samples */
    float centre_hz[LANES], delay_per_rad_s[LANES], sweep_per_rad[LANES];
    size_t reach, reaches[OCTETS]; /* taps on each side of the centre: the most, and by lanes */
    tap *taps;                     /* the centre and one side; the other side is the conjugate */
    float *recent; /* the last 2 * reach samples and a block, with a vector to spare at each end */
    float *folded; /* for two samples, the sums and the differences of their two sides */
    column *columns;
    size_t column_mask;
    int64_t newest; /* the sample that the newest column describes; its cost is still to come */
};

static void design_channel(wavelet_band *self, const envelope *shape, int lane)
{
    double cycles = self->centre_hz[lane] / self->rate_hz, area = 0, leak = 0;
    for (size_t i = 0; i <= self->reach; i++) {
        double periods = cycles * (double)i, height = envelope_at(shape, periods) * (i ? 2 : 1);
        area += height;
        leak += height * cos(2 * M_PI * periods);
    }
    /* Taking the leak away keeps an offset, which is common in EGG, out of every envelope. */
    for (size_t i = 0; i <= self->reach; i++) {
        double periods = cycles * (double)i, height = envelope_at(shape, periods) * 2 / area;
        self->taps[i].real[lane] = (float)(height * (cos(2 * M_PI * periods) - leak / area));
        self->taps[i].imaginary[lane] = (float)(height * sin(2 * M_PI * periods));
        if (height != 0 && i > self->reaches[lane / VECTOR_LANES])
            self->reaches[lane / VECTOR_LANES] = i;
    }
}

wavelet_band *wavelet_band_create(const band_settings *settings, const envelope *shape)
{
    wavelet_band *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->rate_hz = settings->rate_hz;
    self->half_smoothing = fmax(settings->smoothing_s * self->rate_hz / 2, 1);
    self->reach = (size_t)(shape->half_width_periods * self->rate_hz * settings->spacing /
                           settings->lowest_hz);
    self->newest = -1 - (int64_t)self->reach;
    size_t kept = (size_t)(settings->memory_s * self->rate_hz + 2 * self->half_smoothing) + 4;
    self->column_mask = fft_size_for(kept + self->reach) - 1;
    self->taps = calloc(self->reach + 1, sizeof *self->taps);
    self->recent = calloc(2 * (self->reach + VECTOR_LANES) + BLOCK, sizeof *self->recent);
    self->folded = calloc(4 * (self->reach + VECTOR_LANES), sizeof *self->folded);
    self->columns = calloc(self->column_mask + 1, sizeof *self->columns);
    if (!self->taps || !self->recent || !self->folded || !self->columns) {
        wavelet_band_destroy(self);
        return NULL;
    }
    for (int lane = 0; lane < LANES; lane++) {
        double centre_hz = settings->lowest_hz * pow(settings->spacing, LOWEST_LANE - lane);
        self->centre_hz[lane] = (float)centre_hz;
        self->delay_per_rad_s[lane] =
            (float)(1 / (2 * M_PI * centre_hz * (1 - 1 / settings->spacing)));
        self->sweep_per_rad[lane] = (float)(pow(self->rate_hz / centre_hz, 2) / (2 * M_PI));
        design_channel(self, shape, lane);
    }
    return self;
}

void wavelet_band_destroy(wavelet_band *self)
{
    if (!self)
        return;
    free(self->taps);
    free(self->recent);
    free(self->folded);
    free(self->columns);
    free(self);
}

static inline column *column_at(const wavelet_band *self, int64_t sample)
{
    return &self->columns[(uint64_t)sample & self->column_mask];
}

/* The angle from a to b. Unlike atan2f it vectorises; the polynomial is Abramowitz and Stegun's
 * 4.4.49, good to the last bit or two of a float. */
static inline float turn_rad(float a_real, float a_imaginary, float b_real, float b_imaginary)
{
    float x = a_real * b_real + a_imaginary * b_imaginary;
    float y = a_real * b_imaginary - a_imaginary * b_real;
    float across = fabsf(x), up = fabsf(y);
    float t = (up < across ? up : across) / ((up < across ? across : up) + 1e-30F), s = t * t;
    float sum = ((0.0028662257F * s - 0.0161657367F) * s + 0.0429096138F) * s - 0.0752896400F;
    sum = (((sum * s + 0.1065626393F) * s - 0.1420889944F) * s + 0.1999355085F) * s - 0.3333314528F;
    float angle = t + t * s * sum;
    angle = up > across ? (float)M_PI_2 - angle : angle;
    return copysignf(x < 0 ? (float)M_PI - angle : angle, y);
}

/* The taps sum to zero, so the centre's is minus the others'. Applied this way, not even rounding
 * lets an offset through. */
static inline void fold(const float *restrict centre, size_t reach, float *restrict even,
                        float *restrict odd)
{
    for (size_t first = 0; first < reach; first += VECTOR_LANES) {
        octet v = *(const octet *)(centre - first - VECTOR_LANES) - *centre;
        octet before = {v[7], v[6], v[5], v[4], v[3], v[2], v[1], v[0]};
        octet after = *(const octet *)(centre + first + 1) - *centre;
        *(octet *)(even + first) = before + after;
        *(octet *)(odd + first) = before - after;
    }
}

/* Two samples go at once, so that each tap is loaded once for both. */
VECTORISED static void filter_two(const wavelet_band *self, const float *centres, column *first,
                                  column *second)
{
    size_t reach = self->reach, size = reach + VECTOR_LANES;
    float *even = self->folded, *odd = even + 2 * size;
    fold(centres, reach, even, odd);
    fold(centres + 1, reach, even + size, odd + size);
    octet real[2][OCTETS] = {0}, imaginary[2][OCTETS] = {0};
    /* The higher lanes have shorter filters, and drop out first. */
    size_t i = 0;
#pragma GCC unroll 4
    for (int highest = 0; highest < OCTETS; highest++)
        for (; i < self->reaches[highest]; i++)
            for (size_t n = 0; n < 2; n++)
                for (int k = highest; k < OCTETS; k++) {
                    real[n][k] += even[n * size + i] * OCTET(self->taps[i + 1].real, k);
                    imaginary[n][k] += odd[n * size + i] * OCTET(self->taps[i + 1].imaginary, k);
                }
    for (int k = 0; k < OCTETS; k++) {
        ((octet *)first->real)[k] = real[0][k];
        ((octet *)first->imaginary)[k] = imaginary[0][k];
        ((octet *)second->real)[k] = real[1][k];
        ((octet *)second->imaginary)[k] = imaginary[1][k];
    }
}

/* Completes a column, now that the turns into and out of it are both known. */
VECTORISED static void measure(const wavelet_band *restrict self, column *restrict at,
                               column *restrict next)
{
    float hz_per_rad = (float)self->rate_hz / (float)(2 * M_PI);
    for (int lane = 0; lane < LANES; lane++) {
        float real = at->real[lane], imaginary = at->imaginary[lane];
        float centre_hz = self->centre_hz[lane], power = real * real + imaginary * imaginary;
        float in_rad = at->step_rad[lane];
        float out_rad = turn_rad(real, imaginary, next->real[lane], next->imaginary[lane]);
        float delay_s = self->delay_per_rad_s[lane] *
                        turn_rad(real, imaginary, at->real[lane + 1], at->imaginary[lane + 1]);
        float lag = delay_s * centre_hz;
        float sweep = (out_rad - in_rad) * self->sweep_per_rad[lane];
        next->step_rad[lane] = out_rad;
        at->power[lane] = power > LEAST_POWER ? power : 0;
        at->frequency_hz[lane] = (in_rad + out_rad) / 2 * hz_per_rad;
        at->delay_s[lane] = delay_s;
        at->cost[lane] = (lag * lag + sweep * sweep) / 2;
    }
}

static void feed_block(wavelet_band *self, const float *samples, size_t count)
{
    float *kept = self->recent + VECTOR_LANES;
    memcpy(kept + 2 * self->reach, samples, count * sizeof *samples);
    for (size_t i = 0; i < count; i += 2) {
        column spare;
        int64_t sample = self->newest + 1 + (int64_t)i;
        filter_two(self, kept + self->reach + i, column_at(self, sample),
                   i + 1 < count ? column_at(self, sample + 1) : &spare);
    }
    memmove(kept, kept + count, 2 * self->reach * sizeof *kept);
    /* A pass of its own, so that it does not wait for the filter's stores. */
    for (size_t i = 0; i < count; i++, self->newest++)
        measure(self, column_at(self, self->newest), column_at(self, self->newest + 1));
}

void wavelet_band_feed(wavelet_band *self, const float *samples, size_t count)
{
    for (size_t done = 0; done < count; done += BLOCK)
        feed_block(self, samples + done, count - done < BLOCK ? count - done : BLOCK);
}

double wavelet_band_ready_s(const wavelet_band *self)
{
    return ((double)self->newest - 1 - self->half_smoothing) / self->rate_hz;
}

typedef struct weighted_sums {
    float power[LANES], frequency[LANES], squared[LANES], cost[LANES];
} weighted_sums;

VECTORISED static void sum_under_hann(const wavelet_band *self, double centre,
                                      weighted_sums *restrict sums)
{
    int64_t first = (int64_t)ceil(centre - self->half_smoothing);
    int64_t last = (int64_t)floor(centre + self->half_smoothing);
    double step = M_PI / self->half_smoothing, twice_cosine = 2 * cos(step);
    double angle = ((double)first - centre) * step, now = cos(angle), before = cos(angle - step);
    octet powers[OCTETS] = {0}, frequencies[OCTETS] = {0}, squares[OCTETS] = {0},
          costs[OCTETS] = {0};
    for (int64_t sample = first; sample <= last; sample++) {
        const column *at = column_at(self, sample);
        float weight = (float)(1 + now);
        for (int k = 0; k < OCTETS; k++) {
            octet power = weight * OCTET(at->power, k), squared = power * OCTET(at->power, k);
            powers[k] += power;
            frequencies[k] += power * OCTET(at->frequency_hz, k);
            squares[k] += squared;
            costs[k] += squared * OCTET(at->cost, k);
        }
        double next = twice_cosine * now - before;
        before = now;
        now = next;
    }
    memcpy(sums->power, powers, sizeof powers);
    memcpy(sums->frequency, frequencies, sizeof frequencies);
    memcpy(sums->squared, squares, sizeof squares);
    memcpy(sums->cost, costs, sizeof costs);
}

void wavelet_band_average(const wavelet_band *self, double time_s, wavelet_average *averages)
{
    weighted_sums sums;
    sum_under_hann(self, time_s * self->rate_hz, &sums);
    for (int k = 0; k < BAND_CHANNELS; k++) {
        averages[LOWEST_LANE - k] = (wavelet_average){0};
        if (sums.squared[k] > 0)
            averages[LOWEST_LANE - k] =
                (wavelet_average){sums.frequency[k] / sums.power[k], sums.cost[k] / sums.squared[k],
                                  sums.power[k] / (2 * self->half_smoothing)};
    }
}

void wavelet_band_points(const wavelet_band *self, double time_s, wavelet_point *points)
{
    double position = time_s * self->rate_hz, whole = floor(position), share = position - whole;
    const column *a = column_at(self, (int64_t)whole), *b = column_at(self, (int64_t)whole + 1);
    for (int k = 0; k < BAND_CHANNELS; k++) {
        double phase_rad = atan2f(a->imaginary[k], a->real[k]) + share * b->step_rad[k];
        points[LOWEST_LANE - k] = (wavelet_point){
            .level_db = power_to_db(a->power[k] + share * (b->power[k] - a->power[k])),
            .phase_rad = remainder(phase_rad, 2 * M_PI),
            .frequency_hz = a->frequency_hz[k] + share * (b->frequency_hz[k] - a->frequency_hz[k]),
            .delay_s = a->delay_s[k] + share * (b->delay_s[k] - a->delay_s[k])};
    }
}
