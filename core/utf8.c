#include "core/utf8.h"

#include <stdint.h>
#include <string.h>

#define REPLACEMENT "\xEF\xBF\xBD"

size_t utf8_character_size(const char *text)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)text;
    if (bytes[0] < 0x80)
        return bytes[0] != 0;
    if (bytes[0] < 0xC0 || bytes[0] > 0xF4)
        return 0;
    size_t size = bytes[0] < 0xE0 ? 2 : bytes[0] < 0xF0 ? 3 : 4;
    uint32_t code = bytes[0] & (0x7Fu >> size);
    for (size_t i = 1; i < size; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3Fu);
    }
    /* Overlong forms, surrogates, and the noncharacters, which cairo refuses. */
    if (code < least[size] || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF) ||
        (code >= 0xFDD0 && code <= 0xFDEF) || (code & 0xFFFE) == 0xFFFE)
        return 0;
    return size;
}

void utf8_copy_printable(char *copy, size_t size, const char *text)
{
    size_t used = 0;
    while (*text) {
        size_t taken = utf8_character_size(text);
        const char *shown = !taken ? REPLACEMENT : (unsigned char)*text < ' ' ? " " : text;
        size_t length = taken ? taken : sizeof REPLACEMENT - 1;
        if (used + length >= size)
            break;
        memcpy(copy + used, shown, length);
        used += length;
        text += taken ? taken : 1;
    }
    copy[used] = '\0';
}
