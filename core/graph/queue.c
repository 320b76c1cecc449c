#include "core/graph/queue.h"

#include <stdlib.h>

#include "core/array.h"
#include "core/fail.h"

enum { DISK_BLOCK_BYTES = 1 << 17 };

static uint64_t overflow_size(const queue *self)
{
    return self->overflow ? spool_size(self->overflow) - self->overflow_read : 0;
}

uint64_t queue_size(const queue *self)
{
    return self->end - self->first + overflow_size(self);
}

void queue_clear(queue *self)
{
    free(self->bytes);
    spool_destroy(self->overflow);
    *self = (queue){.memory_limit = self->memory_limit};
}

static entrain_status make_room(queue *self, size_t size, entrain_error *error)
{
    size_t waiting = self->end - self->first;
    /* Moving only once as much has been read as remains keeps the cost per byte constant. */
    if (self->first && self->first >= waiting) {
        memmove(self->bytes, self->bytes + self->first, waiting);
        self->first = 0;
        self->end = waiting;
    }
    return ARRAY_RESERVE(self->bytes, self->capacity, self->end + size) ? ENTRAIN_OK
                                                                        : fail_memory(error);
}

entrain_status queue_push(queue *self, const void *bytes, size_t size, entrain_error *error)
{
    if (!size)
        return ENTRAIN_OK;
    if (!overflow_size(self) && self->end - self->first < self->memory_limit) {
        TRY(make_room(self, size, error));
        memcpy(self->bytes + self->end, bytes, size);
        self->end += size;
        return ENTRAIN_OK;
    }
    if (!self->overflow)
        self->overflow = spool_create(DISK_BLOCK_BYTES);
    return self->overflow ? spool_append(self->overflow, bytes, size, error) : fail_memory(error);
}

/* Brings bytes back from the disk until at least `size` are in memory. */
static entrain_status refill(queue *self, size_t size, entrain_error *error)
{
    if (self->end - self->first >= size)
        return ENTRAIN_OK;
    if (queue_size(self) < size)
        return entrain_fail(error, ENTRAIN_FAILED, "part of a stream was lost in its queue");
    size_t count = size + DISK_BLOCK_BYTES;
    if (count > overflow_size(self))
        count = (size_t)overflow_size(self);
    TRY(make_room(self, count, error));
    TRY(spool_read(self->overflow, self->overflow_read, self->bytes + self->end, count, error));
    self->end += count;
    self->overflow_read += count;
    if (!overflow_size(self)) {
        spool_clear(self->overflow);
        self->overflow_read = 0;
    }
    return ENTRAIN_OK;
}

entrain_status queue_peek(queue *self, void *bytes, size_t size, entrain_error *error)
{
    TRY(refill(self, size, error));
    if (bytes && size)
        memcpy(bytes, self->bytes + self->first, size);
    return ENTRAIN_OK;
}

entrain_status queue_pop(queue *self, void *bytes, size_t size, entrain_error *error)
{
    TRY(queue_peek(self, bytes, size, error));
    self->first += size;
    return ENTRAIN_OK;
}
