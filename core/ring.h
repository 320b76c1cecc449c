/* A lock-free ring of bytes between one writing thread and one reading thread.
 * Writing and reading never block or allocate, so either side may be a device callback. */
#ifndef CORE_RING_H
#define CORE_RING_H

#include <stdbool.h>
#include <stddef.h>

typedef struct ring ring;

/* Holds at least `bytes`; NULL when memory has run out. */
ring *ring_create(size_t bytes);
void ring_destroy(ring *self);

/* Writer's side. Writes all of it, or nothing and returns false. */
size_t ring_space(const ring *self);
bool ring_write(ring *self, const void *bytes, size_t size);

/* Reader's side. Reads all of it, or nothing and returns false. */
size_t ring_used(const ring *self);
bool ring_read(ring *self, void *bytes, size_t size);

#endif
