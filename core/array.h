/* Growing arrays: a pointer, a count and a capacity that the caller keeps. */
#ifndef CORE_ARRAY_H
#define CORE_ARRAY_H

#include <stdbool.h>
#include <stddef.h>

/* Makes room for `count` items; false, and no change, when memory has run out. */
#define ARRAY_RESERVE(items, capacity, count)                                                      \
    array_reserve(&(items), &(capacity), (count), sizeof(__typeof__(*(items))))

bool array_reserve(void *items_address, size_t *capacity, size_t count, size_t item_size);

#endif
