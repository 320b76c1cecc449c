#include <math.h>
#include <string.h>

#include "core/fail.h"
#include "core/formats/cluster_file.h"
#include "core/formats/table_reader.h"
#include "core/maps/map_layers.h"

enum { FEWEST_CLUSTERS = 2, FEWEST_SHAPE_VALUES = 6, SHAPE_PARTS = 3 };
/* Far outside what a centroid can hold: such a value has lost its decimal mark. */
static const double LARGEST_LEVEL_BEL = 30, LARGEST_COSINE = 1.001, LARGEST_SCALED = 10;

typedef entrain_status file_reader(cluster_file *self, table_reader *table, const char *path,
                                   entrain_error *error);

static entrain_status read_value(const table_reader *table, size_t column, double *value,
                                 entrain_error *error)
{
    TRY(table_number(table, column, value, error));
    if (isnan(*value))
        return table_fail(table, error, "column %zu has no number; fill it in", column + 1);
    return ENTRAIN_OK;
}

static entrain_status read_weight(const table_reader *table, size_t column, double *weight,
                                  entrain_error *error)
{
    TRY(read_value(table, column, weight, error));
    if (*weight < 0 || *weight != floor(*weight))
        return table_fail(table, error, "\"%s\" should be a count of cycles; give a whole number",
                          table_cell(table, column));
    return ENTRAIN_OK;
}

static entrain_status read_centroid(cluster_file *self, const table_reader *table, size_t first,
                                    entrain_error *error)
{
    if (self->count == MAX_CLUSTERS)
        return table_fail(table, error, "there are more than %d clusters; remove some",
                          MAX_CLUSTERS);
    if (first > 0)
        TRY(read_weight(table, 0, &self->weights[self->count], error));
    bool scaled = self->metrics[0].name[0] != '\0';
    for (size_t d = 0; d < self->dimensions; d++) {
        double *value = &self->centroids[self->count][d];
        TRY(read_value(table, first + d, value, error));
        double largest = d < self->dimensions / SHAPE_PARTS ? LARGEST_LEVEL_BEL : LARGEST_COSINE;
        if (fabs(*value) > (scaled ? LARGEST_SCALED : largest))
            return table_fail(table, error,
                              "\"%s\" in column %zu is too large for a centroid; check that this "
                              "is the right file, and that a spreadsheet kept its decimal marks",
                              table_cell(table, first + d), first + d + 1);
    }
    self->count++;
    return ENTRAIN_OK;
}

/* A damaged first centroid must not pass for a title: the rest would change their numbers. */
static bool is_title(const table_reader *table)
{
    size_t cells = table_cell_count(table), numbers = 0;
    for (size_t column = 0; column < cells; column++)
        numbers += table_is_number(table, column);
    if (cells > FEWEST_SHAPE_VALUES)
        return !table_is_number(table, 0) && 2 * numbers <= cells;
    return numbers < 2 || numbers < cells;
}

static entrain_status set_shape_size(cluster_file *self, const table_reader *table, double values,
                                     entrain_error *error)
{
    if (!(values >= FEWEST_SHAPE_VALUES && values <= MAX_DIMENSIONS) ||
        fmod(values, SHAPE_PARTS) != 0)
        return table_fail(table, error,
                          "a centroid has %g values here, not three for each of 2 to %d harmonics; "
                          "give a _cEGG.csv",
                          values, MAX_DIMENSIONS / SHAPE_PARTS);
    self->dimensions = (size_t)values;
    return ENTRAIN_OK;
}

/* The older layout opens with its size, and then a row of counts. */
static entrain_status read_old_opening(cluster_file *self, table_reader *table, double *stated,
                                       entrain_error *error)
{
    double values;
    TRY(read_weight(table, 0, stated, error));
    TRY(read_value(table, 1, &values, error));
    TRY(set_shape_size(self, table, values, error));
    if (!table_reader_next(table, error))
        return table_reader_status(table);
    if ((double)table_cell_count(table) != *stated || *stated > MAX_CLUSTERS)
        return table_fail(table, error,
                          "%g counts should follow the size, and at most %d; mend one", *stated,
                          MAX_CLUSTERS);
    for (size_t c = 0; c < table_cell_count(table); c++)
        TRY(read_weight(table, c, &self->weights[c], error));
    return ENTRAIN_OK;
}

static entrain_status read_shapes(cluster_file *self, table_reader *table, const char *path,
                                  entrain_error *error)
{
    double stated = NAN;
    while (table_reader_next(table, error)) {
        size_t cells = table_cell_count(table), first = isnan(stated) ? 1U : 0U;
        if (self->dimensions == 0 && table_names_match(table_cell(table, 0), "Metric"))
            return table_fail(table, error, "these are phonation types; give a _cEGG.csv here");
        if (self->dimensions == 0 && is_title(table))
            continue;
        if (self->dimensions == 0 && cells == 2) {
            TRY(read_old_opening(self, table, &stated, error));
            continue;
        }
        if (self->dimensions == 0)
            TRY(set_shape_size(self, table, (double)cells - 1, error));
        if (cells != first + self->dimensions)
            return table_fail(table, error, "the row has %zu cells where %zu belong; mend it",
                              cells, first + self->dimensions);
        TRY(read_centroid(self, table, first, error));
    }
    TRY(table_reader_status(table));
    if (!isnan(stated) && stated != (double)self->count)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "%s states %g clusters but holds %zu; it may have been cut short", path,
                            stated, self->count);
    return ENTRAIN_OK;
}

static bool names_metrics(const table_reader *table)
{
    char name[MAP_NAME_SIZE];
    map_name_of(table_cell(table, 1), name);
    return map_metric_named(name) ||
           (table_cell_count(table) > 1 && table_names_match(table_cell(table, 0), "Metric"));
}

static entrain_status read_names(cluster_file *self, const table_reader *table,
                                 entrain_error *error)
{
    for (size_t column = 1; column < table_cell_count(table); column++) {
        char name[MAP_NAME_SIZE];
        map_name_of(table_cell(table, column), name);
        bool heads_labels =
            column + 1 == table_cell_count(table) && table_names_match(name, "label");
        if (heads_labels)
            break;
        if (!map_metric_named(name) || self->dimensions == MAX_PHONATION_METRICS)
            return table_fail(
                table, error,
                "\"%s\" in column %zu is no metric, or one too many; use names such as "
                "CPP, Crest and Qcontact, each once",
                table_cell(table, column), column + 1);
        snprintf(self->metrics[self->dimensions++].name, CLUSTER_TEXT_SIZE, "%s", name);
    }
    return ENTRAIN_OK;
}

/* A spreadsheet may have rewritten 0% and 100% as 0.00 % or as 0 and 1. */
static entrain_status read_range_end(cluster_file *self, table_reader *table, bool high,
                                     entrain_error *error)
{
    if (!table_reader_next(table, error))
        return table_reader_status(table);
    const char *mark = table_cell(table, 0);
    size_t zeros_from = high && *mark == '1' ? 1 : 0;
    if (zeros_from != high || mark[zeros_from + strspn(mark + zeros_from, "0.,% \u00A0")] != '\0')
        return table_fail(table, error, "the row \"%s\" belongs here, not \"%s\"; put it back",
                          high ? "100%" : "0%", mark);
    for (size_t d = 0; d < self->dimensions; d++)
        TRY(read_value(table, d + 1, high ? &self->metrics[d].high : &self->metrics[d].low, error));
    return ENTRAIN_OK;
}

/* Cuts between characters, and keeps to one line. */
static void copy_label(char *to, const char *from)
{
    size_t length = strnlen(from, CLUSTER_TEXT_SIZE - 1);
    while (length > 0 && (from[length] & 0xC0) == 0x80)
        length--;
    for (size_t i = 0; i < length; i++)
        to[i] = from[i] == '\n' || from[i] == '\r' ? (char)' ' : from[i];
    to[length] = '\0';
}

static entrain_status read_phonations(cluster_file *self, table_reader *table, const char *path,
                                      entrain_error *error)
{
    while (self->dimensions == 0 && table_reader_next(table, error))
        if (names_metrics(table))
            TRY(read_names(self, table, error));
    TRY(table_reader_status(table));
    if (self->dimensions == 0)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "%s has no row of metric names, such as \"Metric;CPP;Crest\"; give a "
                            "_cPhon.csv",
                            path);
    TRY(read_range_end(self, table, false, error));
    TRY(read_range_end(self, table, true, error));
    while (table_reader_next(table, error)) {
        if (table_cell_count(table) > self->dimensions + 2)
            return table_fail(table, error,
                              "the row has more than a count, %zu values and a label; mend it",
                              self->dimensions);
        TRY(read_centroid(self, table, 1, error));
        const char *label = table_cell(table, self->dimensions + 1);
        copy_label(self->labels[self->count - 1], strcmp(label, "nil") == 0 ? "" : label);
    }
    return table_reader_status(table);
}

static entrain_status read_file(cluster_file *self, const char *path, file_reader *read,
                                entrain_error *error)
{
    memset(self, 0, sizeof *self);
    table_reader *table = table_reader_open(path, NULL, error);
    if (!table)
        return error->status;
    entrain_status status = read(self, table, path, error);
    self->encoding_guessed = table_encoding_was_guessed(table);
    table_reader_destroy(table);
    if (status == ENTRAIN_OK && self->count < FEWEST_CLUSTERS)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "%s holds fewer than %d centroids; give a file that FonaDyn or entrain "
                            "voicemap wrote",
                            path, FEWEST_CLUSTERS);
    return status;
}

entrain_status cluster_file_read_shapes(cluster_file *self, const char *path, entrain_error *error)
{
    return read_file(self, path, read_shapes, error);
}

entrain_status cluster_file_read_phonations(cluster_file *self, const char *path,
                                            entrain_error *error)
{
    return read_file(self, path, read_phonations, error);
}
