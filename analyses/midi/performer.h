/* Plays one note at a time: chooses keys, velocities and bends, and keeps the table of notes.
 * Messages never go back in time, and every note-on is followed by its note-off. */
#ifndef ANALYSES_MIDI_PERFORMER_H
#define ANALYSES_MIDI_PERFORMER_H

#include "analyses/midi/sung_pitch.h"
#include "analyses/midi/voice_frame.h"
#include "core/formats/midi.h"

typedef struct sung_note {
    double onset_s, offset_s, midi, decided_s;
    int key, velocity;
} sung_note;

typedef struct performer_settings {
    int channel;  /* from 0 */
    int program;  /* from 0; -1: none */
    int velocity; /* 0: from the level */
    bool expression;
    double soft_db, loud_db;
    bool bend;
    int bend_range;
    double shift;   /* semitones from the sung pitch to the played one */
    unsigned scale; /* bit k allows the keys k semitones above any C */
    bool causal;    /* messages leave when a frame is known, not at the time it describes */
    void (*send)(void *context, const midi_message *message);
    void (*note)(void *context, const sung_note *note);
    void *context;
} performer_settings;

typedef struct performer {
    performer_settings settings;
    bool sounding;
    sung_note note;
    sung_pitch pitch;
    double time_s;
    int bend, expression; /* as last sent */
} performer;

/* Announces the bend range, and the program if there is one. */
void performer_start(performer *self, const performer_settings *settings);

/* The key for a sung pitch, and whether the sounding note's key is plainly not that one. */
int performer_key(const performer *self, double midi);
bool performer_is_off_key(const performer *self, double midi);

/* Ends any note, and starts one around `centre` that has been sung since `onset_s`. `now` gives
 * the time of the messages, and the bend and level to start with. */
void performer_begin(performer *self, double onset_s, double centre, const voice_frame *now);
/* Counts a frame towards the sounding note's pitch in the table. */
void performer_hear(performer *self, const voice_frame *frame);
/* Hears the frame, and follows it with bend and expression. */
void performer_follow(performer *self, const voice_frame *now);
/* False if the bend cannot reach that far from the sounding note. */
bool performer_reaches(const performer *self, double midi);
/* Does nothing unless a note is sounding. */
void performer_end(performer *self, double offset_s, const voice_frame *now);

#endif
