/* The standard layers of a voice map, and what they are called in cycle tables, in FonaDyn's files
 * and on plots. */
#ifndef CORE_MAPS_MAP_LAYERS_H
#define CORE_MAPS_MAP_LAYERS_H

#include "core/maps/voice_map.h"
#include "entrain/stream.h"

typedef struct map_metric {
    const char *name;    /* the layer, and its column in the cycle table */
    const char *heading; /* its column in a _VRP.csv */
    const char *title;
    const char *unit;
    map_rule rule;
    const char *count_heading; /* MAP_WINNER: opens the headings of its counts */
    const char *annotation;    /* MAP_WINNER: gives the number of clusters on a stream */
} map_metric;

/* In the order of FonaDyn's columns; ends with a NULL name. */
extern const map_metric map_metrics[];

enum { MAP_NAME_SIZE = 256 };

/* NULL for any other name. */
const map_metric *map_metric_named(const char *name);
/* For a count such as "cluster_3", its winner and its number; else NULL and 0. */
const map_metric *map_family_of(const char *name, int *number);
void map_count_name(const map_metric *family, int number, char name[MAP_NAME_SIZE]);

/* Between a layer's name and its heading in FonaDyn's files. Names are accepted as headings, in any
 * letter case and with any spacing; other text passes, less any blanks at its ends. */
void map_heading_of(const char *name, char heading[MAP_NAME_SIZE]);
void map_name_of(const char *text, char name[MAP_NAME_SIZE]);

/* Steps through a map's layers from MAP_TOTAL in the order of FonaDyn's columns, and then the rest
 * as they were added; -1 after the last. */
int map_layer_after(const voice_map *map, int layer);

/* True for a column of cycles that holds a sensor: DEVICE.CHANNEL. */
bool map_is_sensor(const entrain_field *field);

#endif
