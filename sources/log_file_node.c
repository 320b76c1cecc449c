/* FonaDyn's _Log.aiff: a float sound file with a frame for each accepted cycle. */
#include <fcntl.h>
#include <math.h>
#include <sndfile.h>
#include <stdio.h>

#include "core/fail.h"
#include "core/maps/voice_map.h"
#include "core/number.h"
#include "entrain/node.h"

/* The tracks; then come N levels, the level of harmonics 2 to N, N phases and twice the first. */
enum {
    TIME,
    MIDI,
    DBFS,
    CLARITY,
    CREST,
    BALANCE,
    CPP,
    CLUSTER,
    PHONATION,
    ENTROPY,
    IC,
    QDELTA,
    QCI,
    FIRST_LEVEL
};
enum {
    FEWEST_HARMONICS = 2,
    MOST_HARMONICS = 20,
    MOST_TRACKS = FIRST_LEVEL + 2 * MOST_HARMONICS + 2,
    FASTEST_FIXED_RATE_HZ = 300,
    BATCH = 256
};
#define USUAL_FULL_SCALE_DB 120.0

static const entrain_field metric_fields[] = {
    {.name = "time_s", .unit = "s"},
    {.name = "midi"},
    {.name = "spl_db", .unit = "dB"},
    {.name = "clarity"},
    {.name = "crest"},
    {.name = "spec_bal_db", .unit = "dB"},
    {.name = "cpp_db", .unit = "dB"},
    {.name = "cluster"},
    {.name = "phonation"},
    {.name = "entropy"},
    {.name = "ic"},
    {.name = "qdelta"},
    {.name = "qci"},
    {.name = "hrf_db", .unit = "dB"},
};

typedef struct state {
    const char *path;
    SNDFILE *file;
    SF_INFO format;
    size_t harmonics;
    double full_scale_db;
    double last_s, shift_s;
    entrain_stream *cycles;
    float frames[BATCH * MOST_TRACKS];
} state;

static entrain_status refuse(const state *self, const char *why, entrain_error *error)
{
    return entrain_fail(error, ENTRAIN_FAILED,
                        "%s is not a FonaDyn log: %s; give the _Log.aiff that FonaDyn or entrain "
                        "voicemap wrote",
                        self->path, why);
}

static entrain_status open_log(state *self, entrain_error *error)
{
    int descriptor = open(self->path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return entrain_fail(error, ENTRAIN_FAILED, "cannot read %s: %s; check the file's name",
                            self->path, strerror(errno));
    self->file = sf_open_fd(descriptor, SFM_READ, &self->format, SF_TRUE);
    if (!self->file)
        return refuse(self, "it is empty, damaged or no sound file", error);
    int spare = self->format.channels - FIRST_LEVEL - 2;
    if (spare % 2 || spare < 2 * FEWEST_HARMONICS || spare > 2 * MOST_HARMONICS) {
        char why[96];
        snprintf(why, sizeof why, "it has %d channels, not 15 and two for each harmonic",
                 self->format.channels);
        return refuse(self, why, error);
    }
    int encoding = self->format.format & SF_FORMAT_SUBMASK;
    if (encoding != SF_FORMAT_FLOAT && encoding != SF_FORMAT_DOUBLE)
        return refuse(self, "its samples are not floating-point numbers", error);
    self->harmonics = (size_t)spare / 2;
    return ENTRAIN_OK;
}

typedef struct survey {
    double duration_s, clusters, phonations;
    bool fixed_rate;
} survey;

/* Cluster numbers count from 0 in a log, and from 1 everywhere else. */
static bool names_cluster(float value)
{
    return !(value >= MAP_MOST_CLUSTERS) && !(value - floorf(value) > 0);
}

/* Reads the whole log once, to learn what the map's columns must be. */
static entrain_status look_through(state *self, survey *found, entrain_error *error)
{
    for (sf_count_t count; (count = sf_readf_float(self->file, self->frames, BATCH)) > 0;)
        for (sf_count_t i = 0; i < count; i++) {
            const float *frame = self->frames + i * self->format.channels;
            if (!isfinite(frame[TIME]) || !names_cluster(frame[CLUSTER]) ||
                !names_cluster(frame[PHONATION]))
                return refuse(self, "its tracks are not laid out as FonaDyn 3.1's", error);
            found->duration_s = fmax(found->duration_s, frame[TIME]);
            found->clusters = fmax(found->clusters, frame[CLUSTER] + 1);
            found->phonations = fmax(found->phonations, frame[PHONATION] + 1);
        }
    found->fixed_rate = self->format.samplerate <= FASTEST_FIXED_RATE_HZ;
    if (sf_seek(self->file, 0, SEEK_SET) < 0)
        return refuse(self, "it cannot be read twice", error);
    return ENTRAIN_OK;
}

static void annotate_number(state *self, const char *key, double value)
{
    char text[NUMBER_TEXT_SIZE];
    number_write(text, value, 9);
    entrain_stream_annotate(self->cycles, key, text);
}

static entrain_stream *declare(entrain_node *node, const state *self, double duration_s,
                               entrain_error *error)
{
    entrain_field fields[MOST_TRACKS];
    char names[2 * MOST_HARMONICS][32];
    memcpy(fields, metric_fields, sizeof metric_fields);
    for (size_t i = 0; i < 2 * self->harmonics; i++) {
        bool level = i < self->harmonics;
        snprintf(names[i], sizeof names[i], "%s_%zu", level ? "level" : "phase",
                 i % self->harmonics + 1);
        fields[COUNT_OF(metric_fields) + i] = (entrain_field){
            .name = names[i], .unit = level ? "B" : "rad", .flags = ENTRAIN_FIELD_DETAIL};
    }
    entrain_stream_info info = {.kind = ENTRAIN_RECORDS,
                                .role = "cycles",
                                .fields = fields,
                                .field_count = COUNT_OF(metric_fields) + 2 * self->harmonics,
                                .duration_s = duration_s};
    return entrain_node_add_output(node, "cycles", &info, error);
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    self->path = entrain_option_text(node, "path");
    if (!entrain_node_claim_file(node, self->path, ENTRAIN_FILE_READ, error))
        return error->status;
    survey found = {0};
    TRY(open_log(self, error));
    TRY(look_through(self, &found, error));
    self->cycles = declare(node, self, found.duration_s, error);
    if (!self->cycles)
        return error->status;
    if (found.fixed_rate)
        entrain_node_warn(node,
                          "%s was logged at a fixed %d Hz, so totals count frames and not cycles",
                          self->path, self->format.samplerate);
    bool calibrated = entrain_option_given(node, "full_scale_db");
    self->full_scale_db =
        calibrated ? entrain_option_number(node, "full_scale_db") : USUAL_FULL_SCALE_DB;
    entrain_stream_annotate(self->cycles, "calibrated", calibrated ? "true" : "false");
    entrain_node_report_json(node, "calibrated", calibrated ? "true" : "false");
    annotate_number(self, "full_scale_db", self->full_scale_db);
    annotate_number(self, "clusters", found.clusters);
    annotate_number(self, "phonations", found.phonations);
    annotate_number(self, "harmonics", (double)self->harmonics);
    return ENTRAIN_OK;
}

static void write_cycle(state *self, const float *frame)
{
    entrain_value row[MOST_TRACKS];
    const float *levels = frame + FIRST_LEVEL, *phases = levels + self->harmonics + 1;
    for (size_t i = 0; i < FIRST_LEVEL; i++)
        row[i].number = frame[i];
    /* Where a log runs on through several recordings, its time starts again. */
    if (frame[TIME] + self->shift_s < self->last_s)
        self->shift_s = self->last_s - frame[TIME];
    row[TIME].number = self->last_s = fmax(frame[TIME] + self->shift_s, self->last_s);
    row[DBFS].number += self->full_scale_db;
    for (size_t i = CLUSTER; i <= PHONATION; i++)
        row[i].number = frame[i] >= 0 ? frame[i] + 1 : NAN;
    row[FIRST_LEVEL].number = 10 * ((double)levels[self->harmonics] - levels[0]);
    entrain_value *details = row + COUNT_OF(metric_fields);
    for (size_t i = 0; i < self->harmonics; i++) {
        details[i].number = levels[i];
        details[self->harmonics + i].number = phases[i];
    }
    entrain_stream_write_row(self->cycles, row);
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    sf_count_t count = sf_readf_float(self->file, self->frames, BATCH);
    for (sf_count_t i = 0; i < count; i++)
        write_cycle(self, self->frames + i * self->format.channels);
    if (sf_error(self->file))
        return entrain_fail(error, ENTRAIN_FAILED, "cannot read %s: %s; copy it again", self->path,
                            sf_strerror(self->file));
    if (count < BATCH)
        entrain_node_done(node);
    return ENTRAIN_OK;
}

static void destroy(entrain_node *node)
{
    state *self = entrain_node_state(node);
    if (self->file)
        sf_close(self->file);
}

static const entrain_option options[] = {
    {.name = "path",
     .type = ENTRAIN_TEXT,
     .flags = ENTRAIN_OPTION_REQUIRED,
     .help = "The _Log.aiff to read"},
    {.name = "full_scale_db",
     .type = ENTRAIN_NUMBER,
     .min = 0,
     .max = 200,
     .unit = "dB",
     .help =
         "The sound pressure level at 0 dBFS; without it, levels are dBFS + 120 and uncalibrated"},
    {0},
};

const entrain_node_type log_file_node = {
    .abi = ENTRAIN_ABI,
    .name = "log_file",
    .help = "Reads the cycles of a FonaDyn log",
    .outputs = (const entrain_port[]){{"cycles", ENTRAIN_RECORDS, 0,
                                       "A row for each frame, with a fonadyn node's metrics"},
                                      {0}},
    .options = options,
    .state_size = sizeof(state),
    .prepare = prepare,
    .process = process,
    .destroy = destroy,
};
