/* Writes a voice map as FonaDyn's _VRP.csv: semicolons, CRLF, a row for each cell. */
#ifndef CORE_FORMATS_VRP_WRITER_H
#define CORE_FORMATS_VRP_WRITER_H

#include <stdio.h>

#include "core/maps/voice_map.h"

/* Empty layers are left out, but for metrics and sensors. False, with errno set, if it could not be
 * written. */
bool vrp_write(FILE *file, const voice_map *map);

#endif
