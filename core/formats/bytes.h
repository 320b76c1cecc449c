/* Building and taking apart binary data, least significant byte first.
 * Both objects remember a failure, so a run of calls needs one check at its end. */
#ifndef CORE_FORMATS_BYTES_H
#define CORE_FORMATS_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Starts zeroed. */
typedef struct byte_buffer {
    uint8_t *bytes;
    size_t size, capacity;
    bool failed; /* memory ran out */
} byte_buffer;

/* Appends `size` unset bytes and returns them; NULL once memory has run out. */
uint8_t *bytes_extend(byte_buffer *self, size_t size);
void bytes_append(byte_buffer *self, const void *bytes, size_t size);
void bytes_append_integer(byte_buffer *self, uint64_t value, size_t width);
void bytes_append_double(byte_buffer *self, double value);
void bytes_free(byte_buffer *self);

typedef struct byte_cursor {
    const uint8_t *at;
    size_t left;
    bool failed; /* more was asked for than there is */
} byte_cursor;

/* Past the end, these give NULL and 0. */
const uint8_t *bytes_take(byte_cursor *self, size_t size);
uint64_t bytes_take_integer(byte_cursor *self, size_t width);
double bytes_take_double(byte_cursor *self);

#endif
