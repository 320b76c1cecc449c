#include "core/formats/vrp_reader.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <strings.h>

#include "core/fail.h"
#include "core/formats/table_reader.h"
#include "core/formats/vrp_writer.h"

enum { MOST_COLUMNS = 256, MOST_TITLE_ROWS = 50, NO_LAYER = -1 };

typedef struct reader {
    table_reader *table;
    voice_map *map;
    int midi_column, level_column, total_column;
    int layers[MOST_COLUMNS];
    size_t width;
    char saved_names[MOST_COLUMNS][MAP_NAME_SIZE]; /* once the map is written and read again */
} reader;

/* The column of the current row that reads `name`, or -1. */
static int column_reading(const table_reader *table, const char *name)
{
    for (size_t i = 0; i < table_cell_count(table); i++)
        if (table_names_match(table_cell(table, i), name))
            return (int)i;
    return -1;
}

static entrain_status find_header(reader *self, const char *path, entrain_error *error)
{
    for (int row = 0; row < MOST_TITLE_ROWS && table_reader_next(self->table, error); row++) {
        self->midi_column = column_reading(self->table, "MIDI");
        self->level_column = column_reading(self->table, "dB");
        if (self->level_column < 0)
            self->level_column = column_reading(self->table, "spl_db");
        if (self->midi_column >= 0 && self->level_column >= 0)
            return ENTRAIN_OK;
    }
    TRY(table_reader_status(self->table));
    entrain_fail(error, ENTRAIN_FAILED,
                 "%s is not a voice map: no row names the columns MIDI and dB; give a _VRP.csv",
                 path);
    return ENTRAIN_FAILED;
}

/* Columns that differ only in their separators would be one in every map made from this. */
static bool repeats_column(reader *self, size_t column, const char *name)
{
    char heading[MAP_NAME_SIZE], *saved = self->saved_names[column];
    vrp_heading_of(name, heading);
    map_name_of(heading, saved);
    for (size_t i = 0; i < column; i++)
        if (strcmp(self->saved_names[i], saved) == 0)
            return true;
    return table_names_match(saved, "midi") || table_names_match(saved, "dB") ||
           table_names_match(saved, "spl_db");
}

static entrain_status add_layers(reader *self, entrain_error *error)
{
    self->width = table_cell_count(self->table);
    self->total_column = column_reading(self->table, "Total");
    if (self->total_column < 0)
        return table_fail(self->table, error, "a voice map needs the column Total; put it back");
    if (self->width > MOST_COLUMNS)
        return table_fail(self->table, error, "a voice map has at most %d columns; delete some",
                          MOST_COLUMNS);
    for (size_t i = 0; i < self->width; i++) {
        const char *heading = table_cell(self->table, i);
        self->layers[i] = NO_LAYER;
        char name[MAP_NAME_SIZE];
        map_name_of(heading, name);
        if (!*name || (int)i == self->midi_column || (int)i == self->level_column)
            continue;
        if (((int)i != self->total_column && voice_map_find(self->map, name) >= 0) ||
            repeats_column(self, i, name))
            return table_fail(self->table, error, "the column %s is there twice; delete one",
                              heading);
        self->layers[i] = voice_map_add_layer(self->map, name, "");
        if (self->layers[i] < 0)
            return fail_memory(error);
    }
    return ENTRAIN_OK;
}

static entrain_status read_place(const reader *self, int *cell, entrain_error *error)
{
    double midi, level_db, total;
    TRY(table_number(self->table, (size_t)self->midi_column, &midi, error));
    TRY(table_number(self->table, (size_t)self->level_column, &level_db, error));
    TRY(table_number(self->table, (size_t)self->total_column, &total, error));
    if (isnan(midi + level_db + total))
        return table_fail(self->table, error, "%s is empty; fill it in, or delete the row",
                          isnan(midi)       ? "MIDI"
                          : isnan(level_db) ? "dB"
                                            : "Total");
    if (midi != floor(midi) || level_db != floor(level_db))
        return table_fail(self->table, error,
                          "MIDI and dB must be whole numbers, not %g and %g; round them", midi,
                          level_db);
    *cell = map_cell_at(midi, level_db);
    if (*cell < 0)
        return table_fail(
            self->table, error,
            "MIDI %g at %g dB lies outside the grid of MIDI %d to %d and %d to %d dB; "
            "mend or delete the row",
            midi, level_db, MAP_LOWEST_MIDI, MAP_HIGHEST_MIDI, MAP_SOFTEST_DB, MAP_LOUDEST_DB);
    if (voice_map_has_cell(self->map, *cell))
        return table_fail(self->table, error,
                          "MIDI %g at %g dB is there twice; to join maps, use entrain map merge",
                          midi, level_db);
    return ENTRAIN_OK;
}

/* A column that is neither FonaDyn's nor a sensor's may hold the user's own remarks. */
static bool may_hold_text(const map_layer *layer)
{
    return layer->rule == MAP_MEAN && !map_metric_named(layer->name) && !strchr(layer->name, '.');
}

static entrain_status read_row(reader *self, entrain_error *error)
{
    if (table_cell_count(self->table) > self->width)
        return table_fail(self->table, error,
                          "the row has %zu cells but the header %zu; if commas are both separator "
                          "and decimal mark, save it again with semicolons",
                          table_cell_count(self->table), self->width);
    int cell = -1;
    TRY(read_place(self, &cell, error));
    for (size_t i = 0; i < self->width; i++) {
        int layer = self->layers[i];
        if (layer == NO_LAYER ||
            (may_hold_text(voice_map_layer(self->map, layer)) && !table_is_number(self->table, i)))
            continue;
        double value;
        TRY(table_number(self->table, i, &value, error));
        if (fabs(value) > FLT_MAX) /* sums and means of larger ones could overflow */
            return table_fail(self->table, error, "%g is too large for a voice map; correct it",
                              value);
        voice_map_put(self->map, layer, cell, value, 1);
    }
    return ENTRAIN_OK;
}

static bool has_number(const table_reader *table)
{
    for (size_t i = 0; i < table_cell_count(table); i++)
        if (table_is_number(table, i))
            return true;
    return false;
}

static entrain_status read_table(reader *self, const char *path, entrain_error *error)
{
    TRY(find_header(self, path, error));
    TRY(add_layers(self, error));
    for (bool first = true; table_reader_next(self->table, error); first = false)
        if (!first || has_number(self->table)) /* else it is a row of units */
            TRY(read_row(self, error));
    return table_reader_status(self->table);
}

voice_map *vrp_read(const char *path, entrain_error *error)
{
    /* Not on the stack, of which the monitor's threads have only 100 kB. */
    reader *self = calloc(1, sizeof *self);
    voice_map *map = voice_map_create();
    entrain_status status = ENTRAIN_FAILED;
    if (!self || !map) {
        fail_memory(error);
    } else if ((self->table = table_reader_open(path, NULL, error))) {
        self->map = map;
        status = read_table(self, path, error);
        table_reader_destroy(self->table);
    }
    free(self);
    if (status == ENTRAIN_OK)
        return map;
    voice_map_destroy(map);
    return NULL;
}

bool vrp_is_difference(const char *path, const voice_map *map)
{
    static const char ending[] = "_D_VRP.csv";
    size_t length = strlen(path), ending_length = sizeof ending - 1;
    double least_total, most_total, least_crest, most_crest;
    voice_map_range(map, MAP_TOTAL, &least_total, &most_total);
    voice_map_range(map, voice_map_find(map, "crest"), &least_crest, &most_crest);
    /* No peak lies below its own RMS, so a crest factor is at least 1. */
    return (length >= ending_length && strcasecmp(path + length - ending_length, ending) == 0) ||
           least_total < 0 || most_total == 0 || least_crest < 0 || most_crest < 1;
}
