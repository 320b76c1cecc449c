#include "core/maps/voice_map.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/array.h"
#include "core/maps/map_layers.h"

typedef struct tally {
    double value; /* of a mean: the weighted sum */
    double weight;
} tally;

typedef struct stored_layer {
    map_layer about;
    tally *cells;
} stored_layer;

/* Most of the grid stays empty, so cells get their places in the layers as they come, and memory
 * that is never used is never touched. Place 0 stands for every cell that has none. */
struct voice_map {
    unsigned short places[MAP_CELLS];
    unsigned short last_place;
    stored_layer *layers;
    size_t capacity;
    int count;
};

int map_cell_at(double midi, double level_db)
{
    double column = floor(midi + 0.5), row = floor(level_db + 0.5);
    if (!(column >= MAP_LOWEST_MIDI && column <= MAP_HIGHEST_MIDI && row >= MAP_SOFTEST_DB &&
          row <= MAP_LOUDEST_DB))
        return -1;
    return ((int)row - MAP_SOFTEST_DB) * MAP_COLUMNS + (int)column - MAP_LOWEST_MIDI;
}

int map_cell_midi(int cell)
{
    return MAP_LOWEST_MIDI + cell % MAP_COLUMNS;
}

int map_cell_db(int cell)
{
    return MAP_SOFTEST_DB + cell / MAP_COLUMNS;
}

voice_map *voice_map_create(void)
{
    voice_map *self = calloc(1, sizeof *self);
    if (self && voice_map_add_layer(self, "total", "") == MAP_TOTAL)
        return self;
    voice_map_destroy(self);
    return NULL;
}

static void free_layer(stored_layer *layer)
{
    free(layer->about.name);
    free(layer->about.unit);
    free(layer->cells);
}

void voice_map_destroy(voice_map *self)
{
    if (!self)
        return;
    for (int i = 0; i < self->count; i++)
        free_layer(&self->layers[i]);
    free(self->layers);
    free(self);
}

/* Counts and their winner may be added in either order. */
static void link_counts(voice_map *self)
{
    for (int i = 0; i < self->count; i++) {
        map_layer *layer = &self->layers[i].about;
        const map_metric *family = map_family_of(layer->name, &layer->number);
        layer->winner = family ? voice_map_find(self, family->name) : -1;
        const map_metric *metric = map_metric_named(layer->name);
        layer->rule = family ? MAP_COUNT : metric ? metric->rule : MAP_MEAN;
    }
}

int voice_map_add_layer(voice_map *self, const char *name, const char *unit)
{
    int found = voice_map_find(self, name);
    if (found >= 0)
        return found;
    if (!ARRAY_RESERVE(self->layers, self->capacity, (size_t)self->count + 1))
        return -1;
    stored_layer *layer = &self->layers[self->count];
    *layer = (stored_layer){.about = {.name = strdup(name), .unit = strdup(unit), .empty = true},
                            .cells = malloc((MAP_CELLS + 1) * sizeof(tally))};
    if (!layer->about.name || !layer->about.unit || !layer->cells) {
        free_layer(layer);
        return -1;
    }
    memset(layer->cells, 0, (self->last_place + 1u) * sizeof(tally));
    self->count++;
    link_counts(self);
    return self->count - 1;
}

bool voice_map_add_layers_of(voice_map *self, const voice_map *other)
{
    for (int i = 0; i < other->count; i++)
        if (voice_map_add_layer(self, other->layers[i].about.name, other->layers[i].about.unit) < 0)
            return false;
    return true;
}

int voice_map_find(const voice_map *self, const char *name)
{
    for (int i = 0; i < self->count; i++)
        if (strcmp(self->layers[i].about.name, name) == 0)
            return i;
    return -1;
}

int voice_map_layer_count(const voice_map *self)
{
    return self->count;
}

const map_layer *voice_map_layer(const voice_map *self, int layer)
{
    return &self->layers[layer].about;
}

void voice_map_put(voice_map *self, int layer, int cell, double value, double weight)
{
    if (!isfinite(value))
        return;
    if (!self->places[cell]) {
        self->places[cell] = ++self->last_place;
        for (int i = 0; i < self->count; i++)
            self->layers[i].cells[self->last_place] = (tally){0, 0};
    }
    tally *kept = &self->layers[layer].cells[self->places[cell]];
    self->layers[layer].about.empty = false;
    switch (self->layers[layer].about.rule) {
    case MAP_MEAN:
        *kept = (tally){kept->value + weight * value, kept->weight + weight};
        break;
    case MAP_MAXIMUM:
        *kept = (tally){kept->weight > 0 ? fmax(kept->value, value) : value, 1};
        break;
    case MAP_SUM:
    case MAP_COUNT:
        *kept = (tally){kept->value + value, 1};
        break;
    case MAP_WINNER:
        if (weight > kept->weight)
            *kept = (tally){value, weight};
        break;
    }
}

void voice_map_elect(voice_map *self, int cell)
{
    for (int winner = 0; winner < self->count; winner++) {
        if (self->layers[winner].about.rule != MAP_WINNER)
            continue;
        tally best = {0, 0};
        for (int i = 0; i < self->count; i++) {
            const map_layer *rival = &self->layers[i].about;
            if (rival->winner != winner)
                continue;
            double count = self->layers[i].cells[self->places[cell]].value;
            if (count > best.weight || (count == best.weight && rival->number < best.value))
                best = (tally){rival->number, count};
        }
        if (best.weight > 0) {
            self->layers[winner].cells[self->places[cell]] = best;
            self->layers[winner].about.empty = false;
        }
    }
}

double voice_map_value(const voice_map *self, int layer, int cell)
{
    if (layer < 0 || cell < 0 || self->layers[layer].cells[self->places[cell]].weight <= 0)
        return NAN;
    tally kept = self->layers[layer].cells[self->places[cell]];
    return self->layers[layer].about.rule == MAP_MEAN ? kept.value / kept.weight : kept.value;
}

bool voice_map_has_cell(const voice_map *self, int cell)
{
    return !isnan(voice_map_value(self, MAP_TOTAL, cell));
}

int voice_map_cell_count(const voice_map *self)
{
    int count = 0;
    for (int cell = 0; cell < MAP_CELLS; cell++)
        count += voice_map_has_cell(self, cell);
    return count;
}

void voice_map_range(const voice_map *self, int layer, double *low, double *high)
{
    *low = *high = NAN;
    for (int cell = 0; cell < MAP_CELLS; cell++) {
        *low = fmin(*low, voice_map_value(self, layer, cell));
        *high = fmax(*high, voice_map_value(self, layer, cell));
    }
}
