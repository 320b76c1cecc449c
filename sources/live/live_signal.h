/* A live source's output, watched on its way out. It counts what was lost, warns of clipping and of
 * silence, and keeps the node's facts and its part of the status line up to date. */
#ifndef SOURCES_LIVE_LIVE_SIGNAL_H
#define SOURCES_LIVE_LIVE_SIGNAL_H

#include "entrain/node.h"

typedef enum live_kind {
    LIVE_SOUND,  /* full scale is 1 */
    LIVE_CODES,  /* a converter's, from 0 up to a top code */
    LIVE_NUMBERS /* of no known range */
} live_kind;

typedef struct live_watch {
    live_kind kind;
    double top_code;            /* for LIVE_CODES */
    bool all_in_use;            /* one silent channel is worth a warning, not only all of them */
    const char *silence_advice; /* NULL: silence is in order */
} live_watch;

typedef struct live_signal live_signal;

/* Declares the output `signal`. NULL on failure. */
live_signal *live_signal_create(entrain_node *node, const entrain_stream_info *info,
                                live_watch watch, entrain_error *error);
void live_signal_destroy(live_signal *self);
/* For the summary and for archives. */
void live_signal_name_device(live_signal *self, const char *device);
void live_signal_annotate(live_signal *self, const char *key, const char *value);

void live_signal_write(live_signal *self, const float *samples, size_t frames);
void live_signal_write_gap(live_signal *self, uint64_t frames);

/* Shows a constant text, such as "UNPLUGGED", in place of the levels until samples come again. */
void live_signal_trouble(live_signal *self, const char *word);
bool live_signal_in_trouble(const live_signal *self);

/* Reports the final counts, and warns if anything was lost. */
void live_signal_finish(live_signal *self);

/* True if the graph has another live source. A pipe that is alone may pause for as long as it
 * likes, since it holds nobody up. */
bool live_source_has_company(const entrain_node *node);

#endif
