#include "core/graph/arena.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

struct arena_piece {
    struct arena_piece *older;
    max_align_t bytes[];
};

void *arena_alloc(arena *self, size_t count, size_t size)
{
    if (size && count > SIZE_MAX / 2 / size)
        return NULL;
    struct arena_piece *piece = calloc(1, sizeof *piece + count * size);
    if (!piece)
        return NULL;
    piece->older = atomic_exchange(&self->newest, piece);
    return piece->bytes;
}

char *arena_copy(arena *self, const char *text)
{
    size_t size = strlen(text) + 1;
    char *copy = arena_alloc(self, size, 1);
    return copy ? memcpy(copy, text, size) : NULL;
}

void arena_free(arena *self)
{
    struct arena_piece *piece = atomic_exchange(&self->newest, NULL);
    while (piece) {
        struct arena_piece *older = piece->older;
        free(piece);
        piece = older;
    }
}
