/* Memory that lasts as long as a graph, and is freed all at once. Any thread. */
#ifndef CORE_GRAPH_ARENA_H
#define CORE_GRAPH_ARENA_H

#include <stdatomic.h>
#include <stddef.h>

/* Starts as zeros. */
typedef struct arena {
    _Atomic(struct arena_piece *) newest;
} arena;

/* Zeroed; NULL when memory has run out. */
void *arena_alloc(arena *self, size_t count, size_t size);
char *arena_copy(arena *self, const char *text);
void arena_free(arena *self);

#endif
