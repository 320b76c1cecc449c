#include "core/tape.h"

#include <stdlib.h>

#include "core/fail.h"
#include "core/spool.h"

enum { SPOOL_BYTES = 1 << 16 };

/* Items go to the newer spool. Once all of the older is forgotten, the two change places. */
struct tape {
    size_t item_size;
    spool *spools[2];
    int64_t starts[2];
    int64_t length, forgotten;
};

tape *tape_create(size_t item_size)
{
    tape *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->item_size = item_size;
    self->spools[0] = spool_create(SPOOL_BYTES);
    self->spools[1] = spool_create(SPOOL_BYTES);
    if (self->spools[0] && self->spools[1])
        return self;
    tape_destroy(self);
    return NULL;
}

void tape_destroy(tape *self)
{
    if (!self)
        return;
    spool_destroy(self->spools[0]);
    spool_destroy(self->spools[1]);
    free(self);
}

entrain_status tape_append(tape *self, const void *items, size_t count, entrain_error *error)
{
    TRY(spool_append(self->spools[1], items, count * self->item_size, error));
    self->length += (int64_t)count;
    return ENTRAIN_OK;
}

int64_t tape_length(const tape *self)
{
    return self->length;
}

entrain_status tape_read(tape *self, int64_t at, void *items, size_t count, entrain_error *error)
{
    int64_t end = at + (int64_t)count, size = (int64_t)self->item_size;
    if (at < self->forgotten || end > self->length)
        memset(items, 0, count * self->item_size);
    const int64_t ends[2] = {self->starts[1], self->length};
    for (int i = 0; i < 2; i++) {
        int64_t from = at > self->starts[i] ? at : self->starts[i];
        int64_t to = end < ends[i] ? end : ends[i];
        if (from < self->forgotten)
            from = self->forgotten;
        if (from < to)
            TRY(spool_read(self->spools[i], (uint64_t)((from - self->starts[i]) * size),
                           (char *)items + (from - at) * size, (size_t)((to - from) * size),
                           error));
    }
    return ENTRAIN_OK;
}

void tape_forget(tape *self, int64_t before)
{
    if (before <= self->forgotten)
        return;
    self->forgotten = before;
    if (before < self->starts[1])
        return;
    spool *emptied = self->spools[0];
    spool_clear(emptied);
    self->spools[0] = self->spools[1];
    self->spools[1] = emptied;
    self->starts[0] = self->starts[1];
    self->starts[1] = self->length;
}
