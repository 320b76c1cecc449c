/* Reads a classifier's rows (time_s, voiced, singing), and says whether a moment was sung. It
 * starts shut, and keeps its state through unvoiced rows, so a breath does not delay the next
 * phrase. */
#ifndef ANALYSES_MIDI_SPEECH_GATE_H
#define ANALYSES_MIDI_SPEECH_GATE_H

#include "entrain/stream.h"

enum { SPEECH_GATE_CHANGES = 256 };

typedef struct speech_gate {
    entrain_input *input;
    int voiced_at, singing_at;
    double shift_s;   /* from a moment to the row that judges it */
    uint64_t changes; /* odd while it is open */
    double changed_s[SPEECH_GATE_CHANGES];
} speech_gate;

/* Refuses a stream without those columns. */
entrain_status speech_gate_prepare(speech_gate *self, entrain_input *input, entrain_error *error);
void speech_gate_start(speech_gate *self, bool causal);

/* Reads the rows that judge the moments up to `time_s`. False if some are still to come. */
bool speech_gate_catch_up(speech_gate *self, double time_s);
/* For a recent moment that has been caught up with. */
bool speech_gate_is_open(const speech_gate *self, double time_s);

#endif
