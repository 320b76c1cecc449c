/* Writes a voice map as FonaDyn's _VRP.csv: semicolons, CRLF, a row for each cell. */
#ifndef CORE_FORMATS_VRP_WRITER_H
#define CORE_FORMATS_VRP_WRITER_H

#include <stdio.h>

#include "core/maps/voice_map.h"

/* False, with errno set, if it could not be written. */
bool vrp_write(FILE *file, const voice_map *map);

#endif
