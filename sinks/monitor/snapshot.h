/* The latest whole set of centroids from a stream that sends them again and again, a row for each
 * cluster. One thread at a time. */
#ifndef SINKS_MONITOR_SNAPSHOT_H
#define SINKS_MONITOR_SNAPSHOT_H

#include "entrain/stream.h"

typedef struct snapshot snapshot;

/* NULL when memory has run out. */
snapshot *snapshot_create(const entrain_stream_info *centroids);
void snapshot_destroy(snapshot *self);

/* A row whose `cluster` is 1 begins a new set. */
void snapshot_add(snapshot *self, const entrain_value *row);

/* NULL past the last row, and until a set is known to be whole. */
const entrain_value *snapshot_row(const snapshot *self, size_t index);

#endif
