/* The state of a monitor node, which its parts share. */
#ifndef SINKS_MONITOR_WATCH_H
#define SINKS_MONITOR_WATCH_H

#include <pthread.h>

#include "entrain/graph.h"
#include "sinks/monitor/feed.h"
#include "sinks/monitor/server.h"

enum { WATCH_TEXT_SIZE = 1024 };

typedef struct watch {
    entrain_node *node;
    notice_board *board;
    server *server;
    feed *feeds;
    size_t feed_count;
    const feed *timekeeper; /* markers are stamped with its time */

    /* Held while the feeds are read, and by the server's threads while they copy a result. */
    pthread_mutex_t lock;
    board_topic earlier;

    /* The rest is for the node's own thread. */
    entrain_stream *markers;
    row_topic own_markers; /* the page sees them as one more stream, after the inputs */
    double marked_s;
    bool in_take, owns_take;
    int takes;
    char take[WATCH_TEXT_SIZE];
    board_topic graph, status, times;
    message scratch;
    double flushed_s, reported_s;
} watch;

/* reports.c */
/* What there is to see: the nodes, the streams and the colours. Once, before all else. */
void watch_pin_graph(watch *self);
/* How far each stream has come. */
void watch_pin_times(watch *self);
/* The health of each stream, the nodes' facts and options, and the take. */
void watch_pin_status(watch *self, bool finished);

/* controls.c */
/* A server_handler; its context is the watch. */
entrain_status watch_control(const server_request *request, message *reply, void *context,
                             entrain_error *error);

/* results.c: any thread */
/* Writes a map as it is now, as a _VRP.csv, with the further layers of `sensors` if not NULL. */
entrain_status watch_save_map(watch *self, const live_map *map, const live_map *sensors,
                              message *file, entrain_error *error);
/* Writes a feed's latest centroids as a _cEGG.csv or _cPhon.csv. */
entrain_status watch_save_clusters(watch *self, const feed *from, message *file,
                                   entrain_error *error);
/* Shows a _VRP.csv, given as its bytes, as the map to compare with. */
entrain_status watch_compare(watch *self, const char *name, const char *bytes, size_t size,
                             entrain_error *error);

#endif
