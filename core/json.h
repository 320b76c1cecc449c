/* JSON values that Jansson would refuse as they come. */
#ifndef CORE_JSON_H
#define CORE_JSON_H

#include <jansson.h>

/* A string, or null for NULL. Bytes that are not UTF-8, as in old file names, count as Latin-1. */
json_t *json_of_text(const char *text);
/* An integer where the value is whole, and null where it is unknown. */
json_t *json_of_number(double value);

#endif
