/* Reads sound from a file: whatever libsndfile knows (WAV, AIFF, FLAC, Ogg, MP3...), WAV files
 * with a wrong header, and video or AAC through the ffmpeg program. One thread at a time. */
#ifndef CORE_FORMATS_SOUND_READER_H
#define CORE_FORMATS_SOUND_READER_H

#include "entrain/stream.h"

typedef struct sound_description {
    size_t channels;
    double rate_hz;
    entrain_format format;
    bool is_double;    /* stored as 64-bit floats, and read as ENTRAIN_FLOAT32 */
    bool is_lossy;     /* MP3, AAC and the like */
    double duration_s; /* expected; 0: unknown */
    /* In a video, the frames by which the sound starts after the file's time 0. */
    uint64_t late_frames;
} sound_description;

typedef struct sound_reader sound_reader;

/* `track` counts a video's sound tracks from 0. `path` must outlive the reader. NULL on failure. */
sound_reader *sound_reader_open(const char *path, int track, entrain_error *error);
void sound_reader_destroy(sound_reader *self);

const sound_description *sound_reader_describe(const sound_reader *self);

/* Reads up to `frames` interleaved frames; `*count` is 0 at the end. Integer formats have full
 * scale at 1.0. Floats come as they are, NaN included. */
entrain_status sound_reader_read(sound_reader *self, float *samples, size_t frames, size_t *count,
                                 entrain_error *error);

/* What the user should know about a damaged file that could still be read, or NULL. It is final
 * once the end has been reached. */
const char *sound_reader_warning(const sound_reader *self);

#endif
