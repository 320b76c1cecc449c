/* FonaDyn's files with a frame for each accepted cycle, which are float AIFF files. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/fail.h"
#include "core/formats/sound_writer.h"
#include "entrain/node.h"

typedef enum layout { LAYOUT_LOG, LAYOUT_POINTS, LAYOUT_SAMPEN, LAYOUT_FREQAMP } layout;

/* The log's first tracks, in its order, and then what the others are made from. */
static const char *const COLUMNS[] = {
    "time_s",    "midi",    "level_dbfs", "clarity", "crest", "spec_bal_db", "cpp_db",  "cluster",
    "phonation", "entropy", "ic",         "qdelta",  "qci",   "hrf_db",      "level_1", "phase_1"};
enum { TIME, MIDI, DBFS, CLUSTER = 7, PHONATION, ENTROPY, HRF = 13, LEVELS, PHASES };

enum { MOST_HARMONICS = 20, MOST_TRACKS = HRF + 2 * MOST_HARMONICS + 2, BATCH = 256 };
/* What the header states where frames follow cycles and have no rate. */
enum { NOMINAL_RATE_HZ = 44100 };
/* At a fixed rate, a cycle's values stand until the next; but not through a pause. */
static const double LONGEST_HOLD_S = 0.025;

typedef struct state {
    entrain_input *input;
    entrain_file *file;
    sound_writer *writer;
    layout layout;
    int columns[COUNT_OF(COLUMNS)];
    size_t harmonics, tracks, filled;
    double rate_hz; /* 0: a frame for each cycle */
    bool skipped;
    double held_s;
    float held[MOST_TRACKS], frames[BATCH * MOST_TRACKS];
} state;

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    self->input = entrain_node_input(node, "cycles", 0);
    const entrain_stream_info *info = entrain_input_describe(self->input);
    for (size_t i = 0; i < COUNT_OF(COLUMNS); i++)
        if ((self->columns[i] = entrain_field_index(info, COLUMNS[i])) < 0 ||
            info->fields[self->columns[i]].flags & ENTRAIN_FIELD_TEXT)
            return entrain_fail(error, ENTRAIN_USAGE,
                                "%s has no column %s; connect a fonadyn node's cycles", info->name,
                                COLUMNS[i]);
    size_t n = self->harmonics = (size_t)(self->columns[PHASES] - self->columns[LEVELS]);
    if (n < 2 || n > MOST_HARMONICS || (size_t)self->columns[PHASES] + n > info->field_count)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "%s lacks some harmonics; connect a fonadyn node's cycles", info->name);
    self->layout = (layout)entrain_option_integer(node, "layout");
    self->tracks = (size_t[]){HRF + 2 * n + 2, 2 * (n - 1), 1, 2}[self->layout];
    self->rate_hz = strtod(entrain_option_text(node, "rate"), NULL);
    self->held_s = NAN;
    self->file = entrain_node_claim_file(node, entrain_option_text(node, "path"),
                                         ENTRAIN_FILE_RESULT, error);
    return self->file ? ENTRAIN_OK : error->status;
}

static void make_log_frame(const state *self, const entrain_value *row, float *frame)
{
    const entrain_value *levels = row + self->columns[LEVELS],
                        *phases = row + self->columns[PHASES];
    for (size_t i = 0; i < HRF; i++)
        frame[i] = (float)row[self->columns[i]].number;
    for (size_t i = CLUSTER; i <= PHONATION; i++)
        frame[i] = isnan(frame[i]) ? -1 : frame[i] - 1;
    frame += HRF;
    for (size_t k = 0; k < self->harmonics; k++)
        *frame++ = (float)levels[k].number;
    *frame++ = (float)(levels[0].number + row[self->columns[HRF]].number / 10);
    for (size_t k = 0; k < self->harmonics; k++)
        *frame++ = (float)phases[k].number;
    *frame = (float)(2 * phases[0].number);
}

static void make_points_frame(const state *self, const entrain_value *row, float *frame)
{
    const entrain_value *levels = row + self->columns[LEVELS],
                        *phases = row + self->columns[PHASES];
    for (size_t k = 1; k < self->harmonics; k++) {
        frame[k - 1] = (float)(levels[k].number - levels[0].number);
        frame[self->harmonics + k - 2] =
            (float)remainder(phases[k].number - phases[0].number, 2 * M_PI);
    }
}

/* False if one of its values is unknown, which these files cannot say. */
static bool make_frame(const state *self, const entrain_value *row, float *frame)
{
    switch (self->layout) {
    case LAYOUT_LOG:
        make_log_frame(self, row, frame);
        break;
    case LAYOUT_POINTS:
        make_points_frame(self, row, frame);
        break;
    case LAYOUT_SAMPEN:
        frame[0] = (float)row[self->columns[ENTROPY]].number;
        break;
    case LAYOUT_FREQAMP:
        frame[0] = (float)row[self->columns[MIDI]].number;
        frame[1] = (float)row[self->columns[DBFS]].number;
        break;
    }
    for (size_t i = 0; i < self->tracks; i++)
        if (!isfinite(frame[i]))
            return false;
    return true;
}

static entrain_status write_out(entrain_node *node, state *self, entrain_error *error)
{
    sound_layout format = {SOUND_AIFF, ENTRAIN_FLOAT32, self->tracks,
                           self->rate_hz > 0 ? (int)self->rate_hz : NOMINAL_RATE_HZ, 0};
    if (!self->writer)
        self->writer = sound_writer_open(entrain_file_write_path(self->file),
                                         entrain_option_text(node, "path"), &format, error);
    if (!self->writer)
        return error->status;
    TRY(sound_writer_write(self->writer, self->frames, self->filled, error));
    self->filled = 0;
    if (entrain_node_is_live(node))
        sound_writer_flush(self->writer);
    return ENTRAIN_OK;
}

static entrain_status append(entrain_node *node, state *self, const float *frame,
                             entrain_error *error)
{
    memcpy(self->frames + self->filled++ * self->tracks, frame, self->tracks * sizeof *frame);
    return self->filled == BATCH ? write_out(node, self, error) : ENTRAIN_OK;
}

/* Gives the held cycle a frame at each tick from its start to `until_s`. */
static entrain_status repeat_held(entrain_node *node, state *self, double until_s,
                                  entrain_error *error)
{
    if (isnan(self->held_s))
        return ENTRAIN_OK;
    until_s = fmin(until_s, self->held_s + LONGEST_HOLD_S);
    int64_t end = (int64_t)ceil(until_s * self->rate_hz);
    for (int64_t tick = (int64_t)ceil(self->held_s * self->rate_hz); tick < end; tick++) {
        if (self->layout == LAYOUT_LOG)
            self->held[TIME] = (float)((double)tick / self->rate_hz);
        TRY(append(node, self, self->held, error));
    }
    return ENTRAIN_OK;
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    int accepted = entrain_field_index(entrain_input_describe(self->input), "accepted");
    for (const entrain_value *row; (row = entrain_input_read_row(self->input));) {
        float frame[MOST_TRACKS] = {0};
        if (accepted >= 0 && row[accepted].number != 1)
            continue;
        if (!make_frame(self, row, frame)) {
            self->skipped = true;
        } else if (self->rate_hz == 0) {
            TRY(append(node, self, frame, error));
        } else {
            TRY(repeat_held(node, self, row[0].number, error));
            memcpy(self->held, frame, self->tracks * sizeof *frame);
            self->held_s = row[0].number;
        }
    }
    return ENTRAIN_OK;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    TRY(repeat_held(node, self, INFINITY, error));
    /* A take without a voice, or without an EGG, has no such file. */
    if (self->skipped && !self->writer && self->filled == 0)
        return ENTRAIN_OK;
    TRY(write_out(node, self, error));
    return sound_writer_finish(self->writer, error);
}

static void destroy(entrain_node *node)
{
    state *self = entrain_node_state(node);
    sound_writer_destroy(self->writer);
}

const entrain_node_type cycle_log_node = {
    .abi = ENTRAIN_ABI,
    .name = "cycle_log",
    .help = "Writes accepted cycles as FonaDyn's _Log.aiff, _Points.aiff, _SampEn.aiff or "
            "_FreqAmp.aiff",
    .inputs =
        (const entrain_port[]){{"cycles", ENTRAIN_RECORDS, 0, "A fonadyn node's cycles"}, {0}},
    .options =
        (const entrain_option[]){
            {"path", ENTRAIN_TEXT, .flags = ENTRAIN_OPTION_REQUIRED, .help = "The file"},
            {"layout", ENTRAIN_CHOICE, "log", .choices = "log|points|sampen|freqamp",
             .help = "Which of the four files it is"},
            {"rate", ENTRAIN_CHOICE, "cycle", .choices = "cycle|50|100|300", .unit = "Hz",
             .help = "A frame for each cycle, or at a fixed rate during phonation"},
            {0},
        },
    .state_size = sizeof(state),
    .prepare = prepare,
    .process = process,
    .finish = finish,
    .destroy = destroy,
};
