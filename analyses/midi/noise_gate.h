/* Decides whether a periodic sound is the voice: it must stand above a floor that follows the
 * noise, and must not be mains hum. */
#ifndef ANALYSES_MIDI_NOISE_GATE_H
#define ANALYSES_MIDI_NOISE_GATE_H

#include <stdbool.h>

typedef struct noise_gate {
    double threshold_db, floor_db;
    bool open;
    bool floor_heard; /* false while the take has held nothing but one tone */
    double time_s, unvoiced_s, hum_s;
    double tone_s, tone_cycles;
} noise_gate;

noise_gate noise_gate_start(double threshold_db);

/* The level that opens the gate, or that keeps it open if it is. */
double noise_gate_level_db(const noise_gate *self);

/* Takes what is heard up to `time_s`; `fo_hz` is 0 for noise. Returns whether the gate is open. */
bool noise_gate_step(noise_gate *self, double time_s, double level_db, double fo_hz);

#endif
