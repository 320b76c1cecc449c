#include "sync/covariance.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/dsp/fft.h"
#include "core/dsp/vectorised.h"

enum {
    SIZE = 1024,
    HOP = TRACK_RATE / BLOCK_FRAMES,
    LOWEST_BIN = 8, /* 62 Hz */
    BINS = 480,     /* to 3.8 kHz */
    SPAN = TRACK_RATE + SIZE + 64,
    PEAK_WIDTH = LAG_RATE / 1000,
    ECHO_GAP = 4 * LAG_RATE / 1000
};

/* Whitening must not lift the window's leakage: it is alike in any two frames, and would raise a
 * peak at whatever lag was predicted. So a bin counts as no weaker than this share of its
 * neighbour, nor of the strongest. */
static const float NEIGHBOUR_FLOOR = 0.3F, STRONGEST_FLOOR = 1e-7F;
/* Sound that has just begun has not met the walls yet, so an onset in the reference counts
 * up to 1 / STEADY_SHARE times as much as sound that goes on. */
static const float STEADY_SHARE = 1.0F / 3, RECENT_WEIGHT = 0.6F;

typedef struct spectrum {
    float re[BINS], im[BINS];
} spectrum;

struct covariance {
    track *reference, *device;
    real_fft *forward, *inverse;
    float window[SIZE], taper[2 * LAG_ZERO];
    float reference_samples[SPAN], device_samples[SPAN];
    spectrum cross[BLOCK_FRAMES];
    float reference_power[BINS], device_power[BINS], weights[BINS];
    float recent_power[BINS], onset_power[BINS]; /* of the reference */
};

covariance *covariance_create(track *reference, track *device)
{
    covariance *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->reference = reference;
    self->device = device;
    self->forward = real_fft_create(SIZE);
    self->inverse = real_fft_create(2 * SIZE);
    if (!self->forward || !self->inverse) {
        covariance_destroy(self);
        return NULL;
    }
    for (int i = 0; i < SIZE; i++)
        self->window[i] = (float)(0.5 - 0.5 * cos(2 * M_PI * i / SIZE));
    /* Two Hann windows overlap less at a longer lag; this makes chance peaks as high at all. */
    for (int i = 0; i < 2 * LAG_ZERO; i++)
        self->taper[i] = (float)(exp(5.9 * pow((i - LAG_ZERO) / (2.0 * SIZE), 2)) / (2 * BINS));
    return self;
}

void covariance_destroy(covariance *self)
{
    if (!self)
        return;
    real_fft_destroy(self->forward);
    real_fft_destroy(self->inverse);
    free(self);
}

VECTORISED static void transform(covariance *self, const float *restrict samples,
                                 spectrum *restrict out, float *restrict power)
{
    float *restrict windowed = self->forward->samples;
    for (int i = 0; i < SIZE; i++)
        windowed[i] = samples[i] * self->window[i];
    real_fft_forward(self->forward);
    const float *restrict bins = (const float *)(self->forward->bins + LOWEST_BIN);
    for (int k = 0; k < BINS; k++) {
        out->re[k] = bins[2 * k];
        out->im[k] = bins[2 * k + 1];
        power[k] += out->re[k] * out->re[k] + out->im[k] * out->im[k];
    }
}

/* The phases that move a frame earlier by a fraction of a sample. */
static void make_advance(double fraction, spectrum *turn)
{
    double complex step = cexp(2 * M_PI * I * fraction / SIZE);
    double complex phase = cexp(2 * M_PI * I * fraction * LOWEST_BIN / SIZE), stride = 1;
    enum { STRIDE = 4 * VECTOR_LANES };
    for (int k = 0; k < STRIDE; k++) {
        turn->re[k] = (float)creal(phase * stride);
        turn->im[k] = (float)cimag(phase * stride);
        stride *= step;
    }
    float re = (float)creal(stride), im = (float)cimag(stride);
    for (int k = STRIDE; k < BINS; k++) {
        turn->re[k] = turn->re[k - STRIDE] * re - turn->im[k - STRIDE] * im;
        turn->im[k] = turn->re[k - STRIDE] * im + turn->im[k - STRIDE] * re;
    }
}

VECTORISED static void multiply(const spectrum *reference, const spectrum *device,
                                const spectrum *turn, float recent_weight, float *restrict recent,
                                float *restrict onset_power, spectrum *restrict cross)
{
    for (int k = 0; k < BINS; k++) {
        float power = reference->re[k] * reference->re[k] + reference->im[k] * reference->im[k];
        float before = recent[k] + (recent_weight == 1 ? power : 0);
        float onset = power / (STEADY_SHARE * power + (1 - STEADY_SHARE) * before + 1e-30F);
        onset_power[k] += onset * power;
        recent[k] += recent_weight * (power - recent[k]);
        float re = onset * (reference->re[k] * device->re[k] + reference->im[k] * device->im[k]);
        float im = onset * (reference->im[k] * device->re[k] - reference->re[k] * device->im[k]);
        cross->re[k] = re * turn->re[k] - im * turn->im[k];
        cross->im[k] = re * turn->im[k] + im * turn->re[k];
    }
}

static void raise_floor(float *power)
{
    float strongest = 0, spread = 0;
    for (int k = 0; k < BINS; k++)
        strongest = power[k] > strongest ? power[k] : strongest;
    float floor = strongest * STRONGEST_FLOOR + 1e-18F;
    for (int k = 0; k < BINS; k++) {
        spread *= NEIGHBOUR_FLOOR;
        power[k] = spread = (power[k] > spread ? power[k] : spread) + floor;
    }
    for (int k = BINS - 1; k >= 0; k--) {
        spread *= NEIGHBOUR_FLOOR;
        power[k] = spread = power[k] > spread ? power[k] : spread;
    }
}

static bool holds_frame(const track *sound, int64_t at)
{
    return at >= 0 && at + SIZE <= sound->visible;
}

int covariance_load(covariance *self, clock_line line, double from_s, double to_s)
{
    int64_t device_from = llround(from_s * TRACK_RATE) + (HOP - SIZE) / 2;
    int64_t reference_from =
        device_from + llround(clock_line_offset_s(line, from_s) * TRACK_RATE) - 64;
    track_read(self->device, device_from, self->device_samples, SPAN);
    track_read(self->reference, reference_from, self->reference_samples, SPAN);
    memset(self->reference_power, 0, sizeof self->reference_power);
    memset(self->device_power, 0, sizeof self->device_power);
    memset(self->recent_power, 0, sizeof self->recent_power);
    memset(self->onset_power, 0, sizeof self->onset_power);

    int used = 0;
    for (int frame = 0; frame < BLOCK_FRAMES; frame++) {
        int64_t device_at = device_from + frame * HOP;
        double centre_s = ((double)device_at + SIZE / 2.0) / TRACK_RATE;
        double shift = clock_line_offset_s(line, centre_s) * TRACK_RATE;
        int64_t reference_at = device_at + llround(shift), within = reference_at - reference_from;
        if (centre_s > to_s || within < 0 || within + SIZE > SPAN ||
            !holds_frame(self->device, device_at) || !holds_frame(self->reference, reference_at)) {
            memset(&self->cross[frame], 0, sizeof(spectrum));
            continue;
        }
        spectrum reference, device, turn;
        transform(self, self->reference_samples + within, &reference, self->reference_power);
        transform(self, self->device_samples + frame * HOP, &device, self->device_power);
        make_advance(shift - round(shift), &turn);
        multiply(&reference, &device, &turn, used ? RECENT_WEIGHT : 1, self->recent_power,
                 self->onset_power, &self->cross[frame]);
        used++;
    }
    /* Undo what the onsets gained on average, so that two equal sounds come to about 1. */
    float gain = 1e-9F;
    for (int k = 0; k < BINS; k++)
        gain += self->onset_power[k] / (self->reference_power[k] + 1e-30F) / BINS;
    raise_floor(self->reference_power);
    raise_floor(self->device_power);
    for (int k = 0; k < BINS; k++)
        self->weights[k] = (float)used / BLOCK_FRAMES / gain /
                           (sqrtf(self->reference_power[k]) * sqrtf(self->device_power[k]));
    return used;
}

void covariance_curve(covariance *self, int first, int count, lag_curve *curve)
{
    spectrum sum = self->cross[first];
    for (int frame = first + 1; frame < first + count; frame++)
        for (int k = 0; k < BINS; k++) {
            sum.re[k] += self->cross[frame].re[k];
            sum.im[k] += self->cross[frame].im[k];
        }
    memset(self->inverse->bins, 0, (SIZE + 1) * sizeof *self->inverse->bins);
    float *bins = (float *)(self->inverse->bins + LOWEST_BIN);
    for (int k = 0; k < BINS; k++) {
        bins[2 * k] = sum.re[k] * self->weights[k];
        bins[2 * k + 1] = sum.im[k] * self->weights[k];
    }
    real_fft_inverse(self->inverse);
    const float *lags = self->inverse->samples;
    for (int i = 0; i < LAG_ZERO; i++) {
        curve->at[i] = lags[2 * SIZE - LAG_ZERO + i] * self->taper[i];
        curve->at[LAG_ZERO + i] = lags[i] * self->taper[LAG_ZERO + i];
    }
}

double covariance_frame_strength(const covariance *self, int frame)
{
    /* Under a Hann window, about every other bin is independent. */
    double sum = 0, variance = 0;
    for (int k = 0; k < BINS; k++) {
        double re = self->cross[frame].re[k] * self->weights[k];
        double im = self->cross[frame].im[k] * self->weights[k];
        sum += re;
        variance += re * re + im * im;
    }
    return variance > 0 ? sum / sqrt(variance) : 0;
}

lag_peak lag_curve_peak(const lag_curve *curve, double reach_s, int polarity)
{
    const float *at = curve->at;
    int reach = (int)fmin(reach_s * LAG_RATE, LAG_REACH), index = LAG_ZERO;
    float height = 0;
    for (int i = LAG_ZERO - reach; i <= LAG_ZERO + reach; i++) {
        float value = polarity ? (float)polarity * at[i] : fabsf(at[i]);
        if (value > height) {
            height = value;
            index = i;
        }
    }
    lag_peak peak = {.index = index, .polarity = at[index] < 0 ? -1 : 1};
    if (!(height > 0))
        return peak;

    /* Near its top the peak is a cosine, whose frequency is the sound's bandwidth. */
    double before = at[index - 1] / at[index], after = at[index + 1] / at[index];
    if (before > 1 || after > 1 || before + after >= 2)
        return peak;
    double frequency = acos(fmax(0, (before + after) / 2));
    double phase = atan((after - before) / (2 * sin(frequency)));

    float squares = 0, highest = 0, echo = 0;
    for (int i = LAG_MARGIN; i <= LAG_MARGIN + 2 * LAG_REACH; i++) {
        float value = fabsf(at[i]);
        int away = abs(i - index);
        squares += away > PEAK_WIDTH ? value * value : 0;
        highest = value > highest ? value : highest;
        echo = away > ECHO_GAP && value > echo ? value : echo;
    }
    peak.lag_s = (index - LAG_ZERO + phase / frequency) / LAG_RATE;
    peak.height = height / cos(phase);
    peak.strength = peak.height / sqrt(squares / (2.0 * (LAG_REACH - PEAK_WIDTH)) + 1e-30);
    peak.sigma_s = 1 / (peak.strength * frequency * LAG_RATE);
    peak.highest = highest / peak.height;
    peak.echo = echo / peak.height;
    return peak;
}
