#include "sources/table/survey.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "core/fail.h"
#include "core/number.h"
#include "core/suggest.h"
#include "core/utf8.h"

enum { TIMES_IN_MEMORY_BYTES = 1 << 20 };

/* Moves "(V)" or "[V]" from the end of a text into `unit`. */
static void split_unit(char *text, char *unit)
{
    size_t length = strlen(text);
    char *open = length && strchr(")]", text[length - 1])
                     ? strrchr(text, text[length - 1] == ')' ? '(' : '[')
                     : NULL;
    if (!open)
        return;
    text[length - 1] = '\0';
    utf8_copy_printable(unit, COLUMN_UNIT_SIZE, open + 1);
    while (open > text && open[-1] == ' ')
        open--;
    *open = '\0';
}

static void name_column(survey_column *column, const table_reader *table, size_t index)
{
    char unit[COLUMN_UNIT_SIZE];
    utf8_copy_printable(unit, sizeof unit, table_column_unit(table, index));
    memcpy(column->unit, unit, sizeof unit);
    split_unit(unit, column->unit);
    utf8_copy_printable(column->name, sizeof column->name, table_column_name(table, index));
    split_unit(column->name, column->unit);
}

/* From the unit, or from the name's last word: "ms", "time_ms", "t/ms", "Time in ms", "timeMs". */
static double stated_unit_s(const survey_column *column)
{
    const char *word = column->name + strlen(column->name);
    if (*column->unit)
        return time_unit_s(column->unit);
    if (table_names_match(column->name, "seconds_elapsed"))
        return 1;
    while (word > column->name && !strchr("_ /.-", word[-1]))
        word--;
    if (strncasecmp(word, "timestamp", 9) == 0)
        return time_unit_s(word + 9);
    return time_unit_s(strncasecmp(word, "time", 4) == 0 ? word + 4 : word);
}

/* For a column that is named as the time, where "h" is no height and "(sec since start)" a unit. */
static double loose_unit_s(const survey_column *column)
{
    const char *last = strrchr(column->name, '_');
    char word[COLUMN_UNIT_SIZE];
    utf8_copy_printable(word, sizeof word, *column->unit || !last ? column->unit : last + 1);
    word[strcspn(word, " .,")] = '\0';
    double stated_s = stated_unit_s(column);
    return stated_s > 0 ? stated_s : loose_time_unit_s(word);
}

/* How surely a column holds the time; 0: not at all. */
static int rank_as_time(const survey_column *column, const table_reader *table, size_t index)
{
    static const char *const words[] = {"time",     "timestamp", "t",     "elapsed",
                                        "datetime", "zeit",      "tid",   "tijd",
                                        "temps",    "tiempo",    "tempo", "aika"};
    cell_clock clock;
    bool is_clock = cell_read_clock(table_cell(table, index), &clock);
    if (!is_clock && cell_is_date(table_cell(table, index)))
        return 0;
    /* It counts from the recording's start, which the time of day beside it does not show. */
    if (table_names_match(column->name, "seconds_elapsed"))
        return 4;
    size_t length = strcspn(column->name, "_ /.-");
    bool has_unit = stated_unit_s(column) > 0, is_whole_name = !column->name[length];
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        /* Further along or with another unit, T is as likely a temperature, and tempo is music's.
         */
        bool is_sure = i < 2 || has_unit ||
                       (*column->unit && !is_clock ? loose_unit_s(column) > 0 : index == 0);
        if (strlen(words[i]) == length && strncasecmp(column->name, words[i], length) == 0 &&
            is_sure)
            return (is_whole_name && strcmp(column->name, "T") != 0) || has_unit ? 3 : 2;
    }
    if (is_clock || (has_unit && (index == 0 || is_whole_name)))
        return 2;
    return strcasestr(column->name, "time") || (!table_has_header(table) && index == 0);
}

entrain_status survey_find_column(const table_survey *self, const char *wanted, size_t *index,
                                  entrain_error *error)
{
    char name[COLUMN_NAME_SIZE], unit[COLUMN_UNIT_SIZE];
    utf8_copy_printable(name, sizeof name, wanted);
    split_unit(name, unit);
    suggestion names = {.wanted = wanted};
    for (*index = 0; *index < self->column_count; ++*index) {
        if (table_names_match(self->columns[*index].name, name))
            return ENTRAIN_OK;
        if (self->has_header)
            suggestion_offer(&names, self->columns[*index].name);
    }
    double number;
    if (number_read(wanted, &number) && number == floor(number) && number >= 1 &&
        number <= (double)self->column_count) {
        *index = (size_t)number - 1;
        return ENTRAIN_OK;
    }
    return entrain_fail(error, ENTRAIN_USAGE, "the table has no column \"%s\"; %s", wanted,
                        self->has_header ? suggestion_text(&names) : "give its number, from 1");
}

static entrain_status choose_time(table_survey *self, const table_reader *table, const char *time,
                                  entrain_error *error)
{
    int best = 0;
    for (size_t i = 0; !time && i < self->column_count; i++) {
        int rank = rank_as_time(&self->columns[i], table, i);
        self->time.column = rank > best ? i : self->time.column;
        best = rank > best ? rank : best;
    }
    self->has_time =
        time ? strcmp(time, "none") != 0 : best > 0 && (self->has_header || self->column_count > 1);
    if (time && self->has_time)
        TRY(survey_find_column(self, time, &self->time.column, error));
    for (size_t i = self->column_count; i-- > 0;)
        if (cell_is_date(table_cell(table, i))) {
            self->time.has_dates = true;
            self->time.date_column = i;
        }
    self->unit_s = loose_unit_s(&self->columns[self->time.column]);
    return ENTRAIN_OK;
}

static void count_number(survey_column *column, double value)
{
    if (!column->numbers++)
        column->last = column->least = column->most = value;
    column->changes += value != column->last;
    column->has_fraction |= value != floor(value);
    column->least = fmin(column->least, value);
    column->most = fmax(column->most, value);
    column->last = value;
}

static entrain_status count_cell(survey_column *column, const table_reader *table, size_t index,
                                 entrain_error *error)
{
    cell_number number;
    cell_kind kind = cell_read(table_cell(table, index), &number);
    if (kind == CELL_NUMBER)
        count_number(column, number.value);
    if (kind == CELL_NUMBER || kind == CELL_MISSING)
        return ENTRAIN_OK;
    column->numbers += kind == CELL_TWO_WAYS;
    column->texts += kind != CELL_TWO_WAYS;
    column->dates += kind == CELL_TEXT && cell_is_date(table_cell(table, index));
    entrain_error fault;
    if (column->first_fault || table_number(table, index, &number.value, &fault) == ENTRAIN_OK)
        return ENTRAIN_OK;
    if (!(column->first_fault = malloc(sizeof fault)))
        return fail_memory(error);
    *column->first_fault = fault;
    return ENTRAIN_OK;
}

static entrain_status count_row(table_survey *self, const table_reader *table,
                                bool time_is_doubtful, entrain_error *error)
{
    if (table_cell_count(table) > self->column_count)
        return table_fail(table, error,
                          "there are %zu cells for %zu columns; name every column, and put quotes "
                          "round cells that hold the separator",
                          table_cell_count(table), self->column_count);
    if (self->has_time) {
        double before = self->time.last;
        entrain_status status = row_times_read(&self->time, table, error);
        self->repeats += self->rows && self->time.last == before;
        if (status != ENTRAIN_OK && !time_is_doubtful)
            return status;
        self->has_time = status == ENTRAIN_OK;
        TRY(spool_append(self->times, &self->time.last, sizeof self->time.last, error));
    }
    for (size_t i = 0; i < self->column_count; i++)
        if (i != self->time.column || !self->has_time || time_is_doubtful)
            TRY(count_cell(&self->columns[i], table, i, error));
    self->rows++;
    return ENTRAIN_OK;
}

/* With a stated rate, a nameless first column is the time only if it counts seconds at that rate.
 */
static bool counts_seconds(const table_survey *self, double rate_hz)
{
    double rows = (self->time.last - self->time.first) * rate_hz + 1;
    return self->time.is_clock || fabs(rows / (double)self->rows - 1) < 0.1;
}

static entrain_status read_rows(table_survey *self, table_reader *table, bool time_is_doubtful,
                                entrain_error *error)
{
    /* A logger that is stopped leaves its last line short, perhaps in the middle of a number. */
    do {
        self->last_row_is_cut = self->rows && table_row_is_cut(table);
        if (!self->last_row_is_cut)
            TRY(count_row(self, table, time_is_doubtful, error));
    } while (table_reader_next(table, error));
    return table_reader_status(table);
}

static entrain_status survey_rows(table_survey *self, table_reader *table, const char *path,
                                  const char *time, double rate_hz, entrain_error *error)
{
    TRY(table_reader_find_header(table, error));
    self->has_header = table_has_header(table);
    self->columns = calloc(table_column_count(table) + 1, sizeof *self->columns);
    self->times = spool_create(TIMES_IN_MEMORY_BYTES);
    if (!self->columns || !self->times)
        return fail_memory(error);
    self->column_count = table_column_count(table);
    for (size_t i = 0; i < self->column_count; i++)
        name_column(&self->columns[i], table, i);
    bool has_rows = table_reader_next(table, error);
    TRY(table_reader_status(table));
    TRY(choose_time(self, table, time, error));
    if (!has_rows && !self->has_time)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "%s has no rows of numbers; check that it is the right file", path);
    bool time_is_doubtful = !time && !self->has_header && !isnan(rate_hz);
    if (has_rows)
        TRY(read_rows(self, table, time_is_doubtful, error));
    if (time_is_doubtful && self->has_time)
        self->has_time = counts_seconds(self, rate_hz);
    self->encoding_was_guessed = table_encoding_was_guessed(table);
    return ENTRAIN_OK;
}

entrain_status survey_table(table_survey *self, const char *path, const table_hints *hints,
                            const char *time, double rate_hz, entrain_error *error)
{
    table_reader *table = table_reader_open(path, hints, error);
    if (!table)
        return error->status;
    entrain_status status = survey_rows(self, table, path, time, rate_hz, error);
    table_reader_destroy(table);
    return status;
}

void survey_free(table_survey *self)
{
    for (size_t i = 0; i < self->column_count; i++)
        free(self->columns[i].first_fault);
    free(self->columns);
    spool_destroy(self->times);
    *self = (table_survey){0};
}
