/* Gathers the rows of a cycle table into a voice map, in fixed memory. One thread at a time.
 *
 * The table needs midi and spl_db. If it has `accepted`, only cycles with a 1 there count. Each
 * metric of map_layers.h and each sensor that it has becomes a layer. */
#ifndef CORE_MAPS_MAP_BUILDER_H
#define CORE_MAPS_MAP_BUILDER_H

#include "core/maps/voice_map.h"
#include "entrain/stream.h"

typedef struct map_builder map_builder;

/* Accepted cycles: those on the map, and why the others are not. */
typedef struct map_census {
    uint64_t mapped;
    uint64_t too_low, too_high, too_soft, too_loud;
    uint64_t unplaced; /* with no pitch or no level */
} map_census;

/* `loudest_db` is the top row, at most MAP_LOUDEST_DB. NULL on failure. */
map_builder *map_builder_create(const entrain_stream_info *cycles, int loudest_db,
                                entrain_error *error);
void map_builder_destroy(map_builder *self);

/* Gives the winner `family` ("cluster" or "phonation") counts for at least `count` clusters. They
 * are otherwise added as cycles call for them. */
entrain_status map_builder_expect(map_builder *self, const char *family, int count,
                                  entrain_error *error);

/* Adds a row. `cell`, which may be NULL, is told which cell changed, or -1 if none did. */
entrain_status map_builder_add(map_builder *self, const entrain_value *cycle, int *cell,
                               entrain_error *error);

/* Up to date after every row. The builder owns both. */
const voice_map *map_builder_map(const map_builder *self);
const map_census *map_builder_census(const map_builder *self);

#endif
