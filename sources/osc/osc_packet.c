#include "sources/osc/osc_packet.h"

#if ENTRAIN_WITH_LIBLO

#include <lo/lo.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/number.h"
#include "core/utf8.h"

enum { BUNDLE_HEAD_BYTES = 16, SIZE_BYTES = 4, DEEPEST_BUNDLE = 8 };

/* liblo's pointers to 8-byte arguments are aligned to only 4, so they are copied out. */
static double number_of(char type, const void *argument)
{
    lo_arg value = {0};
    if (type == LO_INT32 || type == LO_FLOAT)
        memcpy(&value, argument, sizeof(int32_t));
    if (type == LO_INT64 || type == LO_DOUBLE)
        memcpy(&value, argument, sizeof(int64_t));
    switch (type) {
    case LO_INT32:
        return value.i32;
    case LO_INT64:
        return (double)value.i64;
    case LO_FLOAT:
        return value.f;
    case LO_DOUBLE:
        return value.d;
    default:
        return type == LO_TRUE ? 1 : type == LO_FALSE ? 0 : NAN;
    }
}

static bool read_message(char *bytes, size_t size, osc_handler *handler, void *context)
{
    lo_message parsed = size && bytes[0] == '/' ? lo_message_deserialise(bytes, size, NULL) : NULL;
    if (!parsed)
        return false;
    osc_message message = {.address = bytes};
    const char *types = lo_message_get_types(parsed);
    lo_arg **arguments = lo_message_get_argv(parsed);
    char text[OSC_TEXT_SIZE];
    snprintf(text, sizeof text, "%s", bytes);
    for (size_t i = 0; types[i] && i < OSC_MOST_ARGUMENTS; i++) {
        char digits[NUMBER_TEXT_SIZE];
        message.numbers[message.count++] = number_of(types[i], arguments[i]);
        number_write(digits, message.numbers[i], types[i] == LO_FLOAT ? 7 : 15);
        bool is_text = types[i] == LO_STRING || types[i] == LO_SYMBOL;
        const char *word = is_text ? (const char *)arguments[i] : digits;
        if (*word)
            snprintf(text + strlen(text), sizeof text - strlen(text), " %s", word);
    }
    lo_message_free(parsed);
    utf8_copy_printable(message.text, sizeof message.text, text);
    handler(&message, context);
    return true;
}

static bool read_element(char *bytes, size_t size, int depth, osc_handler *handler, void *context)
{
    if (size < BUNDLE_HEAD_BYTES || memcmp(bytes, "#bundle", sizeof "#bundle") != 0)
        return read_message(bytes, size, handler, context);
    size_t at = BUNDLE_HEAD_BYTES;
    while (depth < DEEPEST_BUNDLE && size - at >= SIZE_BYTES) {
        size_t length = 0;
        for (size_t i = 0; i < SIZE_BYTES; i++)
            length = length << 8 | (unsigned char)bytes[at++];
        if (length > size - at || length % SIZE_BYTES ||
            !read_element(bytes + at, length, depth + 1, handler, context))
            return false;
        at += length;
    }
    return at == size;
}

bool osc_packet_read(void *bytes, size_t size, osc_handler *handler, void *context)
{
    return read_element(bytes, size, 0, handler, context);
}

#else

bool osc_packet_read(void *bytes, size_t size, osc_handler *handler, void *context)
{
    (void)bytes, (void)size, (void)handler, (void)context;
    return false;
}

#endif
