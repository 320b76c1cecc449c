/* What nodes that pick or pass on channels and columns have in common. */
#ifndef CORE_FIELDS_H
#define CORE_FIELDS_H

#include "entrain/stream.h"

enum { SIGNAL_HIGHEST_RATE_HZ = 10000000 };

/* Finds a field by its name, in any letter case, or by its number from 1; else suggests one. */
entrain_status fields_find(const entrain_stream_info *info, const char *wanted, size_t *index,
                           entrain_error *error);

/* Refuses a list in which two fields have one name. */
entrain_status fields_check_distinct(const entrain_field *fields, size_t count,
                                     entrain_error *error);

/* Describes what a node computes from a signal: its channels as floats, under the node's name. */
entrain_stream_info fields_as_floats(const entrain_stream_info *signal);

/* Gives `to` the annotations that `from` has so far. */
void fields_pass_annotations(const entrain_input *from, entrain_stream *to);

#endif
