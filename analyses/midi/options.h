/* The options of the `midi` node. */
#ifndef ANALYSES_MIDI_OPTIONS_H
#define ANALYSES_MIDI_OPTIONS_H

#include "analyses/midi/converter.h"

extern const entrain_option midi_options[];

/* Fills in all but the callbacks. */
entrain_status midi_options_read(entrain_node *node, const entrain_stream_info *voice,
                                 converter_settings *settings, entrain_error *error);

#endif
