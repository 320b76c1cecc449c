/* A voice map as a stream: untimed records with the role "map", a row for each cell, holding midi,
 * spl_db and then the layers.
 *
 * Annotations, all optional: "calibrated" and "difference" ("true" or "false"); "phonation_labels"
 * (one on each line); "outside" (how many cycles fell outside the grid). */
#ifndef CORE_MAPS_MAP_STREAM_H
#define CORE_MAPS_MAP_STREAM_H

#include "core/maps/voice_map.h"
#include "entrain/node.h"

/* clang-format off */
#define MAP_OUTPUT_PORTS \
    (const entrain_port[]){{"cells", ENTRAIN_RECORDS, 0, \
        "A row for each cell, at the end: midi, spl_db, total and the other layers"}, {0}}
/* clang-format on */

/* Declares the output "cells" with the layers of a map, the standard ones in FonaDyn's order.
 * NULL on failure. */
entrain_stream *map_stream_declare(entrain_node *node, const voice_map *layers,
                                   entrain_error *error);
/* Writes every cell. Declared layers that the map lacks are unknown. */
entrain_status map_stream_write(entrain_stream *cells, const voice_map *map, entrain_error *error);

/* A new map with the input's layers and no cells. NULL on failure, as when it carries no map. */
voice_map *map_stream_layers(const entrain_input *cells, entrain_error *error);
/* As map_stream_layers, with the cells that the input holds now. */
voice_map *map_stream_read(entrain_input *cells, entrain_error *error);

/* True if the annotation is there and has this value. */
bool map_stream_says(const entrain_input *input, const char *key, const char *value);
/* Copies an annotation, if there is one. */
void map_stream_pass_on(const entrain_input *from, entrain_stream *to, const char *key);

#endif
