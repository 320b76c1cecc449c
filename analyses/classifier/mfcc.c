#include "analyses/classifier/mfcc.h"

#include <stdlib.h>

#include "core/dsp/fast_math.h"
#include "core/dsp/fft.h"

enum { BANDS = 26, BINS = MFCC_FRAME / 2 };
/* Bands more than 60 dB below the whole hold the recording's noise or its codec's silence. */
static const float floor_share = 1e-6F;

struct mfcc {
    real_fft *fft;
    float window[MFCC_FRAME];
    /* Each bin lies between the peaks of two triangular bands, and is shared between them. */
    int lower_band[BINS];
    float upper_share[BINS];
    float cosines[BANDS][MFCC_COUNT];
};

static double mel(double hz)
{
    return 2595 * log10(1 + hz / 700);
}

mfcc *mfcc_create(void)
{
    mfcc *self = calloc(1, sizeof *self);
    if (!self || !(self->fft = real_fft_create(MFCC_FRAME))) {
        free(self);
        return NULL;
    }
    for (int n = 0; n < MFCC_FRAME; n++)
        self->window[n] = (float)((1 - cos(2 * M_PI * n / MFCC_FRAME)) / MFCC_FRAME);
    for (int k = 0; k < BINS; k++) {
        double place =
            (BANDS + 1) * mel((double)k * MFCC_RATE_HZ / MFCC_FRAME) / mel(MFCC_RATE_HZ / 2.0);
        self->lower_band[k] = (int)place;
        self->upper_share[k] = (float)(place - floor(place));
    }
    for (int band = 0; band < BANDS; band++)
        for (int i = 0; i < MFCC_COUNT; i++)
            self->cosines[band][i] = (float)(cos(M_PI * i * (band + 0.5) / BANDS) / BANDS);
    return self;
}

void mfcc_destroy(mfcc *self)
{
    if (self)
        real_fft_destroy(self->fft);
    free(self);
}

void mfcc_compute(mfcc *self, const float frame[MFCC_FRAME], float coefficients[MFCC_COUNT])
{
    for (int n = 0; n < MFCC_FRAME; n++)
        self->fft->samples[n] = frame[n] * self->window[n];
    real_fft_forward(self->fft);
    float powers[BANDS + 2] = {0}, total = 0;
    for (int k = 0; k < BINS; k++) {
        float complex bin = self->fft->bins[k];
        float power = crealf(bin) * crealf(bin) + cimagf(bin) * cimagf(bin);
        powers[self->lower_band[k]] += power * (1 - self->upper_share[k]);
        powers[self->lower_band[k] + 1] += power * self->upper_share[k];
        total += power;
    }
    memset(coefficients, 0, MFCC_COUNT * sizeof *coefficients);
    for (int band = 0; band < BANDS; band++) {
        float level_db = fast_power_to_db(powers[band + 1] + floor_share * total + 1e-12F);
        for (int i = 0; i < MFCC_COUNT; i++)
            coefficients[i] += level_db * self->cosines[band][i];
    }
}
