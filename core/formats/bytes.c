#include "core/formats/bytes.h"

#include <stdlib.h>
#include <string.h>

#include "core/array.h"

uint8_t *bytes_extend(byte_buffer *self, size_t size)
{
    /* One spare byte, so that an empty buffer has an address too. */
    if (self->failed || !ARRAY_RESERVE(self->bytes, self->capacity, self->size + size + 1)) {
        self->failed = true;
        return NULL;
    }
    self->size += size;
    return self->bytes + self->size - size;
}

void bytes_append(byte_buffer *self, const void *bytes, size_t size)
{
    uint8_t *to = bytes_extend(self, size);
    if (to && size)
        memcpy(to, bytes, size);
}

void bytes_append_integer(byte_buffer *self, uint64_t value, size_t width)
{
    uint8_t *to = bytes_extend(self, width);
    for (size_t i = 0; to && i < width; i++)
        to[i] = (uint8_t)(value >> 8 * i);
}

void bytes_append_double(byte_buffer *self, double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    bytes_append_integer(self, bits, sizeof bits);
}

void bytes_free(byte_buffer *self)
{
    free(self->bytes);
    *self = (byte_buffer){0};
}

const uint8_t *bytes_take(byte_cursor *self, size_t size)
{
    if (self->failed || size > self->left) {
        self->failed = true;
        return NULL;
    }
    self->at += size;
    self->left -= size;
    return self->at - size;
}

uint64_t bytes_take_integer(byte_cursor *self, size_t width)
{
    const uint8_t *from = bytes_take(self, width);
    uint64_t value = 0;
    for (size_t i = 0; from && i < width; i++)
        value |= (uint64_t)from[i] << 8 * i;
    return value;
}

double bytes_take_double(byte_cursor *self)
{
    uint64_t bits = bytes_take_integer(self, sizeof bits);
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}
