/* Hands messages to a MIDI system from a thread of its own. RtMidi waits for ever on a JACK server
 * that has died, and a run must still be able to end and close its files. */
#ifndef SINKS_MIDI_COURIER_H
#define SINKS_MIDI_COURIER_H

#include "core/formats/midi.h"

typedef struct courier courier;

/* Both functions are called on the courier's thread; `release` last. NULL on failure, and then
 * neither is called. */
courier *courier_create(void *target, bool (*deliver)(void *target, const midi_message *message),
                        void (*release)(void *target));

/* False once a delivery has failed, or has been stuck for seconds. */
bool courier_send(courier *self, const midi_message *message);

/* Waits for the deliveries and the release. A thread that is stuck is left behind. */
void courier_destroy(courier *self);

#endif
