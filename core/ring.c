#include "core/ring.h"

#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* The counters run freely; the capacity is a power of two, so their wrapping does no harm. */
struct ring {
    atomic_size_t written, read;
    size_t capacity;
    unsigned char bytes[];
};

ring *ring_create(size_t bytes)
{
    if (bytes > SIZE_MAX / 4)
        return NULL;
    size_t capacity = 1;
    while (capacity < bytes)
        capacity *= 2;
    ring *self = malloc(sizeof *self + capacity);
    if (!self)
        return NULL;
    atomic_init(&self->written, 0);
    atomic_init(&self->read, 0);
    self->capacity = capacity;
    /* Touch every page now: a page fault in a device callback is a wait. */
    memset(self->bytes, 1, capacity);
    return self;
}

void ring_destroy(ring *self)
{
    free(self);
}

size_t ring_used(const ring *self)
{
    return atomic_load(&self->written) - atomic_load(&self->read);
}

size_t ring_space(const ring *self)
{
    return self->capacity - ring_used(self);
}

bool ring_write(ring *self, const void *bytes, size_t size)
{
    if (size > ring_space(self))
        return false;
    size_t at = atomic_load(&self->written) & (self->capacity - 1);
    size_t first = size < self->capacity - at ? size : self->capacity - at;
    memcpy(self->bytes + at, bytes, first);
    memcpy(self->bytes, (const unsigned char *)bytes + first, size - first);
    atomic_fetch_add(&self->written, size);
    return true;
}

bool ring_read(ring *self, void *bytes, size_t size)
{
    if (size > ring_used(self))
        return false;
    size_t at = atomic_load(&self->read) & (self->capacity - 1);
    size_t first = size < self->capacity - at ? size : self->capacity - at;
    memcpy(bytes, self->bytes + at, first);
    memcpy((unsigned char *)bytes + first, self->bytes, size - first);
    atomic_fetch_add(&self->read, size);
    return true;
}
