#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "analyses/calibration/steady_sound.h"
#include "core/fail.h"
#include "core/json.h"
#include "entrain/node.h"

#define STANDARD_DISTANCE_CM 30.0
#define CLIPPING_PEAK 0.995
#define RIVAL_RANGE_DB 20.0
/* No microphone and preamplifier lie outside these. */
#define LEAST_FULL_SCALE_DB 60.0
#define MOST_FULL_SCALE_DB 170.0
#define MAINS_BELOW_HZ 65.0
enum { FORMAT_VERSION = 1, BATCH = 4096 };

typedef struct state {
    entrain_input *signal;
    steady_sound *finder;
} state;

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    self->signal = entrain_node_input(node, "signal", 0);
    double rate_hz = entrain_input_describe(self->signal)->rate_hz;
    if (rate_hz < 1000)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "a signal sampled at %g Hz is no microphone's; choose another",
                            rate_hz);
    self->finder = steady_sound_create(rate_hz, entrain_option_number(node, "tolerance_db"));
    return self->finder ? ENTRAIN_OK : fail_memory(error);
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    (void)error;
    state *self = entrain_node_state(node);
    float samples[BATCH];
    bool lost;
    size_t count = entrain_input_read(self->signal, samples, BATCH, &lost);
    steady_sound_process(self->finder, samples, count, lost);
    return ENTRAIN_OK;
}

/* NULL if the sound can be trusted; else why not. */
static const char *objection(const steady_stretch *sound, double full_scale_db)
{
    if (sound->duration_s == 0)
        return "no sound in it holds steady for a second; check the channel, record a longer tone, "
               "or raise --tolerance";
    if (sound->peak >= CLIPPING_PEAK)
        return "the sound is clipped; lower the gain, then calibrate and record at the new gain";
    if (full_scale_db > MOST_FULL_SCALE_DB)
        return "its only steady sound is so faint that it must be background noise; check the "
               "channel, and that the calibrator is on";
    if (full_scale_db < LEAST_FULL_SCALE_DB)
        return "the sound is far too strong for that level; give --level in dB SPL, such as 94";
    return NULL;
}

static void warn_of_doubts(entrain_node *node, const steady_stretch *sound,
                           const steady_stretch *rival)
{
    if (sound->fo_hz < MAINS_BELOW_HZ)
        entrain_node_warn(node,
                          "the steady sound is %s; make sure that it is what the meter measured, "
                          "and not the background",
                          sound->fo_hz > 0 ? "as low as mains hum" : "noise, not a tone");
    double below_db = sound->level_dbfs - rival->level_dbfs;
    if (rival->duration_s > 0 && below_db < RIVAL_RANGE_DB + 1)
        entrain_node_warn(node,
                          "a second steady sound, at %.1f s, is %.1f dB softer than the one used; "
                          "if the level belongs to that one, record it alone",
                          rival->start_s, below_db);
}

static json_t *rounded(double value)
{
    return json_of_number(round(value * 1000) / 1000);
}

/* The file is claimed only now: a live run clears a claimed file as it starts, and a failed
 * calibration must not cost the earlier one. */
static entrain_status write_text(entrain_node *node, const char *text, entrain_error *error)
{
    const char *path = entrain_option_text(node, "path");
    const entrain_file *claim = entrain_node_claim_file(node, path, ENTRAIN_FILE_RESULT, error);
    if (!claim)
        return error->status;
    FILE *file = fopen(entrain_file_write_path(claim), "we");
    bool written = file && fprintf(file, "%s\n", text) > 0;
    if (!file || fclose(file) != 0 || !written)
        return fail_write(error, path);
    entrain_node_report_json(node, "calibration", text);
    return ENTRAIN_OK;
}

static entrain_status save(entrain_node *node, json_t *calibration, entrain_error *error)
{
    char *text = json_dumps(calibration, JSON_INDENT(2) | JSON_REAL_PRECISION(9));
    entrain_status status = text ? write_text(node, text, error) : fail_memory(error);
    json_decref(calibration);
    free(text);
    return status;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    steady_stretch sound, rival;
    steady_sound_finish(self->finder, &sound, &rival);
    const char *source = entrain_option_text(node, "source");
    double level_db = entrain_option_number(node, "level_db");
    const char *problem = objection(&sound, level_db - sound.level_dbfs);
    if (problem)
        return entrain_fail(error, ENTRAIN_FAILED, "cannot calibrate from %s: %s", source, problem);
    warn_of_doubts(node, &sound, &rival);
    double distance_cm = entrain_option_number(node, "distance_cm");
    double distance_db = isnan(distance_cm) ? 0 : 20 * log10(distance_cm / STANDARD_DISTANCE_CM);
    /* clang-format off */
    return save(node, json_pack("{ss si so so so so so so so so so}",
        "format", "entrain SPL calibration",
        "version", FORMAT_VERSION,
        "full_scale_db", rounded(level_db - sound.level_dbfs + distance_db),
        "source", json_of_text(source),
        "level_db", rounded(level_db),
        "distance_cm", rounded(distance_cm),
        "measured_dbfs", rounded(sound.level_dbfs),
        "frequency_hz", rounded(sound.fo_hz > 0 ? sound.fo_hz : NAN),
        "start_s", rounded(sound.start_s),
        "duration_s", rounded(sound.duration_s),
        "spread_db", rounded(sound.spread_db)), error);
    /* clang-format on */
}

static void destroy(entrain_node *node)
{
    state *self = entrain_node_state(node);
    steady_sound_destroy(self->finder);
}

static const entrain_option options[] = {
    {.name = "path",
     .type = ENTRAIN_TEXT,
     .flags = ENTRAIN_OPTION_REQUIRED,
     .help = "The calibration file to write"},
    {.name = "source",
     .type = ENTRAIN_TEXT,
     .flags = ENTRAIN_OPTION_REQUIRED,
     .help = "Where the sound came from"},
    {.name = "level_db",
     .type = ENTRAIN_NUMBER,
     .min = 30,
     .max = 160,
     .unit = "dB",
     .flags = ENTRAIN_OPTION_REQUIRED,
     .help = "The sound's known level"},
    {.name = "distance_cm",
     .type = ENTRAIN_NUMBER,
     .min = 1,
     .max = 500,
     .unit = "cm",
     .help = "From the mouth to the microphone"},
    {.name = "tolerance_db",
     .type = ENTRAIN_NUMBER,
     .preset = "2",
     .min = 0.1,
     .max = 10,
     .unit = "dB",
     .help = "How far a steady level may wander"},
    {0},
};

const entrain_node_type spl_calibration_node = {
    .abi = ENTRAIN_ABI,
    .name = "spl_calibration",
    .help = "Measures a sound of known level, and writes a calibration file",
    .flags = ENTRAIN_NODE_INTERNAL | ENTRAIN_NODE_VITAL,
    .inputs =
        (const entrain_port[]){{"signal", ENTRAIN_SIGNAL, ENTRAIN_PORT_MONO, "The microphone"},
                               {0}},
    .options = options,
    .state_size = sizeof(state),
    .prepare = prepare,
    .process = process,
    .finish = finish,
    .destroy = destroy,
};
