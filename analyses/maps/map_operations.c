#include "analyses/maps/map_operations.h"

#include <math.h>

enum { NEIGHBOURS = 9, CENTRE = NEIGHBOURS / 2 };

/* Row by row, so that places i and NEIGHBOURS - 1 - i lie opposite each other. */
static const double kernel[NEIGHBOURS] = {2, 5, 2, 5, 10, 5, 2, 5, 2};

bool map_merge(voice_map *sum, const voice_map *other)
{
    if (!voice_map_add_layers_of(sum, other))
        return false;
    int filled[MAP_CELLS], count = 0;
    for (int cell = 0; cell < MAP_CELLS; cell++)
        if (voice_map_value(other, MAP_TOTAL, cell) > 0)
            filled[count++] = cell;
    for (int from = 0; from < voice_map_layer_count(other); from++) {
        int to = voice_map_find(sum, voice_map_layer(other, from)->name);
        for (int i = 0; i < count; i++)
            voice_map_put(sum, to, filled[i], voice_map_value(other, from, filled[i]),
                          voice_map_value(other, MAP_TOTAL, filled[i]));
    }
    for (int cell = 0; cell < MAP_CELLS; cell++) {
        if (!voice_map_has_cell(sum, cell))
            continue;
        voice_map_elect(sum, cell);
        /* A cluster that only one of the maps knows has no cycles in the other's cells. */
        for (int layer = 0; layer < voice_map_layer_count(sum); layer++)
            if (!isnan(voice_map_value(sum, voice_map_layer(sum, layer)->winner, cell)) &&
                !voice_map_layer(sum, layer)->empty)
                voice_map_put(sum, layer, cell, 0, 1);
    }
    return true;
}

/* Fills `values` with a layer's values around a cell; true if the smoothed layer has one there. */
static bool gather(const voice_map *map, int layer, int cell, double values[NEIGHBOURS])
{
    bool counts = voice_map_layer(map, layer)->rule == MAP_COUNT;
    for (int i = 0; i < NEIGHBOURS; i++) {
        int midi = map_cell_midi(cell) + i % 3 - 1, level_db = map_cell_db(cell) + i / 3 - 1;
        values[i] = voice_map_value(map, layer, map_cell_at(midi, level_db));
        if (counts && values[i] == 0)
            values[i] = NAN;
    }
    for (int i = 0; i <= CENTRE; i++)
        if (!isnan(values[i]) && !isnan(values[NEIGHBOURS - 1 - i]))
            return true;
    return false;
}

static double kernel_mean(const double values[NEIGHBOURS])
{
    double sum = 0, weight = 0;
    for (int i = 0; i < NEIGHBOURS; i++)
        if (!isnan(values[i])) {
            sum += kernel[i] * values[i];
            weight += kernel[i];
        }
    return sum / weight;
}

static void smooth_cell(const voice_map *map, voice_map *smooth, int layer, int cell)
{
    const map_layer *about = voice_map_layer(map, layer);
    double values[NEIGHBOURS];
    if (!gather(map, layer, cell, values)) {
        if (about->rule == MAP_COUNT && !about->empty)
            voice_map_put(smooth, layer, cell, 0, 1);
    } else if (about->rule == MAP_WINNER) {
        /* The nearest winner stands, unless the smoothed counts elect another. */
        for (int i = 0; i < NEIGHBOURS; i++)
            voice_map_put(smooth, layer, cell, values[i], kernel[i]);
    } else {
        voice_map_put(smooth, layer, cell, kernel_mean(values), 1);
    }
}

voice_map *map_smooth(const voice_map *map)
{
    voice_map *smooth = voice_map_create();
    if (!smooth || !voice_map_add_layers_of(smooth, map)) {
        voice_map_destroy(smooth);
        return NULL;
    }
    for (int cell = 0; cell < MAP_CELLS; cell++) {
        smooth_cell(map, smooth, MAP_TOTAL, cell);
        if (!voice_map_has_cell(smooth, cell))
            continue;
        for (int layer = MAP_TOTAL + 1; layer < voice_map_layer_count(map); layer++)
            smooth_cell(map, smooth, layer, cell);
        voice_map_elect(smooth, cell);
    }
    return smooth;
}

voice_map *map_difference(const voice_map *first, const voice_map *second)
{
    voice_map *change = voice_map_create();
    for (int after = 0; change && after < voice_map_layer_count(second); after++) {
        const map_layer *about = voice_map_layer(second, after);
        int before = voice_map_find(first, about->name);
        if (before < 0)
            continue;
        int layer = voice_map_add_layer(change, about->name, about->unit);
        if (layer < 0) {
            voice_map_destroy(change);
            return NULL;
        }
        for (int cell = 0; cell < MAP_CELLS; cell++) {
            double less = about->rule == MAP_WINNER ? 0 : voice_map_value(first, before, cell);
            if (voice_map_has_cell(first, cell))
                voice_map_put(change, layer, cell, voice_map_value(second, after, cell) - less, 1);
        }
    }
    return change;
}
