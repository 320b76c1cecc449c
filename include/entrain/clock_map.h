/* A clock map takes a device's time to the reference's. It is a list of knots, linear between
 * them and carried straight on beyond the first and the last. Two knots with one device_s are a
 * jump: forward where the device lost samples, back where it holds some too many.
 *
 * The rows of a stream with the role "clock", and of a NAME_clock.csv, are such knots. */
#ifndef ENTRAIN_CLOCK_MAP_H
#define ENTRAIN_CLOCK_MAP_H

#include <stddef.h>

#include "entrain/error.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct entrain_clock_map entrain_clock_map;

/* NULL when memory has run out. */
ENTRAIN_API entrain_clock_map *entrain_clock_map_new(void);
ENTRAIN_API void entrain_clock_map_free(entrain_clock_map *map);

/* Appends a knot. Refuses one that is not finite, that goes back on the device's clock, or that
 * moves on along the device's clock but not along the reference's. */
ENTRAIN_API entrain_status entrain_clock_map_add(entrain_clock_map *map, double device_s,
                                                 double reference_s, entrain_error *error);

/* At a jump, the time after it. NAN if the map is empty. */
ENTRAIN_API double entrain_clock_map_to_reference(const entrain_clock_map *map, double device_s);

#ifdef __cplusplus
}
#endif
#endif
