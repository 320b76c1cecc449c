/* Conversions of pitch and level. */
#ifndef CORE_DSP_UNITS_H
#define CORE_DSP_UNITS_H

#include <math.h>

static inline double hz_to_midi(double hz)
{
    return 69 + 12 * log2(hz / 440);
}

static inline double midi_to_hz(double midi)
{
    return 440 * exp2((midi - 69) / 12);
}

/* Silence is -300 dB rather than minus infinity. */
static inline double power_to_db(double power)
{
    return 10 * log10(fmax(power, 1e-30));
}

static inline double db_to_amplitude(double level_db)
{
    return pow(10, level_db / 20);
}

#endif
