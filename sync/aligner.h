/* What the sync and retime nodes share: an input and its output on the reference's clock. A signal
 * is carried through a retimer, with its gaps listed; records are moved row by row. */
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
    retimer *timer; /* NULL for records */
    entrain_value *row;
    float *samples; /* those last read */
    uint64_t written, gap_frames, filled_frames, gap_count;
    json_t *gaps;
    entrain_stream *gap_rows; /* from_s and to_s of each gap, if the node wants them */
} aligner;

/* Reads ALIGNER_OPTIONS, and declares the output. */
entrain_status aligner_prepare(aligner *self, entrain_node *node, entrain_input *input,
                               const char *port, const char *clock, entrain_error *error);
void aligner_destroy(aligner *self);

/* Moves some frames from the input to the retimer, and leaves them in `samples`. */
entrain_status aligner_read(aligner *self, size_t *frames, bool *lost, entrain_error *error);
/* Writes some frames; `*wrote` is false once there is no more for now. */
entrain_status aligner_write(aligner *self, bool *wrote, entrain_error *error);
/* Moves the waiting row from the input to the output, with a new time. */
void aligner_move_row(aligner *self, double time_s);
/* Writes the rest, and reports the gaps. */
entrain_status aligner_finish(aligner *self, entrain_error *error);

#endif
