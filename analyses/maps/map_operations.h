/* New voice maps from old ones, as FonaDyn makes them. */
#ifndef ANALYSES_MAPS_MAP_OPERATIONS_H
#define ANALYSES_MAPS_MAP_OPERATIONS_H

#include "core/maps/voice_map.h"

/* Adds `other` to `sum`, as if its cycles had been mapped there: means are weighted by the totals,
 * and cells without a positive total are left out. False when memory has run out. */
bool map_merge(voice_map *sum, const voice_map *other);

/* Each layer becomes the weighted mean of the cells that have a value, among a cell and its eight
 * neighbours; a cell without one is filled if two opposite neighbours have one. A cluster's count
 * of 0 is taken for no value. NULL when memory has run out. */
voice_map *map_smooth(const voice_map *map);

/* `second` less `first`, in the cells and layers that both have. Winners cannot be subtracted, and
 * are those of `second`. NULL when memory has run out. */
voice_map *map_difference(const voice_map *first, const voice_map *second);

#endif
