/* Sums a clock map up as its knots go by, for the report on a device. */
#ifndef SYNC_FINDINGS_H
#define SYNC_FINDINGS_H

#include <jansson.h>

#include "entrain/node.h"
#include "sync/estimator.h"

/* Zeroed, it is empty and ready. */
typedef struct findings {
    uint64_t knot_count, jump_count;
    sync_knot first, last;
    double jumped_s;
    double overlap_s, locked_s, inverted_s;
    double shorter_s; /* the length of the shorter recording */
    double variance_sum, worst_uncertainty_s;
    json_t *jumps;
} findings;

/* `reference_end_s` is as far as the reference is known to go. True if the knot ends a jump. */
bool findings_add(findings *self, const sync_knot *knot, double reference_end_s);

/* Positive when the device takes too many samples. */
double drift_ppm_of_slope(double slope);

void findings_report(const findings *self, entrain_node *node);
void findings_warn(const findings *self, entrain_node *node, const char *device,
                   estimator_doubts doubts);
void findings_destroy(findings *self);

#endif
