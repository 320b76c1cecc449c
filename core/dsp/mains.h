/* Recognises what may be mains hum, at 50 or 60 Hz. */
#ifndef CORE_DSP_MAINS_H
#define CORE_DSP_MAINS_H

#include <math.h>

/* Which harmonic of the mains a tone could be, or 0 if it is off pitch or too loud for that: hum is
 * taken to stay under -14 dBFS, and to fall by 6 dB an octave. */
static inline int mains_harmonic(double frequency_hz, double level_db)
{
    const double tolerance_hz = 0.75, loudest_db = -14, highest_harmonic = 8;
    for (int mains_hz = 60; mains_hz >= 50; mains_hz -= 10) {
        double harmonic = round(frequency_hz / mains_hz);
        if (harmonic >= 1 && harmonic <= highest_harmonic &&
            fabs(frequency_hz / harmonic - mains_hz) < tolerance_hz &&
            level_db < loudest_db - 20 * log10(harmonic))
            return (int)harmonic;
    }
    return 0;
}

#endif
