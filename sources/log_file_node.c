/* FonaDyn's _Log.aiff: a float sound file with a frame for each accepted cycle. */
#include <math.h>
#include <stdio.h>

#include "core/fail.h"
#include "core/formats/sound_reader.h"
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
    FEWEST_TRACKS = FIRST_LEVEL + 2 * FEWEST_HARMONICS + 2,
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
    sound_reader *reader;
    size_t tracks, harmonics;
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

/* Opens the file, or opens it again from its start. */
static entrain_status open_log(state *self, entrain_error *error)
{
    sound_reader_destroy(self->reader);
    self->reader = sound_reader_open(self->path, 0, error);
    if (!self->reader)
        return error->status;
    const sound_description *sound = sound_reader_describe(self->reader);
    self->tracks = sound->channels;
    if (self->tracks < FEWEST_TRACKS || self->tracks > MOST_TRACKS || self->tracks % 2 == 0) {
        char why[96];
        snprintf(why, sizeof why, "it has %zu channels, not 15 and two for each harmonic",
                 self->tracks);
        return refuse(self, why, error);
    }
    if (sound->format != ENTRAIN_FLOAT32)
        return refuse(self, "its samples are not floating-point numbers", error);
    self->harmonics = (self->tracks - FIRST_LEVEL - 2) / 2;
    return ENTRAIN_OK;
}

typedef struct survey {
    double duration_s, clusters, phonations;
} survey;

/* Clusters count from 0 in a log; a negative number or NAN stands for none. */
static bool names_cluster(float value)
{
    return !(value >= MAP_MOST_CLUSTERS) && !(value - floorf(value) > 0);
}

/* Reads the whole log once, to learn what a map's columns must be. */
static entrain_status look_through(state *self, survey *found, entrain_error *error)
{
    for (size_t count = 1; count > 0;) {
        TRY(sound_reader_read(self->reader, self->frames, BATCH, &count, error));
        for (size_t i = 0; i < count; i++) {
            const float *frame = self->frames + i * self->tracks;
            if (!isfinite(frame[TIME]) || !names_cluster(frame[CLUSTER]) ||
                !names_cluster(frame[PHONATION]))
                return refuse(self, "its tracks are not laid out as FonaDyn 3.1's", error);
            found->duration_s = fmax(found->duration_s, frame[TIME]);
            found->clusters = fmax(found->clusters, frame[CLUSTER] + 1);
            found->phonations = fmax(found->phonations, frame[PHONATION] + 1);
        }
    }
    return ENTRAIN_OK;
}

static void warn_of_oddities(entrain_node *node, const state *self)
{
    double rate_hz = sound_reader_describe(self->reader)->rate_hz;
    if (rate_hz <= FASTEST_FIXED_RATE_HZ)
        entrain_node_warn(node,
                          "%s was logged at a fixed %g Hz, so totals count frames and not cycles",
                          self->path, rate_hz);
    if (sound_reader_warning(self->reader))
        entrain_node_warn(node, "%s", sound_reader_warning(self->reader));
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
                 (level ? i : i - self->harmonics) + 1);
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
    warn_of_oddities(node, self);
    TRY(open_log(self, error));
    self->cycles = declare(node, self, found.duration_s, error);
    if (!self->cycles)
        return error->status;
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
    size_t count;
    TRY(sound_reader_read(self->reader, self->frames, BATCH, &count, error));
    for (size_t i = 0; i < count; i++)
        write_cycle(self, self->frames + i * self->tracks);
    if (count == 0)
        entrain_node_done(node);
    return ENTRAIN_OK;
}

static void destroy(entrain_node *node)
{
    state *self = entrain_node_state(node);
    sound_reader_destroy(self->reader);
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
