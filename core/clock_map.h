/* The inside of a clock map, for the code that walks along one. */
#ifndef CORE_CLOCK_MAP_H
#define CORE_CLOCK_MAP_H

#include <stdbool.h>

#include "entrain/clock_map.h"

typedef struct clock_knot {
    double device_s, reference_s;
} clock_knot;

struct entrain_clock_map {
    clock_knot *knots;
    size_t count, capacity;
};

/* Whether knot `index` and the next are a jump. */
static inline bool clock_map_jumps_at(const entrain_clock_map *map, size_t index)
{
    return index + 1 < map->count && map->knots[index].device_s == map->knots[index + 1].device_s;
}

/* Seconds of the reference to a second of the device, from knot `index` on. The last knot carries
 * on as the stretch before it did. */
double clock_map_pace(const entrain_clock_map *map, size_t index);

/* Drops knots that no time from `device_s` on depends upon, and returns how many. */
size_t clock_map_forget(entrain_clock_map *map, double device_s);

#endif
