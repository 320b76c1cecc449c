#include "core/clock_map.h"

#include <math.h>
#include <stdlib.h>

#include "core/array.h"
#include "core/fail.h"

entrain_clock_map *entrain_clock_map_new(void)
{
    return calloc(1, sizeof(entrain_clock_map));
}

void entrain_clock_map_free(entrain_clock_map *map)
{
    if (map)
        free(map->knots);
    free(map);
}

entrain_status entrain_clock_map_add(entrain_clock_map *map, double device_s, double reference_s,
                                     entrain_error *error)
{
    if (!isfinite(device_s) || !isfinite(reference_s))
        return entrain_fail(error, ENTRAIN_FAILED,
                            "a row of the clock map lacks a time; give each a device_s and a "
                            "reference_s");
    if (map->count) {
        clock_knot last = map->knots[map->count - 1];
        if (device_s < last.device_s ||
            (device_s > last.device_s && reference_s <= last.reference_s))
            return entrain_fail(error, ENTRAIN_FAILED,
                                "the clock map runs backwards at device_s %g; write a jump as two "
                                "rows with one device_s",
                                device_s);
    }
    if (!ARRAY_RESERVE(map->knots, map->capacity, map->count + 1))
        return fail_memory(error);
    map->knots[map->count++] = (clock_knot){device_s, reference_s};
    return ENTRAIN_OK;
}

double clock_map_pace(const entrain_clock_map *map, size_t index)
{
    if (index > 0 && index + 1 == map->count)
        index--;
    if (index + 1 >= map->count || clock_map_jumps_at(map, index))
        return 1;
    const clock_knot *from = &map->knots[index];
    return (from[1].reference_s - from->reference_s) / (from[1].device_s - from->device_s);
}

/* The last knot at or before this time, or else the first. */
static size_t knot_before(const entrain_clock_map *map, double device_s)
{
    size_t low = 0, high = map->count;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        if (map->knots[middle].device_s <= device_s)
            low = middle;
        else
            high = middle;
    }
    return low;
}

double entrain_clock_map_to_reference(const entrain_clock_map *map, double device_s)
{
    if (!map->count)
        return NAN;
    size_t index = knot_before(map, device_s);
    clock_knot knot = map->knots[index];
    return knot.reference_s + (device_s - knot.device_s) * clock_map_pace(map, index);
}

size_t clock_map_forget(entrain_clock_map *map, double device_s)
{
    size_t index = knot_before(map, device_s);
    if (index < 2)
        return 0;
    size_t dropped = index - 1; /* the last knot takes its pace from the one before */
    map->count -= dropped;
    memmove(map->knots, map->knots + dropped, map->count * sizeof *map->knots);
    return dropped;
}
