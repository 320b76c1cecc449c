#include "sources/electrodes/contact_strength.h"

#include <math.h>

#include "core/dsp/fft.h"
#include "core/dsp/mcleod.h"
#include "core/dsp/units.h"

static const double mains_hz[] = {50, 60};
static const double lowest_hz = 66, highest_hz = 1200, rumble_hz = 40;
static const double mains_tolerance = 0.002;
static const double line_half_width = 2.5; /* in bins: the Hann window's main lobe */
static const double hum_share = 0.03;      /* of the power, in the two lowest mains lines */
static const double least_left = 0.003;    /* of the power: less is what leaks from the hum */
static const double silence_db = -75;
static const double frame_s = 0.05, clear = 0.8, voiced_share = 0.75;
static const double edge = 0.15; /* of the window, too faint to be undone */

static double window(size_t i, size_t count)
{
    return 0.5 - 0.5 * cos(2 * M_PI * ((double)i + 0.5) / (double)count);
}

static bool on_mains_line(double hz, double mains, double bin_hz)
{
    double line_hz = mains * round(hz / mains);
    return fabs(hz - line_hz) <= line_half_width * bin_hz + mains_tolerance * line_hz;
}

static double bin_power(const real_fft *fft, size_t k)
{
    double re = crealf(fft->bins[k]), im = cimagf(fft->bins[k]);
    return re * re + im * im;
}

/* Returns the share of the power that was hum. Its lines are taken out only where its lowest are
 * there, since a note may well lie on one of the others. */
static double remove_hum(real_fft *fft, double bin_hz)
{
    double total = 0, removed = 0, lowest_lines[2] = {0};
    for (size_t k = 0; k <= fft->size / 2; k++) {
        double hz = (double)k * bin_hz, power = hz < rumble_hz ? 0 : bin_power(fft, k);
        total += power;
        for (size_t m = 0; m < 2; m++)
            if (hz < 2.5 * mains_hz[m] && on_mains_line(hz, mains_hz[m], bin_hz))
                lowest_lines[m] += power;
    }
    size_t m = lowest_lines[1] > lowest_lines[0];
    bool hums = lowest_lines[m] > hum_share * total;
    for (size_t k = 0; k <= fft->size / 2; k++) {
        double hz = (double)k * bin_hz;
        bool is_hum = hums && hz >= rumble_hz && on_mains_line(hz, mains_hz[m], bin_hz);
        removed += is_hum ? bin_power(fft, k) : 0;
        if (is_hum || hz < lowest_hz)
            fft->bins[k] = 0;
    }
    return total > 0 ? removed / total : 0;
}

static bool is_voiced(mcleod *pitch, const float *samples, size_t count, size_t frame)
{
    double frames = 0, voiced = 0;
    for (size_t at = 0; at + frame <= count; at += frame / 2, frames++)
        voiced += mcleod_estimate(pitch, samples + at).clarity >= clear;
    return frames > 0 && voiced >= voiced_share * frames;
}

static contact_strength judge(real_fft *fft, mcleod *pitch, const float *samples, double rate_hz)
{
    size_t count = fft->size, from = (size_t)(edge * (double)count), kept = count - 2 * from;
    double mean = 0, power = 0;
    for (size_t i = 0; i < count; i++)
        mean += samples[i] / (double)count;
    for (size_t i = 0; i < count; i++)
        fft->samples[i] = (float)((samples[i] - mean) * window(i, count));
    real_fft_forward(fft);
    double hum = remove_hum(fft, rate_hz / (double)count);
    real_fft_inverse(fft);
    for (size_t i = from; i < from + kept; i++) {
        fft->samples[i] /= (float)((double)count * window(i, count));
        power += (double)fft->samples[i] * fft->samples[i] / (double)kept;
    }
    contact_strength result = {CONTACT_VOICE, power_to_db(power)};
    if (result.level_db < silence_db || 1 - hum < least_left ||
        !is_voiced(pitch, fft->samples + from, kept, (size_t)(frame_s * rate_hz)))
        result.verdict = hum > 0.5 && power_to_db(power / fmax(1 - hum, 1e-12)) >= silence_db
                             ? CONTACT_HUM
                         : result.level_db < silence_db ? CONTACT_SILENCE
                                                        : CONTACT_NOISE;
    return result;
}

bool contact_measure(const float *samples, size_t count, double rate_hz, contact_strength *result)
{
    real_fft *fft = real_fft_create(count - count % 2);
    mcleod *pitch = mcleod_create((size_t)(frame_s * rate_hz), rate_hz, lowest_hz,
                                  fmin(highest_hz, rate_hz / 3));
    bool made = fft && pitch;
    if (made)
        *result = judge(fft, pitch, samples, rate_hz);
    real_fft_destroy(fft);
    mcleod_destroy(pitch);
    return made;
}
