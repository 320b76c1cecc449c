/* A made-up person, heard through a made-up room and microphone, or through an EGG. */
#ifndef ANALYSES_CLASSIFIER_SYNTHETIC_TAKE_H
#define ANALYSES_CLASSIFIER_SYNTHETIC_TAKE_H

#include <stdbool.h>
#include <stdint.h>

#include "analyses/classifier/windows.h"

/* Hands the take's windows to `sink`, with `*is_singing` true of each. False when memory has run
 * out. */
bool synthetic_take(uint64_t seed, double duration_s, bool *is_singing, window_sink *sink,
                    void *context);

#endif
