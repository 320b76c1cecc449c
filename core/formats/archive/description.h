/* How an archive's JSON describes a stream. */
#ifndef CORE_FORMATS_ARCHIVE_DESCRIPTION_H
#define CORE_FORMATS_ARCHIVE_DESCRIPTION_H

#include <jansson.h>

#include "entrain/stream.h"

/* `info` has no NULL in it. NULL when memory has run out. */
json_t *archive_describe_stream(const entrain_stream_info *info);

/* False if the description breaks the format's rules. The texts in `info` point into it; the
 * caller frees info->fields, whatever the outcome. */
bool archive_parse_stream(json_t *description, entrain_stream_info *info);

#endif
