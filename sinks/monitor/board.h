/* The notice board between a run and the browsers that watch it. Any thread.
 *
 * The run pins messages to topics, and each topic keeps a bounded past. A reader holds only a
 * cursor: nothing is queued for it, so a slow or stalled one costs no memory and merely misses what
 * has expired. A new reader starts at 0 and gets all that is kept, which is the whole picture. */
#ifndef SINKS_MONITOR_BOARD_H
#define SINKS_MONITOR_BOARD_H

#include <stdint.h>

#include "sinks/monitor/message.h"

typedef struct notice_board notice_board;

/* The caller keeps it for as long as it pins to the board. The newest message always stays, so a
 * zeroed topic holds just the latest state of something. */
typedef struct board_topic {
    double keep_s;
    size_t most_bytes;
    bool urgent;  /* what is pinned now also jumps the queue of a reader that has fallen behind */
    size_t bytes; /* this and the rest are the board's */
    struct board_note *oldest, *newest;
} board_topic;

/* NULL when memory has run out. */
notice_board *board_create(void);
void board_destroy(notice_board *self);

/* Copies a message, which holds one JSON value, and clears it. One that has failed, or for which
 * there is no memory, is left out: the picture matters less than the run. */
void board_pin(notice_board *self, board_topic *topic, message *content);

/* Says that nothing more will be pinned, so that no reader waits for it. */
void board_seal(notice_board *self);

/* Replaces `batch` with a JSON array of the messages after `cursor`, oldest first, and moves the
 * cursor on. Past `most_bytes` it adds only urgent ones, which will come again in their turn. It
 * waits up to `wait_s` for the first. */
void board_collect(notice_board *self, uint64_t *cursor, size_t most_bytes, double wait_s,
                   message *batch);

#endif
