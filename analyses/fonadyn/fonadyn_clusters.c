#include <stdlib.h>

#include "analyses/fonadyn/fonadyn.h"
#include "analyses/fonadyn/wave_shape.h"
#include "core/fail.h"
#include "core/number.h"

const entrain_command fonadyn_commands[] = {
    {"reset", "Forget the clusters, and learn afresh unless learning is switched off: \"shape\", "
              "\"phonation\", or both"},
    {"reset_counts",
     "Keep the centroids but let them move freely: \"shape\", \"phonation\", or both"},
    {"reorder",
     "Renumber clusters from now on, as in \"shape 3 1 2\": old numbers in the new order"},
    {0},
};

typedef struct cycle_points {
    bool has_shape, has_phonation;
    double shape[MAX_DIMENSIONS], phonation[MAX_PHONATION_METRICS];
} cycle_points;

static void find_points(const fonadyn *self, const glottal_cycle *cycle, cycle_points *points)
{
    points->has_shape = cycle->accepted && wave_shape_point(cycle, self->settings.harmonics,
                                                            self->residual, points->shape);
    points->has_phonation = cycle->accepted && self->has_phonations &&
                            phonation_point(&self->space, cycle, points->phonation);
}

static void label_and_write(fonadyn *self, const glottal_cycle *cycle, const cycle_points *points)
{
    int shape = points->has_shape ? clustering_label(&self->shapes, points->shape) : NO_SLOT;
    int phonation =
        points->has_phonation ? clustering_label(&self->phonations, points->phonation) : NO_SLOT;
    if (shape != NO_SLOT) {
        self->means[shape].count++;
        for (size_t i = 0; i < PULSE_POINTS; i++)
            self->means[shape].sums[i] += cycle->pulse[i];
    }
    fonadyn_write_cycle(self, cycle, clustering_number(&self->shapes, shape),
                        clustering_number(&self->phonations, phonation));
}

static bool collect(const fonadyn *self, clustering *into, const double *point)
{
    return !(self->suggest || clustering_needs_fit(into)) || clustering_collect(into, point);
}

entrain_status fonadyn_cluster_cycle(fonadyn *self, const glottal_cycle *cycle,
                                     entrain_error *error)
{
    cycle_points points;
    find_points(self, cycle, &points);
    if ((points.has_shape && !collect(self, &self->shapes, points.shape)) ||
        (points.has_phonation && !collect(self, &self->phonations, points.phonation)))
        return fail_memory(error);
    if (self->held)
        return spool_append(self->held, cycle, sizeof *cycle, error);
    label_and_write(self, cycle, &points);
    return ENTRAIN_OK;
}

static entrain_status suggest_count(fonadyn *self, const clustering *of, const char *option,
                                    entrain_error *error)
{
    double bic[MOST_SUGGESTED];
    if (!clustering_bic(of, bic))
        return fail_memory(error);
    char key[32], list[MOST_SUGGESTED * NUMBER_TEXT_SIZE];
    size_t best = 0, length = 0;
    for (size_t i = 0; i < MOST_SUGGESTED && !isnan(bic[i]); i++) {
        best = bic[i] < bic[best] ? i : best;
        list[length++] = i == 0 ? '[' : ',';
        length += number_write_fixed(list + length, bic[i], 1);
    }
    if (length == 0)
        return ENTRAIN_OK;
    memcpy(list + length, "]", sizeof "]");
    snprintf(key, sizeof key, "%s_bic", option);
    entrain_node_report_json(self->node, key, list);
    snprintf(key, sizeof key, "suggested_%s", option);
    entrain_node_report_number(self->node, key, (double)best + 1);
    entrain_node_inform(self->node, "of 1 to %d %s, the BIC favours %zu", MOST_SUGGESTED, option,
                        best + 1);
    return ENTRAIN_OK;
}

entrain_status fonadyn_finish_clusters(fonadyn *self, entrain_error *error)
{
    if (self->suggest) {
        TRY(suggest_count(self, &self->shapes, "clusters", error));
        TRY(suggest_count(self, &self->phonations, "phonations", error));
    }
    if (!self->held)
        return ENTRAIN_OK;
    if (!clustering_fit(&self->shapes) || !clustering_fit(&self->phonations))
        return fail_memory(error);
    for (uint64_t at = 0; at < spool_size(self->held); at += sizeof(glottal_cycle)) {
        glottal_cycle cycle;
        cycle_points points;
        TRY(spool_read(self->held, at, &cycle, sizeof cycle, error));
        find_points(self, &cycle, &points);
        label_and_write(self, &cycle, &points);
    }
    return ENTRAIN_OK;
}

static entrain_status reorder(clustering *self, const char *text, entrain_error *error)
{
    static const char separators[] = " ,";
    double numbers[MAX_CLUSTERS];
    size_t count = 0;
    for (char *end; count < MAX_CLUSTERS; text = end + strspn(end, separators)) {
        numbers[count] = strtod(text, &end);
        if (end == text)
            break;
        count++;
    }
    if (*text == '\0' && clustering_reorder(self, numbers, count))
        return ENTRAIN_OK;
    return entrain_fail(error, ENTRAIN_USAGE, "reorder must name each number from 1 to %zu once",
                        self->centroids.count);
}

/* True if the text opens with the word, which is then taken off. */
static bool take_word(const char **text, const char *word)
{
    size_t length = strlen(word);
    if (strncmp(*text, word, length) != 0)
        return false;
    *text += length;
    return true;
}

entrain_status fonadyn_command(entrain_node *node, const char *name, const char *argument,
                               entrain_error *error)
{
    fonadyn *self = entrain_node_state(node);
    const char *rest = argument ? argument : "";
    bool only_shapes = take_word(&rest, "shape");
    bool only_phonations = !only_shapes && take_word(&rest, "phonation");
    if (strcmp(name, "reorder") == 0) {
        TRY(reorder(only_phonations ? &self->phonations : &self->shapes, rest, error));
    } else if (*rest != '\0') {
        return entrain_fail(error, ENTRAIN_USAGE,
                            "%s does not know \"%s\"; give \"shape\", \"phonation\" or nothing",
                            name, argument);
    } else {
        bool afresh = strcmp(name, "reset") == 0;
        void (*act)(clustering *) = afresh ? clustering_reset : clustering_reset_weights;
        if (!only_phonations) {
            act(&self->shapes);
            memset(self->means, 0, sizeof self->means);
        }
        if (!only_shapes)
            act(&self->phonations);
    }
    fonadyn_annotate(self);
    fonadyn_read_live_options(self);
    self->next_snapshot_s = 0;
    return ENTRAIN_OK;
}
