#include "analyses/midi/vowel_level.h"

#include <string.h>

#include "core/dsp/denormal.h"
#include "core/dsp/units.h"

static const double LOWEST_CENTRE_HZ = 400;
static const double Q = 2;

void vowel_level_start(vowel_level *self, double rate_hz)
{
    *self = (vowel_level){0};
    for (int band = 0; band < VOWEL_BANDS; band++)
        self->notches[band] =
            biquad_notch(fmin(ldexp(LOWEST_CENTRE_HZ, band), 0.4 * rate_hz), Q, rate_hz);
}

void vowel_level_feed(vowel_level *self, const float *samples, size_t count)
{
    double *energies = self->energies[self->slot % VOWEL_SLOTS];
    for (size_t i = 0; i < count; i++) {
        /* The difference keeps the strong low harmonics out of the upper bands. */
        double x = samples[i] - self->last_sample + DENORMAL_GUARD;
        self->last_sample = samples[i];
        for (int band = 0; band < VOWEL_BANDS; band++) {
            double taken = x - biquad_step(&self->notches[band], x);
            energies[band] += taken * taken;
        }
    }
}

void vowel_level_next_slot(vowel_level *self)
{
    memset(self->energies[++self->slot % VOWEL_SLOTS], 0, sizeof self->energies[0]);
}

double vowel_level_db(const vowel_level *self, int64_t last_slot)
{
    double sum_db = 0;
    last_slot = last_slot < (int64_t)self->slot ? last_slot : (int64_t)self->slot;
    for (int band = 0; band < VOWEL_BANDS; band++) {
        double energy = 0;
        for (int64_t i = last_slot; i > last_slot - VOWEL_WINDOW_SLOTS && i >= 0; i--)
            energy += self->energies[i % VOWEL_SLOTS][band];
        sum_db += power_to_db(energy);
    }
    return sum_db / VOWEL_BANDS;
}
