/* Writes streams of one clock to an XDF file. */
#include <stdlib.h>

#include "core/fail.h"
#include "entrain/node.h"
#include "sinks/xdf/xdf_file.h"

enum { STEP_SAMPLES = 1 << 14, STEP_ROWS = 256, CHUNK_BYTES = 1 << 16 };

/* Records with both numbers and text take two tracks, since a track has one format. */
typedef struct feed {
    entrain_input *input;
    xdf_track tracks[2];
    size_t track_count;
} feed;

typedef struct exporter {
    entrain_file *claim;
    FILE *file;
    feed *feeds;
    size_t count;
    float samples[STEP_SAMPLES];
} exporter;

static entrain_status plan_tracks(feed *self, uint32_t *last_id, entrain_error *error)
{
    const entrain_stream_info *info = entrain_input_describe(self->input);
    if (info->untimed)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "%s has no times, which XDF needs; write it as CSV", info->name);
    bool signal = info->kind == ENTRAIN_SIGNAL;
    if (signal || xdf_field_count(info, XDF_NUMBERS))
        self->tracks[self->track_count++] =
            (xdf_track){.id = ++*last_id,
                        .content = signal ? XDF_SIGNAL : XDF_NUMBERS,
                        .info = info,
                        .suffix = ""};
    /* Rows of nothing but a time are markers too. */
    if (!self->track_count || xdf_field_count(info, XDF_TEXTS)) {
        const char *suffix = self->track_count ? "_text" : "";
        self->tracks[self->track_count++] =
            (xdf_track){.id = ++*last_id, .content = XDF_TEXTS, .info = info, .suffix = suffix};
    }
    return ENTRAIN_OK;
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    exporter *self = entrain_node_state(node);
    size_t count = entrain_node_input_count(node, "streams");
    self->feeds = calloc(count, sizeof *self->feeds);
    if (!self->feeds)
        return fail_memory(error);
    self->count = count;
    uint32_t last_id = 0;
    for (size_t i = 0; i < count; i++) {
        self->feeds[i].input = entrain_node_input(node, "streams", i);
        TRY(plan_tracks(&self->feeds[i], &last_id, error));
    }
    self->claim = entrain_node_claim_file(node, entrain_option_text(node, "path"),
                                          ENTRAIN_FILE_RESULT, error);
    return self->claim ? ENTRAIN_OK : error->status;
}

static entrain_status outcome(const entrain_node *node, bool written, entrain_error *error)
{
    return written ? ENTRAIN_OK : fail_write(error, entrain_option_text(node, "path"));
}

static entrain_status start(entrain_node *node, entrain_error *error)
{
    exporter *self = entrain_node_state(node);
    self->file = fopen(entrain_file_write_path(self->claim), "wbe");
    TRY(outcome(node, self->file && xdf_begin_file(self->file), error));
    for (feed *at = self->feeds; at < self->feeds + self->count; at++)
        for (size_t i = 0; i < at->track_count; i++)
            TRY(outcome(node, xdf_begin_track(self->file, &at->tracks[i]), error));
    return ENTRAIN_OK;
}

static void gather(feed *self, float *samples)
{
    xdf_track *first = &self->tracks[0];
    if (first->content == XDF_SIGNAL) {
        bool gap = false;
        size_t frames =
            entrain_input_read(self->input, samples, STEP_SAMPLES / first->info->field_count, &gap);
        xdf_add_frames(first, gap ? NULL : samples, frames);
        return;
    }
    const entrain_value *row;
    for (int taken = 0; taken < STEP_ROWS && (row = entrain_input_read_row(self->input)); taken++)
        for (size_t i = 0; i < self->track_count; i++)
            xdf_add_row(&self->tracks[i], row);
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    exporter *self = entrain_node_state(node);
    for (feed *at = self->feeds; at < self->feeds + self->count; at++) {
        gather(at, self->samples);
        for (size_t i = 0; i < at->track_count; i++)
            if (at->tracks[i].samples.size >= CHUNK_BYTES)
                TRY(outcome(node, xdf_write_samples(self->file, &at->tracks[i]), error));
    }
    return ENTRAIN_OK;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    exporter *self = entrain_node_state(node);
    for (feed *at = self->feeds; at < self->feeds + self->count; at++)
        for (size_t i = 0; i < at->track_count; i++)
            TRY(outcome(node, xdf_end_track(self->file, &at->tracks[i]), error));
    FILE *file = self->file;
    self->file = NULL;
    return outcome(node, fclose(file) == 0, error);
}

static void destroy(entrain_node *node)
{
    exporter *self = entrain_node_state(node);
    if (self->file)
        fclose(self->file);
    for (size_t i = 0; i < self->count; i++)
        for (size_t track = 0; track < self->feeds[i].track_count; track++)
            bytes_free(&self->feeds[i].tracks[track].samples);
    free(self->feeds);
}

const entrain_node_type xdf_node = {
    .abi = ENTRAIN_ABI,
    .name = "xdf",
    .help = "Writes streams to an XDF file, the format of Lab Streaming Layer",
    .inputs = (const entrain_port[]){{"streams", ENTRAIN_EITHER, ENTRAIN_PORT_MANY,
                                      "Signals and timed records on one clock"},
                                     {0}},
    .options = (const entrain_option[]){{.name = "path",
                                         .type = ENTRAIN_TEXT,
                                         .help = "The .xdf file to write",
                                         .flags = ENTRAIN_OPTION_REQUIRED},
                                        {0}},
    .state_size = sizeof(exporter),
    .prepare = prepare,
    .start = start,
    .process = process,
    .finish = finish,
    .destroy = destroy,
};
