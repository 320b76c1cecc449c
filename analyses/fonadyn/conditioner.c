#include "analyses/fonadyn/conditioner.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "core/dsp/decimator.h"
#include "core/dsp/fft.h"
#include "core/dsp/quick_fft_size.h"
#include "core/dsp/vectorised.h"

/* About the shortest high-pass that is flat within 0.1 dB: a longer one would ring on after each
 * onset, and take more of a low voice's fundamental. */
static const double HIGHPASS_REACH_PERIODS = 1.85;
static const double HIGHPASS_BETA = 3.6;
static const double HALF_GAIN_SHARE = 0.909; /* of the frequency that is 3 dB down */

static const double LOWPASS_REACH_PERIODS = 14;
static const double LOWPASS_BETA = 6;
static const double LOWPASS_HIGHEST_SHARE = 0.46; /* of the rate */

struct conditioner {
    size_t reach, step; /* the kernel has 2 * reach + 1 taps */
    real_fft *fft;
    float *input; /* the last fft->size samples */
    float *gains; /* one for each real and imaginary part */
    bool started;
};

static double low_pass_tap(double offset, double corner_share, double reach, double beta)
{
    double angle = 2 * M_PI * corner_share * offset;
    return (offset == 0 ? 1 : sin(angle) / angle) * kaiser_window(offset / reach, beta);
}

/* Adds a low-pass whose gain at 0 Hz is exactly `gain`. It is centred on sample 0 and wraps round,
 * which makes its spectrum real. */
static void add_low_pass(real_fft *fft, double gain, double corner_share, size_t reach, double beta)
{
    double sum = 1;
    for (size_t n = 1; n <= reach; n++)
        sum += 2 * low_pass_tap((double)n, corner_share, (double)reach, beta);
    fft->samples[0] += (float)(gain / sum);
    for (size_t n = 1; n <= reach; n++) {
        double tap = gain / sum * low_pass_tap((double)n, corner_share, (double)reach, beta);
        fft->samples[n] += (float)tap;
        fft->samples[fft->size - n] += (float)tap;
    }
}

static void design(conditioner *self, double highpass_share, double lowpass_share)
{
    real_fft *fft = self->fft;
    if (lowpass_share > 0 && lowpass_share < LOWPASS_HIGHEST_SHARE) {
        size_t reach = (size_t)fmin(LOWPASS_REACH_PERIODS / lowpass_share, (double)self->reach);
        add_low_pass(fft, 1, lowpass_share, reach, LOWPASS_BETA);
    } else {
        fft->samples[0] = 1;
    }
    add_low_pass(fft, -1, HALF_GAIN_SHARE * highpass_share, self->reach, HIGHPASS_BETA);
    real_fft_forward(fft);
    for (size_t k = 1; k <= fft->size / 2; k++)
        self->gains[2 * k] = self->gains[2 * k + 1] = crealf(fft->bins[k]) / (float)fft->size;
}

conditioner *conditioner_create(double rate_hz, double highpass_hz, double lowpass_hz)
{
    conditioner *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->reach = (size_t)(HIGHPASS_REACH_PERIODS * rate_hz / highpass_hz);
    /* A longer transform would cost less for each sample, but keep live cycles waiting. */
    size_t size = quick_fft_size(3 * (double)self->reach);
    self->step = size - 2 * self->reach;
    self->fft = real_fft_create(size);
    self->input = calloc(size, sizeof *self->input);
    self->gains = calloc(size + 2, sizeof *self->gains);
    if (!self->fft || !self->input || !self->gains) {
        conditioner_destroy(self);
        return NULL;
    }
    design(self, highpass_hz / rate_hz, lowpass_hz / rate_hz);
    return self;
}

void conditioner_destroy(conditioner *self)
{
    if (!self)
        return;
    real_fft_destroy(self->fft);
    free(self->input);
    free(self->gains);
    free(self);
}

size_t conditioner_step(const conditioner *self)
{
    return self->step;
}

size_t conditioner_delay(const conditioner *self)
{
    return self->reach;
}

VECTORISED static void multiply(float *restrict values, const float *restrict gains, size_t count)
{
    for (size_t i = 0; i < count; i++)
        values[i] *= gains[i];
}

/* Taking one sample's value from all leaves a constant input as exact zeros, where the transform's
 * rounding would leave a ripple that passes for cycles. */
VECTORISED static void copy_without_offset(float *restrict to, const float *restrict from,
                                           size_t count)
{
    float offset = from[0];
    for (size_t i = 0; i < count; i++)
        to[i] = from[i] - offset;
}

void conditioner_process(conditioner *self, const float *in, float *out)
{
    real_fft *fft = self->fft;
    size_t kept = fft->size - self->step;
    /* As if the first value had always been there: an offset then makes no step. */
    for (size_t n = 0; !self->started && n < fft->size; n++)
        self->input[n] = in[0];
    self->started = true;
    memmove(self->input, self->input + self->step, kept * sizeof *in);
    memcpy(self->input + kept, in, self->step * sizeof *in);

    copy_without_offset(fft->samples, self->input, fft->size);
    real_fft_forward(fft);
    multiply((float *)fft->bins, self->gains, fft->size + 2);
    real_fft_inverse(fft);
    memcpy(out, fft->samples + self->reach, self->step * sizeof *out);
}
