#include "core/json.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/utf8.h"

json_t *json_of_text(const char *text)
{
    if (!text)
        return json_null();
    json_t *value = json_string(text);
    char *mended = value ? NULL : malloc(2 * strlen(text) + 1), *to = mended;
    if (!mended)
        return value;
    while (*text) {
        size_t size = utf8_character_size(text);
        unsigned char byte = (unsigned char)*text;
        char latin[] = {(char)(0xC0 | byte >> 6), (char)(byte & 0xBF)};
        to = size ? mempcpy(to, text, size) : mempcpy(to, latin, sizeof latin);
        text += size ? size : 1;
    }
    value = json_stringn(mended, (size_t)(to - mended));
    free(mended);
    return value;
}

json_t *json_of_number(double value)
{
    if (!isfinite(value))
        return json_null();
    if (value == floor(value) && fabs(value) < 0x1p53)
        return json_integer((json_int_t)value);
    return json_real(value);
}
