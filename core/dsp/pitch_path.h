/* The cheapest path through each frame's choices of pitch, or of no pitch at all: Viterbi's
 * algorithm, decided a fixed number of frames behind the newest so that it streams. Leaps and
 * changes of voicing cost extra, after Boersma (1993). */
#ifndef CORE_DSP_PITCH_PATH_H
#define CORE_DSP_PITCH_PATH_H

#include <stdbool.h>
#include <stddef.h>

enum { PITCH_FRAME_RATE_HZ = 200, PITCH_CHOICES = 10 };

typedef struct pitch_choice {
    double fo_hz, periodicity;
    double cost; /* 0 for a perfect repetition, 1 for none */
} pitch_choice;

typedef struct pitch_frame {
    double time_s, level_db;
    bool too_high; /* a clear tone above the range has lasted up to here */
    size_t count;
    pitch_choice choices[PITCH_CHOICES];
} pitch_frame;

typedef struct pitch_point {
    double time_s;
    double fo_hz;       /* 0 when unvoiced */
    double periodicity; /* when unvoiced, that of the best choice that was refused */
    double level_db;
} pitch_point;

typedef struct pitch_path pitch_path;

/* NULL when memory has run out. */
pitch_path *pitch_path_create(size_t lag_frames);
void pitch_path_destroy(pitch_path *self);

/* Takes the next frame. True if that decides the one `lag_frames` before it. */
bool pitch_path_push(pitch_path *self, const pitch_frame *frame, pitch_point *decided);

/* After the last frame: gives those still undecided, one a call. */
bool pitch_path_drain(pitch_path *self, pitch_point *decided);

#endif
