/* A cycle as a point for clustering by phonation type: chosen metrics, each scaled from 0 to 1. */
#ifndef ANALYSES_FONADYN_PHONATION_H
#define ANALYSES_FONADYN_PHONATION_H

#include "analyses/fonadyn/cycle.h"
#include "core/formats/cluster_file.h"

typedef struct phonation_metric phonation_metric;

typedef struct phonation_space {
    size_t count;
    const phonation_metric *metrics[MAX_PHONATION_METRICS];
    double lows[MAX_PHONATION_METRICS], highs[MAX_PHONATION_METRICS];
    bool absent[MAX_PHONATION_METRICS]; /* from this take: always 0 in a point */
} phonation_space;

/* An end of the range that is NAN gets its usual value. */
entrain_status phonation_space_add(phonation_space *self, const char *name, double low, double high,
                                   entrain_error *error);
const char *phonation_space_name(const phonation_space *self, size_t index);

/* Marks the metrics that need a signal which the take lacks, and returns how many they are. */
size_t phonation_space_limit(phonation_space *self, bool has_voice, bool has_egg);

/* False if one of the metrics is unknown for this cycle. */
bool phonation_point(const phonation_space *self, const glottal_cycle *cycle, double *point);

#endif
