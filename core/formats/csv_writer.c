#include "core/formats/csv_writer.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/array.h"
#include "core/fail.h"
#include "core/number.h"
#include "core/utf8.h"

enum { FLUSH_BYTES = 65536, FLOAT_DIGITS = 9, SHORT_FLOAT_DIGITS = 7, TYPED_DIGITS = 13 };

struct csv_writer {
    FILE *file;
    const char *name;
    char separator;
    char *text; /* whole rows wait here, so that the file never ends within one */
    size_t size, capacity, row_start, cells;
    bool out_of_memory;
};

csv_writer *csv_writer_open(const char *path, const char *name, char separator,
                            entrain_error *error)
{
    csv_writer *self = calloc(1, sizeof *self);
    if (!self) {
        fail_memory(error);
        return NULL;
    }
    *self = (csv_writer){.file = fopen(path, "we"), .name = name, .separator = separator};
    if (!self->file) {
        fail_write(error, name);
        free(self);
        return NULL;
    }
    setvbuf(self->file, NULL, _IONBF, 0);
    return self;
}

/* Begins a cell of at most `size` bytes, with room for the row's end after it. */
static bool open_cell(csv_writer *self, size_t size)
{
    size_t needed = self->size + size + sizeof ",\"\"\n";
    if (needed > self->capacity && !ARRAY_RESERVE(self->text, self->capacity, needed))
        self->out_of_memory = true;
    if (!self->out_of_memory && self->cells++)
        self->text[self->size++] = self->separator;
    return !self->out_of_memory;
}

static bool looks_like_formula(const char *text)
{
    double number;
    const char *first = text + strspn(text, "' ");
    return *first && strchr("=+-@\t\r", *first) && !number_read(text, &number);
}

void csv_put_text(csv_writer *self, const char *text)
{
    static const char replacement[] = "\xEF\xBF\xBD";
    size_t length = strlen(text);
    if (!open_cell(self, 3 * length + sizeof "\"'\""))
        return;
    /* Spreadsheets split at commas, semicolons or tabs, depending on their country. */
    bool quoted = strpbrk(text, ",;\t\"\r\n") || strchr(text, self->separator) ||
                  (length && (text[0] == ' ' || text[length - 1] == ' '));
    char *to = self->text + self->size;
    if (quoted)
        *to++ = '"';
    if (looks_like_formula(text))
        *to++ = '\'';
    while (*text) {
        size_t size = utf8_character_size(text);
        if (*text == '"')
            *to++ = '"';
        to = size ? mempcpy(to, text, size) : mempcpy(to, replacement, sizeof replacement - 1);
        text += size ? size : 1;
    }
    if (quoted)
        *to++ = '"';
    self->size = (size_t)(to - self->text);
}

void csv_put_fixed(csv_writer *self, double value, int decimals)
{
    if (open_cell(self, NUMBER_TEXT_SIZE))
        self->size += number_write_fixed(self->text + self->size, value, decimals);
}

void csv_put_digits(csv_writer *self, double value, int digits)
{
    if (open_cell(self, NUMBER_TEXT_SIZE))
        self->size += number_write(self->text + self->size, value, digits);
}

/* The value that reading so many significant digits would give. */
static double rounded(double value, int digits)
{
    static const double powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9, 1e10,
                                    1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20};
    size_t decimals = 0;
    while (decimals + 1 < COUNT_OF(powers) && fabs(value) * powers[decimals] < powers[digits - 1])
        decimals++;
    return rint(value * powers[decimals]) / powers[decimals];
}

void csv_put_number(csv_writer *self, double value)
{
    const double largest_typed = 1e13;
    bool is_float = (float)value == value;
    int fewer = is_float ? SHORT_FLOAT_DIGITS : TYPED_DIGITS;
    double read_back = rounded(value, fewer);
    bool is_kept = is_float ? (float)read_back == value : read_back == value;
    if (is_float || !isfinite(value))
        csv_put_digits(self, value, is_kept ? fewer : FLOAT_DIGITS);
    else if (is_kept && fabs(value) < largest_typed)
        csv_put_digits(self, value, fewer);
    else if (open_cell(self, NUMBER_TEXT_SIZE))
        self->size += number_write_exact(self->text + self->size, value);
}

entrain_status csv_end_row(csv_writer *self, entrain_error *error)
{
    if (!self->cells)
        open_cell(self, 0);
    if (self->out_of_memory)
        return fail_memory(error);
    /* Readers skip a blank line, which would lose the row. */
    if (self->size == self->row_start) {
        self->text[self->size++] = '"';
        self->text[self->size++] = '"';
    }
    self->text[self->size++] = '\n';
    self->row_start = self->size;
    self->cells = 0;
    return self->size >= FLUSH_BYTES ? csv_writer_flush(self, error) : ENTRAIN_OK;
}

entrain_status csv_writer_flush(csv_writer *self, entrain_error *error)
{
    size_t whole = self->row_start;
    if (!whole)
        return ENTRAIN_OK;
    bool written = fwrite(self->text, 1, whole, self->file) == whole;
    memmove(self->text, self->text + whole, self->size - whole);
    self->size -= whole;
    self->row_start = 0;
    return written ? ENTRAIN_OK : fail_write(error, self->name);
}

entrain_status csv_writer_finish(csv_writer *self, entrain_error *error)
{
    entrain_status status = csv_writer_flush(self, error);
    if (fclose(self->file) != 0 && status == ENTRAIN_OK)
        status = fail_write(error, self->name);
    self->file = NULL;
    return status;
}

void csv_writer_destroy(csv_writer *self)
{
    if (!self)
        return;
    if (self->file)
        csv_writer_finish(self, NULL);
    free(self->text);
    free(self);
}
