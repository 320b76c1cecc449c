/* The common part of nodes that run a signal through a cascade. Gaps stay gaps, and each run
 * between them is filtered afresh. Held channels pass unchanged. */
#ifndef ANALYSES_BASIC_FILTERING_H
#define ANALYSES_BASIC_FILTERING_H

#include "analyses/basic/cascade.h"
#include "entrain/node.h"

/* What is filtered: the samples, their sizes, or their squares, of which the root is then taken. */
typedef enum filtering_of { OF_SAMPLES, OF_SIZES, OF_SQUARES } filtering_of;

/* The node's state. */
typedef struct filtering {
    entrain_input *input;
    entrain_stream *output;
    size_t channels;
    double rate_hz;
    filtering_of of;
    bool *held;
    float *samples;
    cascade *cascade;
} filtering;

extern const entrain_port filtering_inputs[], filtering_outputs[];

#define FILTERING_ZERO_PHASE_OPTION                                                                \
    {                                                                                              \
        "zero_phase", ENTRAIN_BOOLEAN, "false",                                                    \
            .help = "Filter forward and backward, so that nothing is shifted in time"              \
    }

entrain_status filtering_prepare(entrain_node *node, filtering_of of, entrain_error *error);
/* Reads an option in Hz, which is 0 for none, and refuses one that the rate cannot carry. */
entrain_status filtering_corner(entrain_node *node, const char *option, double *corner_hz,
                                entrain_error *error);
/* Takes a first design, or a new one, which starts a new run. */
entrain_status filtering_use(entrain_node *node, const cascade_design *design,
                             entrain_error *error);

entrain_status filtering_process(entrain_node *node, entrain_error *error);
entrain_status filtering_finish(entrain_node *node, entrain_error *error);
void filtering_destroy(entrain_node *node);

#endif
