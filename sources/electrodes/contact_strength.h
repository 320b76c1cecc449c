/* How strongly an electrode pair picks up a held note: the RMS level that Donati (2022) compares,
 * but with drift and mains hum taken out first, and only if what is left is periodic. */
#ifndef SOURCES_ELECTRODES_CONTACT_STRENGTH_H
#define SOURCES_ELECTRODES_CONTACT_STRENGTH_H

#include <stdbool.h>
#include <stddef.h>

typedef enum contact_verdict {
    CONTACT_SILENCE,
    CONTACT_NOISE,
    CONTACT_HUM,
    CONTACT_VOICE
} contact_verdict;

typedef struct contact_strength {
    contact_verdict verdict;
    double level_db; /* re 1 */
} contact_strength;

/* Judges about a second of EGG. False when memory has run out. */
bool contact_measure(const float *samples, size_t count, double rate_hz, contact_strength *result);

#endif
