#include "analyses/fonadyn/wave_traits.h"

#include <math.h>

static const double LEAST_CLARITY = 0.85;
static const double LEAST_RMS = 3e-5;
enum { MOST_PHASES = 24 };

static double ripple_of(const float *frame, size_t size, size_t period)
{
    double path = 0, ranges = 0;
    for (size_t start = 0; start + period < size; start += period) {
        float lowest = frame[start], highest = frame[start];
        for (size_t n = start + 1; n <= start + period; n++) {
            path += fabsf(frame[n] - frame[n - 1]);
            lowest = fminf(lowest, frame[n]);
            highest = fmaxf(highest, frame[n]);
        }
        ranges += highest - lowest;
    }
    return path / (2 * ranges);
}

static double steady_ripple_of(const float *frame, size_t count, double period)
{
    size_t phases = (size_t)fmin(period, MOST_PHASES);
    double sums[MOST_PHASES] = {0}, counts[MOST_PHASES] = {0};
    for (size_t n = 0; n < count; n++) {
        size_t phase = (size_t)((double)(n * phases) / period) % phases;
        sums[phase] += frame[n];
        counts[phase]++;
    }
    float mean_period[MOST_PHASES + 1];
    for (size_t i = 0; i <= phases; i++)
        mean_period[i] = (float)(sums[i % phases] / fmax(counts[i % phases], 1));
    return ripple_of(mean_period, phases + 1, phases);
}

double wave_likeness(const float *one, const float *other, size_t size)
{
    double product = 0, energies[2] = {0};
    for (size_t n = 1; n < size; n++) {
        double a = one[n] - one[n - 1], b = other[n] - other[n - 1];
        product += a * b;
        energies[0] += a * a;
        energies[1] += b * b;
    }
    return product == 0 ? 0 : fabs(product) / sqrt(energies[0] * energies[1]);
}

wave_traits wave_traits_of(const float *frame, size_t size, double rate_hz, mcleod *pitch)
{
    mcleod_pitch found = mcleod_estimate(pitch, frame);
    if (found.clarity < LEAST_CLARITY)
        return (wave_traits){0};
    double period = rate_hz / found.fo_hz, mean = 0;
    size_t count = (size_t)(floor((double)(size - 1) / period) * period);
    for (size_t n = 0; n < count; n++)
        mean += frame[n] / (double)count;

    double values[2] = {0}, slopes[2] = {0}; /* mean squares, mean cubes */
    for (size_t n = 0; n < count; n++) {
        double value = frame[n] - mean, slope = frame[n + 1] - frame[n];
        values[0] += value * value / (double)count;
        values[1] += value * value * value / (double)count;
        slopes[0] += slope * slope / (double)count;
        slopes[1] += slope * slope * slope / (double)count;
    }
    if (values[0] < LEAST_RMS * LEAST_RMS)
        return (wave_traits){0};
    return (wave_traits){.periodic = true,
                         .ripple = ripple_of(frame, size, (size_t)lround(period)),
                         .steady_ripple = steady_ripple_of(frame, count, period),
                         .richness = sqrt(slopes[0] / values[0]) / (2 * sin(M_PI / period)),
                         .slope_skew = slopes[1] / pow(slopes[0], 1.5),
                         .value_skew = values[1] / pow(values[0], 1.5)};
}
