/* What the sync and retime nodes share: a signal input, carried through a retimer to an output on
 * the reference's clock, with its gaps listed. */
#ifndef SYNC_ALIGNER_H
#define SYNC_ALIGNER_H

#include <jansson.h>

#include "core/retimer.h"
#include "entrain/node.h"

/* clang-format off */
#define ALIGNER_OPTIONS \
    {.name = "correction", .type = ENTRAIN_CHOICE, .preset = "resample", \
     .choices = RETIMER_METHODS, \
     .help = "How samples are moved: interpolated; the nearest taken; or all kept, with only " \
             "silence put in"}, \
    {.name = "hold", .type = ENTRAIN_TEXT, .flags = ENTRAIN_OPTION_LIST, \
     .help = "Trigger and button channels, by name or number, which are never interpolated"}
/* clang-format on */

enum { ALIGNER_READ_FRAMES = 2048, MOST_LISTED = 1000 };

typedef struct aligner {
    entrain_node *node;
    entrain_input *input;
    const entrain_stream_info *info;
    entrain_stream *output;
    retimer *timer;
    float *samples; /* those last read */
    uint64_t written, gap_frames, filled_frames, gap_count;
    json_t *gaps;
} aligner;

/* Reads ALIGNER_OPTIONS, and declares the output. */
entrain_status aligner_prepare(aligner *self, entrain_node *node, entrain_input *input,
                               const char *port, const char *clock, entrain_error *error);
void aligner_destroy(aligner *self);

/* Moves some frames from the input to the retimer, and leaves them in `samples`. */
entrain_status aligner_read(aligner *self, size_t *frames, bool *lost, entrain_error *error);
/* Writes some frames; `*wrote` is false once there is no more for now. */
entrain_status aligner_write(aligner *self, bool *wrote, entrain_error *error);
/* Writes the rest, and reports the gaps. */
entrain_status aligner_finish(aligner *self, entrain_error *error);

#endif
