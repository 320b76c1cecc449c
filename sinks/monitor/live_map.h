/* The voice map of a stream of cycles, as it fills in. Each cell is a topic of its own, so a page
 * gets only the cells that changed since it last asked. One thread at a time.
 *
 *   {"type": "layers", "stream": N, "layers": [{"name", "title", "unit", "rule", "family", ...}]}
 *   {"type": "cell", "stream": N, "cell": [midi, level, a value for each layer...]} */
#ifndef SINKS_MONITOR_LIVE_MAP_H
#define SINKS_MONITOR_LIVE_MAP_H

#include "core/maps/map_builder.h"
#include "sinks/monitor/board.h"

typedef struct live_map live_map;

/* NULL on failure. */
live_map *live_map_create(notice_board *board, size_t stream, const entrain_input *cycles,
                          entrain_error *error);
void live_map_destroy(live_map *self);

entrain_status live_map_add(live_map *self, const entrain_value *cycle, entrain_error *error);
/* Pins the cells that have changed. */
void live_map_flush(live_map *self);

const map_builder *live_map_builder(const live_map *self);

/* Pins a whole map to compare with: {"type": "earlier", "name", "layers", "cells"}. */
void live_map_pin_earlier(notice_board *board, board_topic *topic, const char *name,
                          const voice_map *map);

#endif
