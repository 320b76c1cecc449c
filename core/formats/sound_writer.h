/* Writes WAV and AIFF files through libsndfile. Equal samples give equal bytes: no file holds
 * the time at which it was written. One thread at a time. */
#ifndef CORE_FORMATS_SOUND_WRITER_H
#define CORE_FORMATS_SOUND_WRITER_H

#include "entrain/stream.h"

enum { SOUND_MOST_CHANNELS = 1024 };

typedef enum sound_container {
    SOUND_WAV, /* becomes RF64 past 4 GB */
    SOUND_AIFF
} sound_container;

typedef struct sound_layout {
    sound_container container;
    entrain_format format;
    size_t channels;
    int rate_hz;
    /* 0: unknown. A WAV that is sure to stay small gets the plain header that every program
     * reads; the others get the extensible one, which has room for RF64's sizes. */
    double expected_s;
} sound_layout;

typedef struct sound_writer sound_writer;

/* `name` is the file's name in messages, and must outlive the writer. NULL on failure. */
sound_writer *sound_writer_open(const char *path, const char *name, const sound_layout *layout,
                                entrain_error *error);

/* Interleaved frames. Floats are stored as they are. Integer formats have full scale at 1.0, and
 * round to the nearest code, so that what was read from such a file is written back exactly. */
entrain_status sound_writer_write(sound_writer *self, const float *samples, size_t frames,
                                  entrain_error *error);
/* Samples so far that lay beyond full scale. */
uint64_t sound_writer_clipped(const sound_writer *self);

/* Makes the header true of what has been written, so that a crash leaves a whole file. */
void sound_writer_flush(sound_writer *self);
/* Completes the file; only sound_writer_destroy may follow. */
entrain_status sound_writer_finish(sound_writer *self, entrain_error *error);
void sound_writer_destroy(sound_writer *self);

#endif
