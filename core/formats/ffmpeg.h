/* Decodes a sound track of a video, or of any file that libsndfile cannot read, with the ffmpeg
 * and ffprobe programs. No shell is involved, and they are handed the open file instead of its
 * name, so that no name can pass for an option or a protocol. */
#ifndef CORE_FORMATS_FFMPEG_H
#define CORE_FORMATS_FFMPEG_H

#include <stdio.h>
#include <sys/types.h>

#include "core/formats/sound_reader.h"

typedef struct ffmpeg_child {
    pid_t id; /* 0: none is running */
    FILE *output;
    FILE *complaints;
} ffmpeg_child;

/* Describes sound track number `track`, from 0. `path` is for messages. */
entrain_status ffmpeg_probe(int descriptor, const char *path, int track, sound_description *sound,
                            entrain_error *error);

/* Starts decoding: `child->output` gives interleaved floats. */
entrain_status ffmpeg_decode(ffmpeg_child *child, int descriptor, const char *path, int track,
                             const sound_description *sound, entrain_error *error);

/* Ends the child; true if it had succeeded. `complaint` gets the first line of its errors. */
bool ffmpeg_end(ffmpeg_child *child, char *complaint, size_t size);

#endif
