#include "core/formats/text_file.h"

#include <iconv.h>
#include <stdint.h>
#include <stdlib.h>
#include <unistd.h>

#include "core/array.h"
#include "core/fail.h"
#include "core/formats/input_file.h"
#include "core/utf8.h"

enum { PIECE_BYTES = 65536, MOST_GROWTH = 4, END_OF_FILE_MARK = 0x1A };

struct text_file {
    const char *path;
    int descriptor;
    size_t most_line_bytes, line_number;
    iconv_t decoder, legacy; /* NULL: none */
    bool ended, released;
    char raw[PIECE_BYTES];
    size_t raw_size;
    char *text; /* decoded, with a zero after it */
    size_t at, size, capacity;
    char *recoded;
    size_t recoded_capacity;
};

static iconv_t open_decoder(const char *encoding)
{
    iconv_t decoder = iconv_open("UTF-8", encoding);
    return (intptr_t)decoder == -1 ? NULL : decoder;
}

static entrain_status read_raw(text_file *self, entrain_error *error)
{
    while (!self->ended && self->raw_size < PIECE_BYTES) {
        ssize_t count =
            read(self->descriptor, self->raw + self->raw_size, PIECE_BYTES - self->raw_size);
        if (count < 0 && errno != EINTR)
            return input_file_fail(self->path, error);
        self->ended = count == 0;
        self->raw_size += count > 0 ? (size_t)count : 0;
    }
    return ENTRAIN_OK;
}

static bool opens_with(const text_file *self, const char *mark, size_t size)
{
    return self->raw_size >= size && memcmp(self->raw, mark, size) == 0;
}

/* The encoding that the bytes themselves declare, or NULL. */
static const char *marked_encoding(const text_file *self)
{
    if (opens_with(self, "\xEF\xBB\xBF", 3))
        return "UTF-8";
    if (opens_with(self, "\xFF\xFE\0\0", 4) || opens_with(self, "\0\0\xFE\xFF", 4))
        return "UTF-32";
    if (opens_with(self, "\xFF\xFE", 2) || opens_with(self, "\xFE\xFF", 2))
        return "UTF-16";
    /* Digits and separators in UTF-16 have a zero in every other byte. */
    size_t zeros[2] = {0}, count = self->raw_size < 1024 ? self->raw_size : 1024;
    for (size_t i = 0; i + 1 < count; i += 2)
        if (!self->raw[i] != !self->raw[i + 1])
            zeros[!self->raw[i + 1]]++;
    if (zeros[0] > count / 4 || zeros[1] > count / 4)
        return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
    return NULL;
}

static entrain_status choose_decoder(text_file *self, const char *stated, entrain_error *error)
{
    if (opens_with(self, "PK\3\4", 4) || opens_with(self, "\xD0\xCF\x11\xE0", 4))
        return entrain_fail(error, ENTRAIN_FAILED,
                            "%s is a spreadsheet or a zip file, not text; save it as CSV",
                            self->path);
    const char *marked = marked_encoding(self), *encoding = marked ? marked : stated;
    if (encoding && strcmp(encoding, "UTF-8") != 0 && !(self->decoder = open_decoder(encoding)))
        return entrain_fail(error, ENTRAIN_USAGE,
                            "there is no encoding \"%s\"; `iconv -l` lists them", encoding);
    return ENTRAIN_OK;
}

text_file *text_file_open(const char *path, const char *name, const char *encoding,
                          size_t most_line_bytes, entrain_error *error)
{
    text_file *self = calloc(1, sizeof *self);
    if (!self) {
        fail_memory(error);
        return NULL;
    }
    self->path = name;
    self->most_line_bytes = most_line_bytes;
    self->descriptor = input_file_open(path, error);
    if (self->descriptor >= 0 && read_raw(self, error) == ENTRAIN_OK &&
        choose_decoder(self, encoding, error) == ENTRAIN_OK)
        return self;
    text_file_destroy(self);
    return NULL;
}

void text_file_destroy(text_file *self)
{
    if (!self)
        return;
    if (self->decoder)
        iconv_close(self->decoder);
    if (self->legacy)
        iconv_close(self->legacy);
    if (self->descriptor >= 0)
        close(self->descriptor);
    free(self->text);
    free(self->recoded);
    free(self);
}

/* Converts all that it can; a byte that makes no sense becomes U+FFFD. Unless these are the
 * `last` bytes, a character that is cut off at the end is left in `from`. */
static char *convert(iconv_t decoder, char **from, size_t *size, char *to, bool last)
{
    size_t room = *size * MOST_GROWTH;
    while (*size && iconv(decoder, from, size, &to, &room) == (size_t)-1) {
        if ((errno == EINVAL && !last) || room < 3)
            break;
        to = mempcpy(to, "\xEF\xBF\xBD", 3);
        room -= 3;
        ++*from;
        --*size;
    }
    return to;
}

static entrain_status decode_more(text_file *self, entrain_error *error)
{
    if (self->released && self->text) {
        memmove(self->text, self->text + self->at, self->size - self->at);
        self->size -= self->at;
        self->at = 0;
    }
    TRY(read_raw(self, error));
    if (!ARRAY_RESERVE(self->text, self->capacity, self->size + MOST_GROWTH * self->raw_size + 1))
        return fail_memory(error);
    char *from = self->raw, *to = self->text + self->size;
    size_t left = self->decoder ? self->raw_size : 0;
    to = self->decoder ? convert(self->decoder, &from, &left, to, self->ended)
                       : mempcpy(to, from, self->raw_size);
    *to = '\0';
    self->size = (size_t)(to - self->text);
    memmove(self->raw, from, left);
    self->raw_size = self->ended ? 0 : left;
    return ENTRAIN_OK;
}

/* Finds where the next line ends, with enough text after it to tell CR from CRLF. */
static entrain_status find_line_end(text_file *self, size_t *length, entrain_error *error)
{
    for (*length = 0;;) {
        if (self->text)
            *length += strcspn(self->text + self->at + *length, "\r\n");
        if (*length > self->most_line_bytes)
            return entrain_fail(error, ENTRAIN_FAILED,
                                "%s, line %zu is longer than the limit of %zu bytes; check that "
                                "the file is a table",
                                self->path, self->line_number + 1, self->most_line_bytes);
        if (self->text && (self->at + *length + 2 < self->size || (self->ended && !self->raw_size)))
            return ENTRAIN_OK;
        TRY(decode_more(self, error));
    }
}

/* A logger that lost power leaves zeros to the end of its file; anywhere else they are not text. */
static entrain_status pass_final_zeros(text_file *self, entrain_error *error)
{
    for (;;) {
        for (size_t i = self->at; i < self->size; i++)
            if (self->text[i])
                return entrain_fail(error, ENTRAIN_FAILED,
                                    "%s, line %zu holds zero bytes, so it is damaged or not a text "
                                    "table; save it as CSV",
                                    self->path, self->line_number + 1);
        self->size = self->at;
        if (self->ended && !self->raw_size)
            return ENTRAIN_OK;
        TRY(decode_more(self, error));
    }
}

static bool is_utf8(const text_line *line)
{
    unsigned char bits = 0;
    for (size_t i = 0; i < line->size; i++)
        bits |= (unsigned char)line->text[i];
    for (size_t i = 0, size; bits >= 0x80 && i < line->size; i += size)
        if (!(size = utf8_character_size(line->text + i)))
            return false;
    return true;
}

static entrain_status recode_legacy(text_file *self, text_line *line, entrain_error *error)
{
    if (!self->legacy && !(self->legacy = open_decoder("WINDOWS-1252")))
        return entrain_fail(error, ENTRAIN_FAILED, "%s, line %zu is not UTF-8; save it as UTF-8",
                            self->path, line->number);
    if (!ARRAY_RESERVE(self->recoded, self->recoded_capacity, MOST_GROWTH * line->size))
        return fail_memory(error);
    char *from = (char *)line->text;
    char *end = convert(self->legacy, &from, &line->size, self->recoded, true);
    line->text = self->recoded;
    line->size = (size_t)(end - self->recoded);
    return ENTRAIN_OK;
}

entrain_status text_file_next(text_file *self, text_line *line, entrain_error *error)
{
    size_t length;
    *line = (text_line){.number = self->line_number + 1};
    TRY(find_line_end(self, &length, error));
    /* The line that the zeros cut off may end within a number, so it goes with them. */
    if (self->at + length < self->size && !self->text[self->at + length]) {
        memset(self->text + self->at, 0, length);
        TRY(pass_final_zeros(self, error));
    }
    if (self->at == self->size)
        return ENTRAIN_OK;
    const char *text = self->text + self->at, *end = text + length;
    size_t ending = strncmp(end, "\r\r\n", 3) == 0 ? 3 : strncmp(end, "\r\n", 2) == 0 ? 2 : !!*end;
    self->at += length + ending;
    self->line_number++;
    /* Files that were joined have a byte-order mark at the head of each part. */
    while (strncmp(text, "\xEF\xBB\xBF", 3) == 0)
        text += 3;
    line->is_unended = !ending;
    line->text = text;
    line->size = (size_t)(end - text) - (end > text && end[-1] == END_OF_FILE_MARK);
    return is_utf8(line) ? ENTRAIN_OK : recode_legacy(self, line, error);
}

void text_file_rewind(text_file *self)
{
    self->at = self->line_number = 0;
}

void text_file_release(text_file *self)
{
    self->released = true;
}

size_t text_file_position(const text_file *self)
{
    return self->at;
}

bool text_file_encoding_was_guessed(const text_file *self)
{
    return self->legacy != NULL;
}
