/* Writes a voice map as FonaDyn's _VRP.csv: semicolons, CRLF, a row for each cell. */
#ifndef CORE_FORMATS_VRP_WRITER_H
#define CORE_FORMATS_VRP_WRITER_H

#include <stdio.h>

#include "core/maps/map_layers.h"

/* A layer's heading in the file. FonaDyn knows no quoting, so separators become underscores. */
void vrp_heading_of(const char *name, char heading[MAP_NAME_SIZE]);

/* Empty layers are left out, but for metrics and sensors. False, with errno set, if it could not be
 * written. */
bool vrp_write(FILE *file, const voice_map *map);

#endif
