/* The common part of nodes that turn each frame of a signal, or each row of records, into one new
 * one. Times and gaps pass through; the node sees only the values. */
#ifndef ANALYSES_BASIC_MAPPING_H
#define ANALYSES_BASIC_MAPPING_H

#include "entrain/node.h"

typedef void mapping_function(const void *state, const entrain_value *in, entrain_value *out);

/* Must open the node's state, which starts zeroed. */
typedef struct mapping {
    entrain_input *input;
    entrain_stream *output;
    entrain_stream_info from; /* the input, less its time column */
    entrain_field *fields;    /* for the node to describe its values in */
    size_t count;
    mapping_function *function;
    size_t times; /* 1 if rows open with a time, else 0 */
    entrain_field *all_fields;
    entrain_value *in, *out;
    float *samples, *results;
} mapping;

extern const entrain_port mapping_inputs[], mapping_outputs[];

/* In `prepare`: first this, then mapping_size with the number of values that come out, then
 * mapping_declare once `fields` is filled in. */
void mapping_begin(mapping *self, entrain_node *node, mapping_function *function);
entrain_status mapping_size(mapping *self, size_t count, entrain_error *error);
entrain_status mapping_declare(mapping *self, entrain_node *node, entrain_format format,
                               entrain_error *error);

/* The node's `process` and `destroy`. */
entrain_status mapping_process(entrain_node *node, entrain_error *error);
void mapping_destroy(entrain_node *node);

#endif
