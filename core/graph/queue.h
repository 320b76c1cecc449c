/* Bytes in, the same bytes out, however many wait: the oldest in memory, the overflow on disk.
 * One thread at a time. */
#ifndef CORE_GRAPH_QUEUE_H
#define CORE_GRAPH_QUEUE_H

#include "core/spool.h"

/* Starts as zeros, but for `memory_limit`. */
typedef struct queue {
    size_t memory_limit;
    unsigned char *bytes;
    size_t first, end, capacity;
    spool *overflow;
    uint64_t overflow_read;
} queue;

/* Empties the queue and frees its memory. */
void queue_clear(queue *self);
uint64_t queue_size(const queue *self);
entrain_status queue_push(queue *self, const void *bytes, size_t size, entrain_error *error);
/* That many bytes must be waiting. Popping into NULL drops them. */
entrain_status queue_peek(queue *self, void *bytes, size_t size, entrain_error *error);
entrain_status queue_pop(queue *self, void *bytes, size_t size, entrain_error *error);

#endif
