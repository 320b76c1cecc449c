/* Records streams as they are in one .entrain file. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "core/fail.h"
#include "core/formats/archive/chunk.h"
#include "core/formats/archive/description.h"
#include "core/formats/archive/writer.h"
#include "core/json.h"
#include "entrain/graph.h"

/* Leaves over half of the promised second to the device's buffers and the disk. */
static const double FLUSH_EVERY_S = 0.4;

enum { STEP_SAMPLES = 1 << 16, STEP_ROWS = 1024 };

typedef struct recorder {
    entrain_file *file;
    json_t *description;
    json_t *stored; /* for each stream, the annotations that the file has */
    archive_writer *writer;
    bool has_data;
    double flushed_s;
    float samples[STEP_SAMPLES];
} recorder;

static bool has_stream_named(json_t *streams, json_t *name)
{
    for (size_t i = 0; i < json_array_size(streams); i++)
        if (json_equal(json_object_get(json_array_get(streams, i), "name"), name))
            return true;
    return false;
}

/* A device and its aligned copy share a name, and replay has to tell them apart. */
static bool add_stream(json_t *streams, const entrain_stream_info *info)
{
    json_t *entry = archive_describe_stream(info);
    json_t *wanted = json_incref(json_object_get(entry, "name"));
    int failed = 0;
    for (int copy = 2; !failed && has_stream_named(streams, json_object_get(entry, "name")); copy++)
        failed = json_object_set_new(entry, "name",
                                     json_sprintf("%s_%d", json_string_value(wanted), copy));
    json_decref(wanted);
    return json_array_append_new(streams, entry) == 0 && !failed;
}

static void warn_of_rounding(entrain_node *node, const entrain_input *input)
{
    const entrain_stream_info *info = entrain_input_describe(input);
    bool is_integer = info->format == ENTRAIN_INT32;
    if (info->kind == ENTRAIN_SIGNAL &&
        (is_integer || entrain_input_annotation(input, "rounded_from")))
        entrain_node_warn(node,
                          "%s has %s, which are kept to 24 significant "
                          "bits; keep the original too if the rest matter",
                          info->name, is_integer ? "32-bit integers" : "64-bit floats");
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    recorder *self = entrain_node_state(node);
    self->file = entrain_node_claim_file(node, entrain_option_text(node, "path"),
                                         ENTRAIN_FILE_RECORDING, error);
    if (!self->file)
        return error->status;

    const char *notes = entrain_option_text(node, "notes");
    self->stored = json_array();
    self->description = json_pack("{si so so s[]}", "version", ARCHIVE_VERSION, "program",
                                  json_sprintf("entrain %s", entrain_version()), "notes",
                                  json_of_text(notes ? notes : ""), "streams");
    for (size_t i = 0; i < entrain_node_input_count(node, "streams"); i++) {
        const entrain_input *input = entrain_node_input(node, "streams", i);
        const entrain_stream_info *info = entrain_input_describe(input);
        warn_of_rounding(node, input);
        if (!add_stream(json_object_get(self->description, "streams"), info) ||
            json_array_append_new(self->stored, json_object()) != 0)
            return fail_memory(error);
    }
    return archive_check_description(self->description, error);
}

static json_t *start_time(void)
{
    struct timespec now;
    timespec_get(&now, TIME_UTC);
    struct tm parts;
    char text[sizeof "2000-01-01T00:00:00"] = "";
    if (gmtime_r(&now.tv_sec, &parts))
        strftime(text, sizeof text, "%Y-%m-%dT%H:%M:%S", &parts);
    return json_sprintf("%s.%03dZ", text, (int)(now.tv_nsec / 1000000));
}

static entrain_status start(entrain_node *node, entrain_error *error)
{
    recorder *self = entrain_node_state(node);
    char *text = entrain_graph_settings(entrain_node_graph(node));
    json_t *settings = text ? json_loads(text, 0, NULL) : NULL;
    free(text);
    json_t *script = json_object_get(settings, "script");
    int failed = json_object_set_new(self->description, "started_utc", start_time());
    failed |= json_object_set_new(self->description, "script",
                                  json_is_string(script) ? json_incref(script) : json_string(""));
    failed |= json_object_set(self->description, "nodes", json_object_get(settings, "nodes"));
    json_decref(settings);
    if (failed)
        return fail_memory(error);
    self->writer =
        archive_writer_create(entrain_file_write_path(self->file), self->description, error);
    return self->writer ? ENTRAIN_OK : error->status;
}

static void add_calibration(const entrain_node *node, size_t stream, json_t *annotations)
{
    size_t first_signal = 0;
    for (entrain_input *input; (input = entrain_node_input(node, "streams", first_signal)) &&
                               entrain_input_describe(input)->kind != ENTRAIN_SIGNAL;)
        first_signal++;
    if (stream != first_signal)
        return;
    const char *mic = entrain_option_text(node, "mic");
    if (mic)
        json_object_set_new(annotations, "mic", json_of_text(mic));
    const char *details = entrain_option_text(node, "calibration");
    if (details)
        json_object_set_new(annotations, "calibration", json_of_text(details));
    double level_db = entrain_option_number(node, "full_scale_db");
    if (!isnan(level_db))
        json_object_set_new(annotations, "full_scale_db", json_sprintf("%.15g", level_db));
}

static entrain_status store_state(entrain_node *node, size_t stream, bool withdrawn,
                                  entrain_error *error)
{
    recorder *self = entrain_node_state(node);
    entrain_input *input = entrain_node_input(node, "streams", stream);
    json_t *annotations = json_object();
    const char *key;
    for (size_t i = 0; (key = entrain_input_annotation_key(input, i)); i++)
        json_object_set_new(annotations, key, json_of_text(entrain_input_annotation(input, key)));
    add_calibration(node, stream, annotations);
    bool changed = !json_equal(annotations, json_array_get(self->stored, stream));
    if (json_array_set_new(self->stored, stream, annotations) != 0)
        return fail_memory(error);
    entrain_status status =
        changed || withdrawn
            ? archive_write_state(self->writer, stream, annotations, withdrawn, error)
            : ENTRAIN_OK;
    if (status != ENTRAIN_USAGE)
        return status;
    entrain_node_warn(node, "%s", error->message);
    return ENTRAIN_OK;
}

static entrain_status store_states(entrain_node *node, bool last, entrain_error *error)
{
    for (size_t i = 0; i < entrain_node_input_count(node, "streams"); i++) {
        bool withdrawn = last && entrain_input_withdrawn(entrain_node_input(node, "streams", i));
        TRY(store_state(node, i, withdrawn, error));
    }
    return ENTRAIN_OK;
}

/* Takes a bounded helping from one input. */
static entrain_status store_data(entrain_node *node, size_t stream, bool *moved,
                                 entrain_error *error)
{
    recorder *self = entrain_node_state(node);
    entrain_input *input = entrain_node_input(node, "streams", stream);
    const entrain_stream_info *info = entrain_input_describe(input);
    if (info->kind == ENTRAIN_RECORDS) {
        const entrain_value *row;
        for (int i = 0; i < STEP_ROWS && (row = entrain_input_read_row(input)); i++) {
            *moved = self->has_data = true;
            TRY(archive_write_row(self->writer, stream, row, error));
        }
        return ENTRAIN_OK;
    }
    bool gap = false;
    size_t frames =
        entrain_input_read(input, self->samples, STEP_SAMPLES / info->field_count, &gap);
    if (!frames)
        return ENTRAIN_OK;
    *moved = self->has_data = true;
    return gap ? archive_write_gap(self->writer, stream, frames, error)
               : archive_write_samples(self->writer, stream, self->samples, frames, error);
}

static entrain_status step(entrain_node *node, bool *moved, entrain_error *error)
{
    *moved = false;
    for (size_t i = 0; i < entrain_node_input_count(node, "streams"); i++)
        TRY(store_data(node, i, moved, error));
    return ENTRAIN_OK;
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    recorder *self = entrain_node_state(node);
    double now_s = entrain_node_elapsed_s(node);
    /* A calibration must be in the file before the samples that it speaks of. */
    if (!self->has_data)
        TRY(store_states(node, false, error));
    bool moved;
    TRY(step(node, &moved, error));
    if (now_s < self->flushed_s + FLUSH_EVERY_S)
        return ENTRAIN_OK;
    self->flushed_s = now_s;
    char status[32];
    snprintf(status, sizeof status, "%.1f MB", 1e-6 * (double)archive_writer_size(self->writer));
    entrain_node_report_text(node, "status", status);
    TRY(store_states(node, false, error));
    return archive_writer_flush(self->writer, error);
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    recorder *self = entrain_node_state(node);
    entrain_status status = ENTRAIN_OK;
    for (bool moved = true; moved && status == ENTRAIN_OK;)
        status = step(node, &moved, error);
    if (status == ENTRAIN_OK)
        status = store_states(node, true, error);
    entrain_status closed = archive_writer_close(self->writer, status == ENTRAIN_OK ? error : NULL);
    self->writer = NULL;
    return status == ENTRAIN_OK ? closed : status;
}

static void destroy(entrain_node *node)
{
    recorder *self = entrain_node_state(node);
    if (self->writer) {
        entrain_error ignored; /* the run has failed already, and says why */
        finish(node, &ignored);
    }
    json_decref(self->description);
    json_decref(self->stored);
}

static const entrain_option options[] = {
    {"path", ENTRAIN_TEXT, .flags = ENTRAIN_OPTION_REQUIRED, .help = "The .entrain file to write"},
    {"notes", ENTRAIN_TEXT, .help = "Your own words about the take"},
    {"mic", ENTRAIN_TEXT, .help = "The name of the first signal's microphone channel"},
    {"full_scale_db", ENTRAIN_NUMBER, .min = 0, .max = 200, .unit = "dB",
     .help = "The sound pressure level of 0 dBFS in the first signal's microphone"},
    {"calibration", ENTRAIN_TEXT, .help = "How that level was found, as a text to keep"},
    {0}};

const entrain_node_type archive_node = {
    .abi = ENTRAIN_ABI,
    .name = "archive",
    .help = "Records streams, each on its own clock, in one file that survives a crash",
    .flags = ENTRAIN_NODE_VITAL,
    .inputs = (const entrain_port[]){{"streams", ENTRAIN_EITHER,
                                      ENTRAIN_PORT_MANY | ENTRAIN_PORT_ANY_CLOCK,
                                      "Raw devices, the reference first; clock maps; any records"},
                                     {0}},
    .options = options,
    .state_size = sizeof(recorder),
    .prepare = prepare,
    .start = start,
    .process = process,
    .finish = finish,
    .destroy = destroy,
};
