#include "analyses/fonadyn/wave_shape.h"

#include <complex.h>

static const double FUNDAMENTAL_WEIGHT = 0.001;

bool wave_shape_point(const glottal_cycle *cycle, size_t harmonics, bool residual, double *point)
{
    if (isnan(cycle->levels_bel[0]))
        return false;
    double *levels = point, *cosines = point + harmonics, *sines = cosines + harmonics;
    for (size_t k = 1; k < harmonics; k++) {
        float phase = cycle->phases[k] - cycle->phases[0];
        levels[k - 1] = cycle->levels_bel[k] - cycle->levels_bel[0];
        cosines[k - 1] = cosf(phase);
        sines[k - 1] = sinf(phase);
    }
    size_t last = harmonics - 1;
    levels[last] = residual ? cycle->residual_bel : FUNDAMENTAL_WEIGHT * cycle->levels_bel[0];
    cosines[last] = FUNDAMENTAL_WEIGHT * cosf(cycle->phases[0]);
    sines[last] = FUNDAMENTAL_WEIGHT * sinf(cycle->phases[0]);
    return true;
}

void wave_shape_resynthesise(const double *centroid, size_t harmonics, double pulse[PULSE_POINTS])
{
    const double *levels = centroid, *cosines = centroid + harmonics, *sines = cosines + harmonics;
    double complex spectrum[MAX_HARMONICS];
    spectrum[0] = cexp(I * atan2(sines[harmonics - 1], cosines[harmonics - 1]));
    for (size_t k = 1; k < harmonics; k++)
        spectrum[k] = spectrum[0] * pow(10, levels[k - 1] / 2) *
                      cexp(I * atan2(sines[k - 1], cosines[k - 1]));

    double lowest = INFINITY, highest = -INFINITY;
    for (int i = 0; i < PULSE_POINTS; i++) {
        double complex step = cexp(I * 2 * M_PI * i / PULSE_POINTS), turn = 1;
        pulse[i] = 0;
        for (size_t k = 0; k < harmonics; k++)
            pulse[i] += creal(spectrum[k] * (turn *= step));
        lowest = fmin(lowest, pulse[i]);
        highest = fmax(highest, pulse[i]);
    }
    for (int i = 0; i < PULSE_POINTS; i++)
        pulse[i] = (pulse[i] - lowest) / (highest - lowest);
}
