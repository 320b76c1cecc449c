#include <stdlib.h>

#include "analyses/fonadyn/fonadyn.h"
#include "analyses/fonadyn/wave_shape.h"
#include "core/fail.h"
#include "core/number.h"

#define METHODS "online|kmeans|fuzzy|mixture"
enum { LIVE = ENTRAIN_OPTION_LIVE, LIST = ENTRAIN_OPTION_LIST };

const entrain_option fonadyn_options[] = {
    {"clarity", ENTRAIN_NUMBER, "0.96", 0, 1, NULL, NULL,
     "The least clarity at which a cycle is accepted; 0.9 suits speech", LIVE},
    {"full_scale_db", ENTRAIN_NUMBER, NULL, 0, 200, NULL, "dB",
     "The SPL of a voice signal at 0 dBFS RMS; by default an archive's, or uncalibrated", 0},
    {"max_spl_db", ENTRAIN_CHOICE, "120", 0, 0, "120|140", "dB",
     "Stands in for full_scale_db where levels are uncalibrated", 0},
    {"invert", ENTRAIN_BOOLEAN, "false", 0, 0, NULL, NULL,
     "Turn the EGG over, so that more contact is up", LIVE},
    {"highpass_hz", ENTRAIN_NUMBER, "80", 10, 500, NULL, "Hz",
     "Where the EGG's high-pass is 3 dB down; lower it for basses and creak", 0},
    {"lowpass_hz", ENTRAIN_NUMBER, NULL, 1000, 40000, NULL, "Hz",
     "A low-pass for the EGG; the published one is at 10000", 0},
    {"denoise_dbfs", ENTRAIN_NUMBER, NULL, -160, 0, NULL, "dBFS",
     "Expand downwards whatever lies under this level in the EGG's spectrum", 0},
    {"detector", ENTRAIN_CHOICE, "phase", 0, 0, "phase|peak", NULL,
     "Start cycles at the EGG's upward zero crossing, or on its steep rise", 0},
    {"lowest_hz", ENTRAIN_NUMBER, "50", 20, 500, NULL, "Hz", "Longer cycles are ignored", 0},
    {"harmonics", ENTRAIN_INTEGER, "10", 2, MAX_HARMONICS, NULL, NULL,
     "Fourier descriptors for each cycle; clusters_from brings its own number", 0},

    {"entropy_level_harmonics", ENTRAIN_INTEGER, "4", 0, MAX_HARMONICS, NULL, NULL,
     "Harmonics whose levels count towards the entropy", 0},
    {"entropy_level_window", ENTRAIN_INTEGER, "10", 3, MAX_ENTROPY_WINDOW, NULL, "cycles",
     "The window for the entropy of levels", 0},
    {"entropy_level_length", ENTRAIN_INTEGER, "1", 1, 10, NULL, "cycles",
     "The sequence length for the entropy of levels", 0},
    {"entropy_level_tolerance", ENTRAIN_NUMBER, "0.2", 0, 10, NULL, "B",
     "Levels this near to each other match", 0},
    {"entropy_phase_harmonics", ENTRAIN_INTEGER, "4", 0, MAX_HARMONICS, NULL, NULL,
     "Harmonics whose phases count towards the entropy", 0},
    {"entropy_phase_window", ENTRAIN_INTEGER, "10", 3, MAX_ENTROPY_WINDOW, NULL, "cycles",
     "The window for the entropy of phases", 0},
    {"entropy_phase_length", ENTRAIN_INTEGER, "1", 1, 10, NULL, "cycles",
     "The sequence length for the entropy of phases", 0},
    {"entropy_phase_tolerance", ENTRAIN_NUMBER, "0.4", 0, 10, NULL, "rad",
     "Phases this near to each other match", 0},
    {"break_entropy", ENTRAIN_NUMBER, "0.5", 0, 100, NULL, NULL,
     "Entropy above this, within steady phonation, marks a register break", LIVE},
    {"break_change", ENTRAIN_NUMBER, "0.08", 0, 1, NULL, NULL,
     "A break must also change the EGG pulse by this RMS share of its height", LIVE},

    {"clusters", ENTRAIN_INTEGER, "5", 2, MAX_CLUSTERS, NULL, NULL, "Wave-shape clusters", 0},
    {"clusters_from", ENTRAIN_TEXT, NULL, 0, 0, NULL, NULL,
     "A _cEGG.csv with the wave-shape centroids to start from", 0},
    {"method", ENTRAIN_CHOICE, "online", 0, 0, METHODS, NULL,
     "How wave shapes are learnt; all but online need the whole take", 0},
    {"learn", ENTRAIN_BOOLEAN, NULL, 0, 0, NULL, NULL,
     "Move the wave-shape centroids; by default, online learning leaves those from a file alone",
     LIVE},
    {"order", ENTRAIN_INTEGER, NULL, 1, MAX_CLUSTERS, NULL, NULL,
     "Renumbers the wave-shape clusters: their numbers in the new order", LIST},
    {"residual", ENTRAIN_BOOLEAN, "false", 0, 0, NULL, NULL,
     "Let the power above the last harmonic count in the wave shape, as first published", 0},

    {"phonations", ENTRAIN_INTEGER, "5", 2, MAX_CLUSTERS, NULL, NULL, "Phonation types", 0},
    {"phonation_from", ENTRAIN_TEXT, NULL, 0, 0, NULL, NULL,
     "A _cPhon.csv with the metrics, ranges and centroids to start from", 0},
    {"phonation_method", ENTRAIN_CHOICE, "online", 0, 0, METHODS, NULL,
     "How phonation types are learnt", 0},
    {"phonation_learn", ENTRAIN_BOOLEAN, NULL, 0, 0, NULL, NULL,
     "Move the phonation centroids; by default, online learning leaves those from a file alone",
     LIVE},
    {"phonation_order", ENTRAIN_INTEGER, NULL, 1, MAX_CLUSTERS, NULL, NULL,
     "Renumbers the phonation types: their numbers in the new order", LIST},
    {"phonation_metrics", ENTRAIN_TEXT, "cpp_db,crest,spec_bal_db,entropy,qci,qdelta,hrf_db", 0, 0,
     NULL, NULL, "The columns that tell phonation types apart", LIST},
    {"phonation_ranges", ENTRAIN_NUMBER, NULL, 0, 0, NULL, NULL,
     "For each of those metrics, the values that are scaled to 0 and to 1", LIST},

    {"reset_counts", ENTRAIN_BOOLEAN, "false", 0, 0, NULL, NULL,
     "Forget the counts in centroid files, so that learning moves the centroids freely", 0},
    {"seed", ENTRAIN_INTEGER, "1", 0, 1e9, NULL, NULL, "For the methods that start at random", 0},
    {"suggest", ENTRAIN_BOOLEAN, "false", 0, 0, NULL, NULL,
     "At the end, suggest how many clusters to use, by the BIC of Gaussian mixtures", 0},
    {"signals", ENTRAIN_BOOLEAN, "false", 0, 0, NULL, NULL,
     "Give the outputs recording, detection and gates", 0},
    {0},
};

/* The options that each of the two clusterings has. */
typedef struct cluster_options {
    const char *count, *from, *method, *learn, *order;
} cluster_options;

static const cluster_options SHAPES = {"clusters", "clusters_from", "method", "learn", "order"};
static const cluster_options PHONATIONS = {"phonations", "phonation_from", "phonation_method",
                                           "phonation_learn", "phonation_order"};

static size_t count_option(const entrain_node *node, const char *name)
{
    return (size_t)entrain_option_integer(node, name);
}

static entrain_status read_entropy(const fonadyn *self, const char *of, entropy_settings *settings,
                                   entrain_error *error)
{
    static const char *const parts[] = {"harmonics", "window", "length", "tolerance"};
    char names[COUNT_OF(parts)][32];
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        snprintf(names[i], sizeof names[i], "entropy_%s_%s", of, parts[i]);
    const entrain_node *node = self->node;
    *settings =
        (entropy_settings){count_option(node, names[0]), count_option(node, names[1]),
                           count_option(node, names[2]), entrain_option_number(node, names[3])};
    if (settings->harmonics > self->settings.harmonics) {
        if (entrain_option_given(node, names[0]))
            return entrain_fail(error, ENTRAIN_USAGE, "%s is more than the %zu harmonics; lower it",
                                names[0], self->settings.harmonics);
        settings->harmonics = self->settings.harmonics;
    }
    if (settings->length + 2 > settings->window)
        return entrain_fail(error, ENTRAIN_USAGE, "%s must be at least 2 more than %s; raise it",
                            names[1], names[2]);
    return ENTRAIN_OK;
}

/* A file settles some options; a different value beside it would be ignored in silence. */
static entrain_status must_agree(const entrain_node *node, const char *option, size_t in_file,
                                 const char *path, entrain_error *error)
{
    if (!entrain_option_given(node, option) || count_option(node, option) == in_file)
        return ENTRAIN_OK;
    return entrain_fail(error, ENTRAIN_USAGE, "%s is %zu, but %s has %zu; leave the option out",
                        option, count_option(node, option), path, in_file);
}

static void set_learning(clustering *self, const entrain_node *node, const cluster_options *names)
{
    if (entrain_option_given(node, names->learn))
        self->learning = entrain_option_flag(node, names->learn);
}

/* `file` has a count of 0 unless one was read. */
static entrain_status set_up(clustering *self, const entrain_node *node,
                             const cluster_options *names, const cluster_file *file,
                             entrain_error *error)
{
    if (file->count > 0) {
        TRY(must_agree(node, names->count, file->count, entrain_option_text(node, names->from),
                       error));
        clustering_load(self, file);
        if (entrain_option_flag(node, "reset_counts"))
            clustering_reset_weights(self);
    } else {
        clustering_start(self, count_option(node, names->count), file->dimensions);
    }

    self->method = (cluster_method)entrain_option_integer(node, names->method);
    self->learning = file->count == 0 || self->method != METHOD_ONLINE;
    self->seed = self->random = count_option(node, "seed");

    double order[MAX_CLUSTERS];
    size_t count = entrain_option_count(node, names->order);
    for (size_t i = 0; i < count && i < MAX_CLUSTERS; i++)
        order[i] = entrain_option_number_at(node, names->order, i);
    if (count > 0 && !clustering_reorder(self, order, count))
        return entrain_fail(error, ENTRAIN_USAGE, "%s must name each number from 1 to %zu once",
                            names->order, self->centroids.count);
    return ENTRAIN_OK;
}

static entrain_status read_shapes(fonadyn *self, entrain_error *error)
{
    const char *path = entrain_option_text(self->node, SHAPES.from);
    cluster_file file = {.dimensions = VALUES_PER_HARMONIC * count_option(self->node, "harmonics")};
    if (path) {
        if (!entrain_node_claim_file(self->node, path, ENTRAIN_FILE_READ, error))
            return error->status;
        TRY(cluster_file_read_shapes(&file, path, error));
        TRY(must_agree(self->node, "harmonics", file.dimensions / VALUES_PER_HARMONIC, path,
                       error));
    }
    self->settings.harmonics = file.dimensions / VALUES_PER_HARMONIC;
    self->residual = entrain_option_flag(self->node, "residual");
    /* A file shows which variant made it: a residual lies far further from 0 than a thousandth of
     * a level does. */
    const double *last_level = &file.centroids[0][self->settings.harmonics - 1];
    if (path && !entrain_option_given(self->node, "residual"))
        self->residual = fabs(*last_level) > 0.05;
    return set_up(&self->shapes, self->node, &SHAPES, &file, error);
}

static entrain_status choose_metrics(fonadyn *self, entrain_error *error)
{
    const entrain_node *node = self->node;
    size_t count = entrain_option_count(node, "phonation_metrics");
    size_t ends = entrain_option_count(node, "phonation_ranges");
    if (count == 0)
        return entrain_fail(error, ENTRAIN_USAGE, "phonation_metrics is empty; name at least one");
    if (ends != 0 && ends != 2 * count)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "phonation_ranges has %zu values; give %zu, two for each metric", ends,
                            2 * count);
    for (size_t i = 0; i < count; i++) {
        double low = ends ? entrain_option_number_at(node, "phonation_ranges", 2 * i) : NAN;
        double high = ends ? entrain_option_number_at(node, "phonation_ranges", 2 * i + 1) : NAN;
        TRY(phonation_space_add(&self->space, entrain_option_text_at(node, "phonation_metrics", i),
                                low, high, error));
    }
    return ENTRAIN_OK;
}

static entrain_status load_metrics(fonadyn *self, cluster_file *file, const char *path,
                                   entrain_error *error)
{
    if (entrain_option_given(self->node, "phonation_metrics") ||
        entrain_option_given(self->node, "phonation_ranges"))
        return entrain_fail(error, ENTRAIN_USAGE,
                            "%s brings its own metrics and ranges; leave those options out", path);
    if (!entrain_node_claim_file(self->node, path, ENTRAIN_FILE_READ, error))
        return error->status;
    TRY(cluster_file_read_phonations(file, path, error));
    if (file->encoding_guessed)
        entrain_node_warn(self->node,
                          "%s was read as Windows-1252; if its labels look wrong, save it as UTF-8",
                          path);
    for (size_t i = 0; i < file->dimensions; i++) {
        const metric_range *metric = &file->metrics[i];
        if (phonation_space_add(&self->space, metric->name, metric->low, metric->high, error))
            return entrain_fail(error, ENTRAIN_FAILED, "%s, column %zu: %s", path, i + 2,
                                error->message);
    }
    return ENTRAIN_OK;
}

static entrain_status read_phonations(fonadyn *self, entrain_error *error)
{
    const char *path = entrain_option_text(self->node, PHONATIONS.from);
    cluster_file file = {0};
    TRY(path ? load_metrics(self, &file, path, error) : choose_metrics(self, error));
    file.dimensions = self->space.count;
    return set_up(&self->phonations, self->node, &PHONATIONS, &file, error);
}

entrain_status fonadyn_read_options(fonadyn *self, entrain_error *error)
{
    const entrain_node *node = self->node;
    analyser_settings *settings = &self->settings;
    settings->detector = (detector_kind)entrain_option_integer(node, "detector");
    settings->highpass_hz = entrain_option_number(node, "highpass_hz");
    settings->lowpass_hz = fmax(entrain_option_number(node, "lowpass_hz"), 0);
    settings->denoise_dbfs = entrain_option_number(node, "denoise_dbfs");
    settings->lowest_hz = entrain_option_number(node, "lowest_hz");
    self->full_scale_db = entrain_option_number(node, "full_scale_db");
    const char *recorded =
        self->voice.input ? entrain_input_annotation(self->voice.input, "full_scale_db") : NULL;
    self->calibrated =
        !isnan(self->full_scale_db) || (recorded && number_read(recorded, &self->full_scale_db));
    if (!self->calibrated)
        self->full_scale_db = strtod(entrain_option_text(node, "max_spl_db"), NULL);
    self->suggest = entrain_option_flag(node, "suggest");
    TRY(read_shapes(self, error));
    TRY(read_phonations(self, error));
    TRY(read_entropy(self, "level", &settings->of_levels, error));
    TRY(read_entropy(self, "phase", &settings->of_phases, error));
    fonadyn_read_live_options(self);
    return ENTRAIN_OK;
}

void fonadyn_read_live_options(fonadyn *self)
{
    const entrain_node *node = self->node;
    self->settings.least_clarity = entrain_option_number(node, "clarity");
    self->invert = entrain_option_flag(node, "invert");
    self->break_finder.entropy_limit = entrain_option_number(node, "break_entropy");
    self->break_finder.least_change = entrain_option_number(node, "break_change");
    set_learning(&self->shapes, node, &SHAPES);
    set_learning(&self->phonations, node, &PHONATIONS);
}
