/* The state of the fonadyn node, shared by the files that make it up. */
#ifndef ANALYSES_FONADYN_FONADYN_H
#define ANALYSES_FONADYN_FONADYN_H

#include "analyses/fonadyn/advice.h"
#include "analyses/fonadyn/clustering.h"
#include "analyses/fonadyn/cycle_analyser.h"
#include "analyses/fonadyn/phonation.h"
#include "analyses/fonadyn/register_breaks.h"
#include "core/spool.h"
#include "entrain/node.h"

enum { FONADYN_BLOCK = 4096 };

typedef struct fonadyn_input {
    const char *title;
    entrain_input *input; /* NULL: there is none */
    size_t clipped, invalid, missing;
    float samples[FONADYN_BLOCK];
} fonadyn_input;

typedef struct mean_pulse {
    double count, sums[PULSE_POINTS];
} mean_pulse;

typedef struct fonadyn {
    entrain_node *node;
    fonadyn_input voice, egg;
    bool lost[FONADYN_BLOCK];
    uint64_t position;

    analyser_settings settings;
    double full_scale_db;
    bool calibrated, invert, residual, suggest;
    cycle_analyser *analyser; /* made once it is known which inputs there are */
    break_finder break_finder;
    take_tally tally;
    size_t break_count;

    clustering shapes, phonations;
    phonation_space space;
    bool has_phonations;
    mean_pulse means[MAX_CLUSTERS];
    spool *held; /* cycles that wait for a clustering to be fitted */
    entrain_error failure;

    struct {
        entrain_stream *cycles, *breaks, *shapes, *centroids, *phonation_centroids, *pulses;
        entrain_stream *recording, *detection, *gates;
    } out;
    double next_pulse_s, next_snapshot_s;
} fonadyn;

/* fonadyn_options.c */
extern const entrain_option fonadyn_options[];
entrain_status fonadyn_read_options(fonadyn *self, entrain_error *error);
void fonadyn_read_live_options(fonadyn *self);

/* fonadyn_outputs.c */
extern const entrain_port fonadyn_outputs[];
entrain_status fonadyn_declare_outputs(fonadyn *self, entrain_error *error);
void fonadyn_annotate(fonadyn *self);
void fonadyn_write_cycle(fonadyn *self, const glottal_cycle *cycle, double cluster,
                         double phonation);
void fonadyn_write_break(fonadyn *self, const register_break *found);
void fonadyn_write_snapshot(fonadyn *self, double time_s);
void fonadyn_write_signals(void *context, const analyser_signals *signals, size_t count);

/* fonadyn_clusters.c */
extern const entrain_command fonadyn_commands[];
entrain_status fonadyn_command(entrain_node *node, const char *name, const char *argument,
                               entrain_error *error);
/* Labels the cycle and writes it, or holds it until fonadyn_finish_clusters. */
entrain_status fonadyn_cluster_cycle(fonadyn *self, const glottal_cycle *cycle,
                                     entrain_error *error);
entrain_status fonadyn_finish_clusters(fonadyn *self, entrain_error *error);

#endif
