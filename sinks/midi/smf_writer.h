/* A Standard MIDI File of format 0, at 120 beats a minute and 960 ticks a beat. Functions that
 * return false have set errno. */
#ifndef SINKS_MIDI_SMF_WRITER_H
#define SINKS_MIDI_SMF_WRITER_H

#include <stdio.h>

#include "core/formats/midi.h"

typedef struct smf_writer {
    FILE *file;
    uint64_t tick;
    midi_held held;
} smf_writer;

bool smf_open(smf_writer *self, const char *path);
/* A message from before the last one is given that one's time. */
void smf_write(smf_writer *self, const midi_message *message);
/* Makes the file whole as it stands, with a note-off for any note that is sounding. Later messages
 * overwrite that ending. */
bool smf_seal(smf_writer *self);
/* Does nothing if it is not open. */
bool smf_close(smf_writer *self);

#endif
