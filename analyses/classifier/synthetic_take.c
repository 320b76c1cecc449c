#include "analyses/classifier/synthetic_take.h"

#include <stdlib.h>

#include "analyses/classifier/talker.h"
#include "core/dsp/biquad.h"
#include "core/dsp/random.h"
#include "core/dsp/units.h"

enum { STEP = 64, ECHOES = 6, LONGEST_ECHO = 1024 };

/* Reverberation from parallel combs, after Schroeder; then the microphone's band and its noise. */
typedef struct room {
    uint64_t random;
    bool is_egg;
    float echoes[ECHOES][LONGEST_ECHO];
    size_t lengths[ECHOES], places[ECHOES];
    double feedback[ECHOES], wet, noise, noise_colour, coloured, gain;
    biquad high_pass, low_pass[2];
} room;

static void furnish(room *self)
{
    uint64_t *random = &self->random;
    self->is_egg = random_uniform(random) < 0.15;
    double decay_s = 0.15 + 0.6 * random_uniform(random);
    for (int i = 0; i < ECHOES; i++) {
        self->lengths[i] = 200 + random_bits(random) % (LONGEST_ECHO - 200);
        self->feedback[i] =
            db_to_amplitude(-60.0 * (double)self->lengths[i] / MFCC_RATE_HZ / decay_s);
    }
    self->wet = self->is_egg ? 0 : db_to_amplitude(-50 + 35 * random_uniform(random));
    self->noise = db_to_amplitude(-65 + 42 * random_uniform(random));
    self->noise_colour = 0.95 * random_uniform(random);
    self->gain = db_to_amplitude(-45 + 35 * random_uniform(random));
    self->high_pass =
        biquad_high_pass(30 * pow(10, random_uniform(random)), M_SQRT1_2, MFCC_RATE_HZ);
    double top_hz = 3000 + 4800 * random_uniform(random);
    for (int i = 0; i < 2; i++)
        self->low_pass[i] = biquad_low_pass(top_hz, butterworth_q(4, i), MFCC_RATE_HZ);
}

static float hear(room *self, double direct)
{
    self->coloured = self->noise_colour * self->coloured + self->noise * voice_noise(&self->random);
    direct += self->coloured * sqrt(1 - self->noise_colour * self->noise_colour);
    double sound = direct;
    for (int i = 0; i < ECHOES; i++) {
        float *echo = &self->echoes[i][self->places[i]];
        sound += self->wet * *echo;
        *echo = (float)(direct + self->feedback[i] * *echo);
        self->places[i] = self->places[i] + 1 < self->lengths[i] ? self->places[i] + 1 : 0;
    }
    sound = biquad_step(&self->low_pass[0], biquad_step(&self->high_pass, sound));
    return (float)(self->gain * biquad_step(&self->low_pass[1], sound));
}

bool synthetic_take(uint64_t seed, double duration_s, bool *is_singing, window_sink *sink,
                    void *context)
{
    talker person = talker_make(random_bits(&seed));
    voice_synth *synth = voice_synth_create(MFCC_RATE_HZ, random_bits(&seed));
    windows *listener = windows_create(MFCC_RATE_HZ, sink, context);
    room *place = calloc(1, sizeof *place);
    bool made = synth && listener && place;
    if (made) {
        place->random = random_bits(&seed);
        furnish(place);
    }
    for (long step = 0; made && step < lround(duration_s * MFCC_RATE_HZ / STEP); step++) {
        float voice[STEP], egg[STEP];
        voice_gesture gesture = talker_step(&person, (double)STEP / MFCC_RATE_HZ);
        voice_synth_render(synth, &gesture, voice, egg, STEP);
        for (size_t n = 0; n < STEP; n++)
            voice[n] = hear(place, place->is_egg ? egg[n] : voice[n]);
        /* Through a pause, windows still hold the phrase before it. */
        if (person.pause_left_s <= 0)
            *is_singing = person.is_singing;
        windows_process(listener, voice, STEP);
    }
    free(place);
    windows_destroy(listener);
    voice_synth_destroy(synth);
    return made;
}
