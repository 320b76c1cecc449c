/* Whether two maps that are to be merged or compared mean the same by their numbers. */
#ifndef ANALYSES_MAPS_MAP_AGREEMENT_H
#define ANALYSES_MAPS_MAP_AGREEMENT_H

#include "entrain/node.h"

/* Refuses an input that is not a map of cycles, such as a difference. */
entrain_status map_check_operand(const entrain_input *map, entrain_error *error);

/* Warns where the maps have different numbers of clusters, or only some are calibrated, and
 * annotates `result` with what holds for all of them. */
void map_check_agreement(entrain_node *node, entrain_input *const *maps, size_t count,
                         entrain_stream *result);

#endif
