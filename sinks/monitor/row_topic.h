/* One stream's rows on their way to the page: {"type": "rows", "stream": N, "rows": [[...]]}.
 * The stream's role decides how densely they are sent and how long they are kept for a page that
 * opens later. One thread at a time. */
#ifndef SINKS_MONITOR_ROW_TOPIC_H
#define SINKS_MONITOR_ROW_TOPIC_H

#include "entrain/stream.h"
#include "sinks/monitor/board.h"

typedef struct row_topic {
    notice_board *board;
    const entrain_stream_info *info;
    size_t stream;
    double least_gap_s, last_s;
    board_topic topic;
    message waiting;
} row_topic;

/* `stream` is its place in the graph message. */
void row_topic_init(row_topic *self, notice_board *board, size_t stream,
                    const entrain_stream_info *info);
void row_topic_free(row_topic *self);

/* False for a column of records that is left out of the rows. */
bool row_topic_sends(const entrain_stream_info *info, size_t field);

/* Adds a row of records, or for a signal a bin of its scope. */
void row_topic_add(row_topic *self, const entrain_value *row);
/* Pins what has been added. */
void row_topic_flush(row_topic *self);

#endif
