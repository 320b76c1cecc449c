/* A MIDI output, in whichever of the machine's MIDI systems has it. The only place that sends
 * through RtMidi. */
#ifndef SINKS_MIDI_MIDI_PORT_H
#define SINKS_MIDI_MIDI_PORT_H

#include "sinks/midi/courier.h"

enum { MIDI_PORT_NAME_SIZE = 256 };

typedef struct midi_port {
    courier *courier; /* NULL unless it is open */
    char name[MIDI_PORT_NAME_SIZE];
} midi_port;

/* Connects to the one port whose name contains `wanted`, or, if that is NULL, makes a virtual one
 * for other programs to connect to. `system` is RtMidi's name for one, or NULL for any. */
entrain_status midi_port_open(midi_port *self, const char *wanted, const char *system,
                              entrain_error *error);
/* False if the port has gone. */
bool midi_port_send(midi_port *self, const midi_message *message);
/* Waits for what is on its way. Does nothing if it is not open. */
void midi_port_close(midi_port *self);

#endif
