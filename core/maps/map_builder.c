#include "core/maps/map_builder.h"

#include <math.h>
#include <stdlib.h>

#include "core/fail.h"
#include "core/maps/map_layers.h"

/* A column of the cycles that feeds a layer. */
typedef struct feed {
    int column, layer;
    int counts[MAP_MOST_CLUSTERS]; /* of a winner: the layers of its clusters */
    int count;
} feed;

struct map_builder {
    voice_map *map;
    map_census census;
    int loudest_db;
    int midi_column, level_column, accepted_column;
    size_t feed_count;
    feed feeds[];
};

static int number_column(const entrain_stream_info *cycles, const char *name)
{
    for (size_t i = 0; i < cycles->field_count; i++)
        if (!(cycles->fields[i].flags & ENTRAIN_FIELD_TEXT) && cycles->fields[i].name &&
            strcmp(cycles->fields[i].name, name) == 0)
            return (int)i;
    return -1;
}

static entrain_status add_feed(map_builder *self, int column, const char *name, const char *unit,
                               entrain_error *error)
{
    int layer = voice_map_add_layer(self->map, name, unit ? unit : "");
    if (layer < 0)
        return fail_memory(error);
    self->feeds[self->feed_count++] = (feed){.column = column, .layer = layer};
    return ENTRAIN_OK;
}

static entrain_status find_columns(map_builder *self, const entrain_stream_info *cycles,
                                   entrain_error *error)
{
    self->midi_column = number_column(cycles, "midi");
    self->level_column = number_column(cycles, "spl_db");
    self->accepted_column = number_column(cycles, "accepted");
    if (self->midi_column < 0 || self->level_column < 0)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "a voice map needs the columns midi and spl_db; connect the cycles of "
                            "a fonadyn or log_file node");
    for (const map_metric *metric = map_metrics; metric->name; metric++) {
        int column = number_column(cycles, metric->name);
        if (column >= 0 && metric->rule != MAP_SUM)
            TRY(add_feed(self, column, metric->name, metric->unit, error));
    }
    for (size_t i = 0; i < cycles->field_count; i++)
        if (map_is_sensor(&cycles->fields[i]))
            TRY(add_feed(self, (int)i, cycles->fields[i].name, cycles->fields[i].unit, error));
    return ENTRAIN_OK;
}

map_builder *map_builder_create(const entrain_stream_info *cycles, int loudest_db,
                                entrain_error *error)
{
    map_builder *self = calloc(1, sizeof *self + cycles->field_count * sizeof(feed));
    if (self) {
        self->loudest_db = loudest_db;
        self->map = voice_map_create();
    }
    if ((self && self->map ? find_columns(self, cycles, error) : fail_memory(error)) == ENTRAIN_OK)
        return self;
    map_builder_destroy(self);
    return NULL;
}

void map_builder_destroy(map_builder *self)
{
    if (self)
        voice_map_destroy(self->map);
    free(self);
}

static entrain_status grow_counts(map_builder *self, feed *winner, int count, entrain_error *error)
{
    while (winner->count < count && winner->count < MAP_MOST_CLUSTERS) {
        char name[MAP_NAME_SIZE];
        map_count_name(map_metric_named(voice_map_layer(self->map, winner->layer)->name),
                       winner->count + 1, name);
        int layer = voice_map_add_layer(self->map, name, "");
        if (layer < 0)
            return fail_memory(error);
        winner->counts[winner->count++] = layer;
        for (int cell = 0; self->census.mapped && cell < MAP_CELLS; cell++)
            if (!isnan(voice_map_value(self->map, winner->layer, cell)))
                voice_map_put(self->map, layer, cell, 0, 1);
    }
    return ENTRAIN_OK;
}

entrain_status map_builder_expect(map_builder *self, const char *family, int count,
                                  entrain_error *error)
{
    int layer = voice_map_find(self->map, family);
    for (size_t i = 0; i < self->feed_count; i++)
        if (self->feeds[i].layer == layer && voice_map_layer(self->map, layer)->rule == MAP_WINNER)
            return grow_counts(self, &self->feeds[i], count, error);
    return ENTRAIN_OK;
}

static entrain_status count_cluster(map_builder *self, feed *winner, int cell, double number,
                                    entrain_error *error)
{
    if (!(number >= 1 && number <= MAP_MOST_CLUSTERS))
        return ENTRAIN_OK;
    TRY(grow_counts(self, winner, (int)number, error));
    for (int i = 0; i < winner->count; i++)
        voice_map_put(self->map, winner->counts[i], cell, i + 1 == (int)number, 1);
    return ENTRAIN_OK;
}

/* The cell of an accepted cycle, or -1; either way the cycle is counted. */
static int place(map_builder *self, double midi, double level_db)
{
    map_census *census = &self->census;
    int cell = map_cell_at(midi, level_db);
    if (cell >= 0 && map_cell_db(cell) <= self->loudest_db) {
        census->mapped++;
        return cell;
    }
    if (isnan(midi) || isnan(level_db))
        census->unplaced++;
    else if (map_cell_at(midi, MAP_SOFTEST_DB) < 0)
        ++*(midi < MAP_LOWEST_MIDI ? &census->too_low : &census->too_high);
    else
        ++*(level_db < MAP_SOFTEST_DB ? &census->too_soft : &census->too_loud);
    return -1;
}

entrain_status map_builder_add(map_builder *self, const entrain_value *cycle, int *cell,
                               entrain_error *error)
{
    bool accepted = self->accepted_column < 0 || cycle[self->accepted_column].number == 1;
    int at = accepted
                 ? place(self, cycle[self->midi_column].number, cycle[self->level_column].number)
                 : -1;
    if (cell)
        *cell = at;
    if (at < 0)
        return ENTRAIN_OK;
    voice_map_put(self->map, MAP_TOTAL, at, 1, 1);
    for (size_t i = 0; i < self->feed_count; i++) {
        feed *each = &self->feeds[i];
        if (voice_map_layer(self->map, each->layer)->rule == MAP_WINNER)
            TRY(count_cluster(self, each, at, cycle[each->column].number, error));
        else
            voice_map_put(self->map, each->layer, at, cycle[each->column].number, 1);
    }
    voice_map_elect(self->map, at);
    return ENTRAIN_OK;
}

const voice_map *map_builder_map(const map_builder *self)
{
    return self->map;
}

const map_census *map_builder_census(const map_builder *self)
{
    return &self->census;
}
