/* One glottal cycle and all that is measured on it, after Ternström, Johansson and Selamtzis,
 * "FonaDyn: a system for real-time analysis of the electroglottogram, over the voice range"
 * (2018), with the metrics of FonaDyn 3.1. */
#ifndef ANALYSES_FONADYN_CYCLE_H
#define ANALYSES_FONADYN_CYCLE_H

#include <math.h>
#include <stdbool.h>

enum {
    FONADYN_RATE_HZ = 44100, /* at which the method's constants are given */
    MAX_HARMONICS = 20,
    PULSE_POINTS = 100
};

/* Whatever is unknown is NAN. */
typedef struct glottal_cycle {
    double time_s, period_s;
    bool accepted;

    double midi, clarity;
    double level_dbfs, crest, spec_bal_db, cpp_db;

    double qci, qdelta, ic;
    double skew;               /* above 0 where the EGG rises faster than it falls */
    float pulse[PULSE_POINTS]; /* the EGG from 0 to 1 */

    /* Unknown too where the cycle has too few samples for the highest harmonic. */
    float levels_bel[MAX_HARMONICS], phases[MAX_HARMONICS];
    double residual_bel; /* the power above the last harmonic, against the fundamental's */
    double hrf_db, entropy;
} glottal_cycle;

/* The pole that has at `rate_hz` the time constant that `pole` has at FonaDyn's rate. */
static inline double pole_at_rate(double pole, double rate_hz)
{
    return pow(pole, FONADYN_RATE_HZ / rate_hz);
}

/* For filter states, which in digital silence would sink into slow subnormal numbers. */
static inline double without_dust(double value)
{
    return fabs(value) < 1e-30 ? 0 : value;
}

#endif
