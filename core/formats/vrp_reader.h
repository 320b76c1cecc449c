/* Reads FonaDyn's _VRP.csv, in any form in which a spreadsheet may have saved it again. */
#ifndef CORE_FORMATS_VRP_READER_H
#define CORE_FORMATS_VRP_READER_H

#include "core/maps/voice_map.h"
#include "entrain/error.h"

/* Columns are found by name, and unknown ones become layers. NULL on failure. */
voice_map *vrp_read(const char *path, entrain_error *error);

/* The format does not say what it holds. True if the file is named as a difference is, or has
 * values that no recording could give. */
bool vrp_is_difference(const char *path, const voice_map *map);

#endif
