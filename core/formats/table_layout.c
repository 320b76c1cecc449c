#include "core/formats/table_layout.h"

#include <stdlib.h>
#include <strings.h>

#include "core/fail.h"
#include "core/formats/table_cell.h"

/* The opening is what is looked at. Its second half is taken to be data, clear of any titles. */
enum { OPENING_ROWS = 1000, OPENING_BYTES = 4 << 20, LONGEST_UNIT = 8 };

typedef struct row_sketch {
    size_t line, count, written;
    size_t values, texts; /* cells with a number or a time, and with other text */
    size_t first_value;   /* the column */
    bool is_comment, like_units;
    bool like_decimals; /* two cells, such as 0 and 05, that only make sense as 0,05 */
} row_sketch;

typedef struct opening {
    text_file *file;
    const char *path;
    table_row row;
    row_sketch rows[OPENING_ROWS];
    size_t row_count;
    size_t decimals[2], grouped[2]; /* cells that show the decimal mark to be a point, a comma */
    /* Of the second half: rows, those of several cells, and cells of each kind. */
    size_t body, split, values, texts;
} opening;

static bool is_unit(const char *text)
{
    static const char *const units[] = {"s",  "sec",  "secs",  "second", "seconds",
                                        "ms", "msec", "us",    "min",    "v",
                                        "mv", "volt", "volts", "hz",     "db"};
    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (strcasecmp(text, units[i]) == 0)
            return true;
    return *text == '(' || *text == '[';
}

static void sketch_row(opening *self, row_sketch *sketch)
{
    const table_row *row = &self->row;
    *sketch = (row_sketch){.line = row->line,
                           .count = row->count,
                           .written = row->written,
                           .is_comment = table_row_is_comment(row)};
    size_t units = 0, long_texts = 0;
    for (size_t i = row->count; i-- > 0;) {
        const char *cell = table_row_cell(row, i);
        cell_number number;
        cell_kind kind = cell_read(cell, &number);
        if (kind == CELL_TEXT) {
            sketch->texts++;
            units += is_unit(cell);
            long_texts += !is_unit(cell) && strlen(cell) > LONGEST_UNIT;
        } else if (kind != CELL_MISSING) {
            sketch->values++;
            sketch->first_value = i;
        }
        if (kind == CELL_NUMBER && number.decimal && !sketch->is_comment) {
            self->decimals[number.decimal == ',']++;
            self->grouped[number.decimal == ','] += number.is_grouped;
        }
    }
    sketch->like_units = units && !long_texts;
    const char *second = table_row_cell(row, 1);
    sketch->like_decimals =
        row->count == 2 && ((second[0] == '0' && second[1] >= '0' && second[1] <= '9') ||
                            strcmp(table_row_cell(row, 0), "-0") == 0);
}

static entrain_status sketch_opening(opening *self, char separator, entrain_error *error)
{
    text_file_rewind(self->file);
    *self = (opening){.file = self->file, .path = self->path, .row = self->row};
    entrain_status status = ENTRAIN_OK;
    while (self->row_count < OPENING_ROWS && text_file_position(self->file) < OPENING_BYTES) {
        status = table_row_read(&self->row, self->file, separator, self->path, error);
        if (status != ENTRAIN_OK || !self->row.written)
            break;
        sketch_row(self, &self->rows[self->row_count++]);
    }
    for (size_t i = self->row_count / 2; i < self->row_count; i++) {
        const row_sketch *row = &self->rows[i];
        if (row->is_comment)
            continue;
        self->body++;
        self->split += row->written > 1;
        self->values += row->values;
        self->texts += row->texts;
    }
    /* A row that splits until it fails counts as split, so that its fault is the one reported. */
    if (status != ENTRAIN_OK && self->row.written > 1 && !self->split)
        self->split = self->body + 1;
    return status;
}

/* 0,5 on every line is either one column or two; a header of one name, or 0,05, says one. */
static bool commas_are_decimal(const opening *self)
{
    size_t first = 0;
    while (first < self->row_count && !self->rows[first].values)
        first++;
    bool shown = first && self->rows[first - 1].written == 1, named = first && !shown;
    for (size_t i = first; i < self->row_count; i++) {
        if (self->rows[i].written > 2 || self->rows[i].texts)
            return false;
        shown = shown || self->rows[i].like_decimals;
    }
    return shown && !named && !self->decimals[0];
}

/* A separator must split most rows. Of those that do, the first in this list that yields numbers
 * wins, since commas and spaces also stand within cells; but one that yields only numbers beats a
 * comma that does not. */
static char find_separator(opening *self)
{
    static const char candidates[] = {'\t', ';', '|', ',', ' '};
    char best = TABLE_NO_SEPARATOR;
    int best_rank = 0;
    for (size_t i = 0; i < COUNT_OF(candidates); i++) {
        char separator = candidates[i];
        sketch_opening(self, separator, NULL);
        if (2 * self->split <= self->body || (separator == ',' && commas_are_decimal(self)))
            continue;
        bool within_cells = separator == ',' || separator == ' ';
        int rank = !self->values ? 1 : !self->texts ? 4 : within_cells ? 2 : 3;
        /* Names and remarks hold spaces, and a number or two among them. */
        bool is_header = self->row_count == 1 && best != ',';
        if (separator == ' ' && best_rank &&
            (best_rank == 3 || is_header || self->values <= self->texts))
            continue;
        if (rank > best_rank) {
            best = separator;
            best_rank = rank;
        }
    }
    return best;
}

/* Excel's first line "sep=;" states the separator. */
static entrain_status read_hint_line(text_file *file, table_layout *layout, entrain_error *error)
{
    text_line line;
    TRY(text_file_next(file, &line, error));
    size_t quote = line.size && *line.text == '"';
    if (line.size == 5 + 2 * quote && strncasecmp(line.text + quote, "sep=", 4) == 0) {
        layout->hint_line = 1;
        layout->separator = line.text[quote + 4];
    }
    return ENTRAIN_OK;
}

static void judge_marks(table_layout *layout, const opening *self, char stated)
{
    bool points = stated ? stated == '.' : self->decimals[0];
    bool commas = stated ? stated == ',' : self->decimals[1];
    if (!commas || points)
        layout->point_means = 'd';
    else if (stated || self->grouped[1])
        layout->point_means = 'g';
    if (commas || (!points && layout->separator == ';'))
        layout->comma_means = 'd';
    else if (stated || self->grouped[0] || (points && layout->separator == ','))
        layout->comma_means = 'g';
}

/* The row of the second half that most others are like. */
static const row_sketch *typical_row(const opening *self)
{
    const row_sketch *best = NULL;
    size_t most = 0;
    for (size_t i = self->row_count; i-- > self->row_count / 2;) {
        const row_sketch *row = &self->rows[i];
        size_t alike = 0;
        for (size_t k = self->row_count / 2; k < self->row_count; k++)
            alike += self->rows[k].written == row->written && self->rows[k].values &&
                     self->rows[k].first_value == row->first_value;
        if (row->values && !row->is_comment && alike > most) {
            best = row;
            most = alike;
        }
    }
    return best;
}

static bool is_data(const row_sketch *row, const row_sketch *typical)
{
    if (row->is_comment || !row->values)
        return false;
    bool starts_alike = row->first_value <= typical->first_value || !row->texts;
    bool is_title = (row->written == 1 && typical->written > 1) ||
                    (row->values == 1 && typical->values > 1 && row->texts > typical->texts);
    return starts_alike && !is_title;
}

/* How well a row would do as the names: wide enough, and best with no numbers in it. */
static int rank_as_names(const row_sketch *row, const row_sketch *typical)
{
    if (!row->texts || (row->count < typical->count && 2 * row->count <= typical->count + 1))
        return 0;
    if (row->is_comment && row->count > typical->count + 1)
        return 0;
    return 1 + !row->values + 2 * (row->count >= typical->count);
}

static void find_header(table_layout *layout, const opening *self)
{
    const row_sketch *typical = typical_row(self), *rows = self->rows;
    size_t first = 0;
    if (!typical) {
        /* There are no numbers at all: the widest row holds the names. */
        for (size_t i = 0; i < self->row_count; i++)
            first = rows[i].count > rows[first].count ? i : first;
        layout->names_line = rows[first].line;
        layout->data_line = rows[first].line + 1;
        return;
    }
    while (!is_data(&rows[first], typical) && &rows[first] != typical)
        first++;
    for (size_t i = first; i < self->row_count; i++)
        if (!rows[i].is_comment && rows[i].count > layout->width)
            layout->width = rows[i].count;
    layout->data_line = rows[first].line;
    size_t names = 0;
    int best = 0;
    for (size_t i = 0; i < first; i++) {
        int rank = rank_as_names(&rows[i], typical);
        if (best && names + 1 == i && rows[i].like_units && rows[i].count <= rows[names].count) {
            layout->units_line = rows[i].line;
        } else if (rank && rank >= best && rows[i].line != layout->hint_line) {
            names = i;
            best = rank;
            layout->names_line = rows[i].line;
            layout->units_line = 0;
        }
    }
    /* A row with numbers between the names and the data is faulty data, and must be seen. */
    for (size_t i = first; best && i-- > names + 1;)
        if (rows[i].values && rows[i].line != layout->units_line)
            layout->data_line = rows[i].line;
}

entrain_status table_layout_find(table_layout *layout, text_file *file, const table_hints *hints,
                                 const char *path, entrain_error *error)
{
    *layout = (table_layout){0};
    TRY(read_hint_line(file, layout, error));
    opening *self = calloc(1, sizeof *self);
    if (!self)
        return fail_memory(error);
    self->file = file;
    self->path = path;
    if (hints->separator)
        layout->separator = hints->separator;
    else if (!layout->separator)
        layout->separator = find_separator(self);
    entrain_status status = sketch_opening(self, layout->separator, error);
    if (status == ENTRAIN_OK && !self->row_count)
        status = entrain_fail(error, ENTRAIN_FAILED,
                              "%s has no rows; check that it was saved or copied whole", path);
    if (status == ENTRAIN_OK) {
        judge_marks(layout, self, hints->decimal);
        find_header(layout, self);
    }
    table_row_free(&self->row);
    free(self);
    text_file_rewind(file);
    return status;
}
