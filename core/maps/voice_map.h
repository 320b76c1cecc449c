/* A voice map: layers of values over cells of one semitone by one decibel.
 * After Ternström, Johansson and Selamtzis's FonaDyn. One thread at a time.
 *
 * A layer's name decides how values that meet in a cell combine: see map_rule. */
#ifndef CORE_MAPS_VOICE_MAP_H
#define CORE_MAPS_VOICE_MAP_H

#include <stdbool.h>
#include <stddef.h>

enum {
    MAP_LOWEST_MIDI = 30,
    MAP_HIGHEST_MIDI = 96,
    MAP_SOFTEST_DB = 40,
    MAP_LOUDEST_DB = 140,
    MAP_COLUMNS = MAP_HIGHEST_MIDI - MAP_LOWEST_MIDI + 1,
    MAP_CELLS = MAP_COLUMNS * (MAP_LOUDEST_DB - MAP_SOFTEST_DB + 1),
    MAP_TOTAL = 0, /* the layer that every map has; a cell exists where it has a value */
    MAP_MOST_CLUSTERS = 20
};

typedef enum map_rule {
    MAP_MEAN,    /* any other name */
    MAP_MAXIMUM, /* clarity */
    MAP_SUM,     /* total */
    MAP_COUNT,   /* cluster_N, phonation_N: the sum of that cluster's cycles */
    MAP_WINNER   /* cluster, phonation: the commonest cluster, from 1 */
} map_rule;

typedef struct map_layer {
    char *name, *unit;
    map_rule rule;
    int winner; /* MAP_COUNT: the layer that it competes in, or -1 if the map has none */
    int number; /* MAP_COUNT: its N */
    bool empty; /* no cell has a value */
} map_layer;

typedef struct voice_map voice_map;

/* Cells are numbered from 0 by rising level, and within one level by rising pitch.
 * The cell nearest to a point; -1 if that lies outside the grid. */
int map_cell_at(double midi, double level_db);
int map_cell_midi(int cell);
int map_cell_db(int cell);

/* NULL when memory has run out. */
voice_map *voice_map_create(void);
void voice_map_destroy(voice_map *self);

/* The index of the layer of this name, which is added if new; -1 when memory has run out. */
int voice_map_add_layer(voice_map *self, const char *name, const char *unit);
/* Adds every layer of another map, without its values; false when memory has run out. */
bool voice_map_add_layers_of(voice_map *self, const voice_map *other);
int voice_map_find(const voice_map *self, const char *name); /* -1: none */
int voice_map_layer_count(const voice_map *self);
const map_layer *voice_map_layer(const voice_map *self, int layer);

/* Combines a value with the cell's. `weight` is positive, and counts in means; of two winners the
 * heavier stays. A value that is not finite is left out. */
void voice_map_put(voice_map *self, int layer, int cell, double value, double weight);
/* Makes each winner of the cell the cluster with the highest count, the first of equals. Where no
 * count is positive, the winner stays as it is. */
void voice_map_elect(voice_map *self, int cell);

/* NAN where there is none, or if `layer` or `cell` is -1. */
double voice_map_value(const voice_map *self, int layer, int cell);
bool voice_map_has_cell(const voice_map *self, int cell);
int voice_map_cell_count(const voice_map *self);
/* A layer's lowest and highest value; NAN if it has none. */
void voice_map_range(const voice_map *self, int layer, double *low, double *high);

#endif
