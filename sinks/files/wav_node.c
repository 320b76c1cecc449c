/* Signals of one clock and rate, side by side in a WAV file. */
#include <math.h>
#include <stdlib.h>

#include "core/fail.h"
#include "core/formats/sound_writer.h"
#include "entrain/node.h"

enum { STEP_FRAMES = 2048 };
static const double flush_every_s = 0.5;
/* In the order of the option's choices, after "own". */
static const entrain_format chosen_formats[] = {ENTRAIN_INT16, ENTRAIN_INT24, ENTRAIN_INT32,
                                                ENTRAIN_FLOAT32};

typedef struct wav_sink {
    const char *path;
    entrain_file *file;
    sound_layout layout;
    sound_writer *writer;
    size_t input_count;
    float *part, *frames;
    uint64_t written;
    double flushed_s;
} wav_sink;

static const entrain_stream_info *input_info(const entrain_node *node, size_t index)
{
    return entrain_input_describe(entrain_node_input(node, "stream", index));
}

static entrain_format wider(entrain_format a, entrain_format b)
{
    if (a == ENTRAIN_FLOAT32 || b == ENTRAIN_FLOAT32)
        return ENTRAIN_FLOAT32;
    return a > b ? a : b;
}

static entrain_status lay_out(entrain_node *node, wav_sink *self, entrain_error *error)
{
    const entrain_stream_info *first = input_info(node, 0);
    sound_layout *layout = &self->layout;
    *layout = (sound_layout){.format = first->format, .rate_hz = (int)lround(first->rate_hz)};
    bool length_known = true;
    for (size_t i = 0; i < self->input_count; i++) {
        const entrain_stream_info *info = input_info(node, i);
        if (info->rate_hz != first->rate_hz)
            return entrain_fail(error, ENTRAIN_USAGE,
                                "%s is at %g Hz and %s at %g Hz, but a WAV file has one rate; put "
                                "a resample node before one of them",
                                first->name, first->rate_hz, info->name, info->rate_hz);
        layout->channels += info->field_count;
        layout->format = wider(layout->format, info->format);
        layout->expected_s = fmax(layout->expected_s, info->duration_s);
        length_known = length_known && info->duration_s > 0;
    }
    if (!length_known)
        layout->expected_s = 0;
    int choice = entrain_option_integer(node, "format");
    if (choice)
        layout->format = chosen_formats[choice - 1];
    if (layout->rate_hz < 1)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "a WAV file cannot have a rate of %g Hz; write a csv instead",
                            first->rate_hz);
    if (fabs(layout->rate_hz / first->rate_hz - 1) > 1e-9)
        entrain_node_warn(node,
                          "%s will say %d Hz, since WAV rates are whole, but its samples are at "
                          "%.9g Hz; put a resample node before it to keep its times true",
                          self->path, layout->rate_hz, first->rate_hz);
    return ENTRAIN_OK;
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    wav_sink *self = entrain_node_state(node);
    self->path = entrain_option_text(node, "path");
    self->input_count = entrain_node_input_count(node, "stream");
    TRY(lay_out(node, self, error));
    self->file = entrain_node_claim_file(node, self->path, ENTRAIN_FILE_RESULT, error);
    return self->file ? ENTRAIN_OK : error->status;
}

static entrain_status start(entrain_node *node, entrain_error *error)
{
    wav_sink *self = entrain_node_state(node);
    self->writer =
        sound_writer_open(entrain_file_write_path(self->file), self->path, &self->layout, error);
    if (!self->writer)
        return error->status;
    self->part = calloc(STEP_FRAMES * self->layout.channels, sizeof *self->part);
    self->frames = calloc(STEP_FRAMES * self->layout.channels, sizeof *self->frames);
    return self->part && self->frames ? ENTRAIN_OK : fail_memory(error);
}

/* The frames that every input can give; one that has closed gives silence past its end. */
static size_t frames_ready(const entrain_node *node, const wav_sink *self)
{
    uint64_t ready = STEP_FRAMES, longest = 0;
    for (size_t i = 0; i < self->input_count; i++) {
        entrain_input *input = entrain_node_input(node, "stream", i);
        bool closed = entrain_input_closed(input);
        uint64_t available = entrain_input_available(input);
        if (!closed && available < ready)
            ready = available;
        longest = available > longest ? available : longest;
    }
    return (size_t)(longest < ready ? longest : ready);
}

/* Integer files get a device's own codes, since volts or newtons have no full scale. */
static void place_channel(const wav_sink *self, const entrain_stream_info *info, size_t channel,
                          size_t frames, float *to)
{
    const entrain_field *field = &info->fields[channel];
    const float *from = self->part + channel;
    size_t from_step = info->field_count, to_step = self->layout.channels;
    if (self->layout.format == ENTRAIN_FLOAT32 || info->format == ENTRAIN_FLOAT32 ||
        field->scale == 0) {
        for (size_t n = 0; n < frames; n++)
            to[n * to_step] = from[n * from_step];
        return;
    }
    double code_size = ldexp(1, 1 - (int)info->format);
    for (size_t n = 0; n < frames; n++)
        to[n * to_step] =
            (float)(rint((from[n * from_step] - field->offset) / field->scale) * code_size);
}

static void place_input(wav_sink *self, entrain_input *input, size_t frames, float *to)
{
    const entrain_stream_info *info = entrain_input_describe(input);
    bool gap;
    for (size_t count; (count = entrain_input_read(input, self->part, frames, &gap));) {
        for (size_t channel = 0; !gap && channel < info->field_count; channel++)
            place_channel(self, info, channel, count, to + channel);
        to += count * self->layout.channels;
        frames -= count;
    }
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    wav_sink *self = entrain_node_state(node);
    size_t frames = frames_ready(node, self), channel = 0;
    memset(self->frames, 0, frames * self->layout.channels * sizeof *self->frames);
    for (size_t i = 0; frames && i < self->input_count; i++) {
        place_input(self, entrain_node_input(node, "stream", i), frames, self->frames + channel);
        channel += input_info(node, i)->field_count;
    }
    self->written += frames;
    TRY(sound_writer_write(self->writer, self->frames, frames, error));
    if (entrain_node_is_live(node) &&
        entrain_node_elapsed_s(node) >= self->flushed_s + flush_every_s) {
        self->flushed_s = entrain_node_elapsed_s(node);
        sound_writer_flush(self->writer);
    }
    return ENTRAIN_OK;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    wav_sink *self = entrain_node_state(node);
    double clipped = (double)sound_writer_clipped(self->writer);
    entrain_node_report_number(node, "frames", (double)self->written);
    entrain_node_report_number(node, "clipped_samples", clipped);
    if (clipped > 0)
        entrain_node_warn(node,
                          "%.0f samples lay beyond full scale and were clipped in %s; the format "
                          "float32 would keep them",
                          clipped, self->path);
    return sound_writer_finish(self->writer, error);
}

static void destroy(entrain_node *node)
{
    wav_sink *self = entrain_node_state(node);
    sound_writer_destroy(self->writer);
    free(self->part);
    free(self->frames);
}

const entrain_node_type wav_node = {
    .abi = ENTRAIN_ABI,
    .name = "wav",
    .help = "Writes signals to a WAV file, which becomes RF64 past 4 GB",
    .inputs = (const entrain_port[]){{"stream", ENTRAIN_SIGNAL, ENTRAIN_PORT_MANY,
                                      "One signal, or several of one rate; gaps become silence"},
                                     {0}},
    .options =
        (const entrain_option[]){
            {"path", ENTRAIN_TEXT, .flags = ENTRAIN_OPTION_REQUIRED, .help = "The file"},
            {"format", ENTRAIN_CHOICE, "own", .choices = "own|int16|int24|int32|float32",
             .help = "The sample format; own keeps every sample as it was recorded"},
            {0}},
    .state_size = sizeof(wav_sink),
    .prepare = prepare,
    .start = start,
    .process = process,
    .finish = finish,
    .destroy = destroy,
};
