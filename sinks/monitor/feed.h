/* One watched stream: reads its input to the end of what has come, and keeps the board up to date.
 * One thread at a time. */
#ifndef SINKS_MONITOR_FEED_H
#define SINKS_MONITOR_FEED_H

#include "core/formats/cluster_file.h"
#include "sinks/monitor/live_map.h"
#include "sinks/monitor/row_topic.h"
#include "sinks/monitor/scope.h"

/* Centroids come again and again, a row for each cluster; a file must not hold half a set. */
typedef struct feed_clusters {
    cluster_file filling, whole;
    double last_number, count;
} feed_clusters;

typedef struct feed {
    entrain_input *input;
    const entrain_stream_info *info;
    row_topic rows;
    bool sends_rows;
    scope *scope;            /* signals */
    float *block;            /* signals */
    live_map *map;           /* cycles */
    feed_clusters *clusters; /* centroids */
    double time_s;           /* how far the stream has come, on its clock */
    double moved_s;          /* when `time_s` last grew, on the wall clock */
    double heard_s;          /* when a real sample or a row last came, on the wall clock */
    double lost_s;
    uint64_t gaps;
    bool in_gap;
} feed;

/* Is shown each row of a stream of markers. */
typedef void feed_marker_listener(const char *kind, const char *text, void *context);

/* `stream` is its place in the graph message. Close it even if this fails. */
entrain_status feed_open(feed *self, notice_board *board, size_t stream, entrain_input *input,
                         entrain_error *error);
void feed_close(feed *self);

/* Rows of records are pinned at once; scopes and cells wait for feed_flush. */
entrain_status feed_read(feed *self, double wall_s, feed_marker_listener *listener, void *context,
                         entrain_error *error);
void feed_flush(feed *self);

#endif
