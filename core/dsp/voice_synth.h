/* A synthetic voice with its electroglottogram, on one timeline. The glottal flow is Rosenberg's
 * polynomial pulse with a spectral tilt, as in Klatt and Klatt (1990), and passes through five
 * formants in cascade. The EGG is drawn from the same cycles: contact begins as the flow ends. */
#ifndef CORE_DSP_VOICE_SYNTH_H
#define CORE_DSP_VOICE_SYNTH_H

#include <stddef.h>
#include <stdint.h>

enum { VOICE_FORMANTS = 5 };

/* What the voice is doing. Change it every few milliseconds, in small steps. */
typedef struct voice_gesture {
    double fo_hz;
    double level;    /* RMS of the voiced sound; 0: the folds are apart */
    double hiss;     /* RMS of unvoiced noise: a breath or a fricative */
    double contact;  /* the share of a cycle for which the folds touch, 0.2 to 0.75 */
    double firmness; /* 0: a sinusoidal EGG and a dull sound; 1: abrupt closure and a bright one */
    double breathiness;   /* noise while the folds are open, as a share of the flow */
    double roughness;     /* standard deviation of a cycle's length, as a share; shimmer follows */
    double egg_amplitude; /* peak to peak */
    double formants_hz[VOICE_FORMANTS];
} voice_gesture;

typedef struct voice_synth voice_synth;

/* NULL when memory has run out. */
voice_synth *voice_synth_create(double rate_hz, uint64_t seed);
void voice_synth_destroy(voice_synth *self);

/* Makes `count` samples of each signal. In the EGG, more contact is up. */
void voice_synth_render(voice_synth *self, const voice_gesture *gesture, float *voice, float *egg,
                        size_t count);

/* Noise of unit variance that is near enough to normal, and far cheaper. */
double voice_noise(uint64_t *state);

#endif
