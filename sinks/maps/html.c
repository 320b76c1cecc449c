#include "sinks/maps/html.h"

#include <stdint.h>
#include <string.h>

#include "core/number.h"
#include "core/utf8.h"

enum { SHOWN_DIGITS = 9 };

void html_text(FILE *file, const char *text)
{
    while (*text) {
        size_t size = utf8_character_size(text);
        if (size == 0)
            fputs("&#xFFFD;", file);
        else if (strchr("<>&\"'", *text))
            fprintf(file, "&#%d;", *text);
        else
            fwrite(text, 1, size, file);
        text += size ? size : 1;
    }
}

void html_element(FILE *file, const char *tag, const char *text)
{
    fprintf(file, "<%s>", tag);
    html_text(file, text);
    fprintf(file, "</%.*s>", (int)strcspn(tag, " "), tag);
}

static void write_value(FILE *file, json_t *value)
{
    char number[NUMBER_TEXT_SIZE];
    if (json_is_string(value)) {
        html_text(file, json_string_value(value));
    } else if (json_is_number(value)) {
        number_write(number, json_number_value(value), SHOWN_DIGITS);
        fputs(number, file);
    } else if (json_is_boolean(value)) {
        fputs(json_is_true(value) ? "true" : "false", file);
    } else if (json_is_object(value)) {
        html_properties(file, value);
    } else if (json_array_size(value) == 0) {
        fputs("–", file);
    }
    for (size_t i = 0; i < json_array_size(value); i++) {
        fputs(i ? ", " : "", file);
        write_value(file, json_array_get(value, i));
    }
}

void html_properties(FILE *file, json_t *object)
{
    if (json_object_size(object) == 0)
        return;
    fputs("<dl>\n", file);
    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at)) {
        html_element(file, "dt", json_object_iter_key(at));
        fputs("<dd>", file);
        write_value(file, json_object_iter_value(at));
        fputs("</dd>\n", file);
    }
    fputs("</dl>\n", file);
}

static void write_base64(FILE *file, const unsigned char *bytes, size_t size)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t at = 0; at < size; at += 3) {
        uint32_t group = 0;
        for (size_t i = 0; i < 3; i++)
            group = group << 8 | (at + i < size ? bytes[at + i] : 0u);
        for (size_t i = 0; i < 4; i++)
            fputc(at + i <= size ? digits[group >> (18 - 6 * i) & 63] : '=', file);
    }
}

entrain_status html_image(FILE *file, canvas *page, const char *description, entrain_error *error)
{
    const unsigned char *bytes = NULL;
    size_t size = 0;
    entrain_status status = canvas_finish(page, &bytes, &size, error);
    if (status == ENTRAIN_OK) {
        fputs("<img alt=\"", file);
        html_text(file, description);
        fputs("\" src=\"data:image/png;base64,", file);
        write_base64(file, bytes, size);
        fputs("\">\n", file);
    }
    canvas_destroy(page);
    return status;
}
