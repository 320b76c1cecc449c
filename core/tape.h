/* A run of equal-sized items that grows at one end, can be read anywhere, and can be told to
 * forget its beginning. It lies on spools, so memory is flat; the disk holds at most twice what is
 * remembered. One thread at a time. */
#ifndef CORE_TAPE_H
#define CORE_TAPE_H

#include <stddef.h>
#include <stdint.h>

#include "entrain/error.h"

typedef struct tape tape;

/* NULL when memory has run out. */
tape *tape_create(size_t item_size);
void tape_destroy(tape *self);

entrain_status tape_append(tape *self, const void *items, size_t count, entrain_error *error);
/* Items ever appended. */
int64_t tape_length(const tape *self);
/* Items before the start, past the end or forgotten read as zeros. */
entrain_status tape_read(tape *self, int64_t at, void *items, size_t count, entrain_error *error);
/* Items before this one will not be read again. */
void tape_forget(tape *self, int64_t before);

#endif
