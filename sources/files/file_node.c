/* A sound or video file as a signal. */
#include <math.h>
#include <stdlib.h>

#include "core/fail.h"
#include "core/fields.h"
#include "core/formats/input_file.h"
#include "core/formats/sound_reader.h"
#include "entrain/node.h"

/* The file is read in pieces of this many samples, whatever the block size. */
enum { PIECE_SAMPLES = 32768 };

typedef struct file_source {
    const char *path;
    sound_reader *reader;
    const sound_description *sound;
    entrain_stream *output;
    float *piece;
    size_t piece_frames, used_frames;
    bool piece_is_finite;
    uint64_t position, lost_frames, gaps, first_lost, gap_end;
} file_source;

static entrain_status add_output(entrain_node *node, file_source *self, entrain_field *fields,
                                 entrain_error *error)
{
    char stem[256];
    size_t channels = self->sound->channels, named = entrain_option_count(node, "channels");
    if (named > channels)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "%s has %zu channel%s, but %zu are named; name no more than it has",
                            self->path, channels, channels == 1 ? "" : "s", named);
    if (input_file_stem(self->path, stem, sizeof stem) && !named && channels >= 2) {
        fields[0].name = "voice";
        fields[1].name = "egg";
    }
    for (size_t i = 0; i < named; i++)
        fields[i].name = entrain_option_text_at(node, "channels", i);
    TRY(fields_check_distinct(fields, channels, error));
    entrain_stream_info info = {.kind = ENTRAIN_SIGNAL,
                                .name = stem,
                                .clock = entrain_option_text(node, "clock"),
                                .fields = fields,
                                .field_count = channels,
                                .rate_hz = self->sound->rate_hz,
                                .format = self->sound->format,
                                .duration_s = self->sound->duration_s};
    self->output = entrain_node_add_output(node, "signal", &info, error);
    return self->output ? ENTRAIN_OK : error->status;
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    file_source *self = entrain_node_state(node);
    self->path = entrain_option_text(node, "path");
    self->reader = sound_reader_open(self->path, entrain_option_integer(node, "track") - 1, error);
    if (!self->reader || !entrain_node_claim_file(node, self->path, ENTRAIN_FILE_READ, error))
        return error->status;
    self->sound = sound_reader_describe(self->reader);
    self->piece = calloc(PIECE_SAMPLES, sizeof *self->piece);
    entrain_field *fields = calloc(self->sound->channels, sizeof *fields);
    entrain_status status =
        self->piece && fields ? add_output(node, self, fields, error) : fail_memory(error);
    free(fields);
    TRY(status);
    entrain_stream_annotate(self->output, "path", self->path);
    if (self->sound->is_double)
        entrain_stream_annotate(self->output, "rounded_from", "float64");
    if (self->sound->is_lossy)
        entrain_stream_annotate(self->output, "compression", "lossy");
    entrain_node_report_number(node, "rate_hz", self->sound->rate_hz);
    entrain_node_report_number(node, "channels", (double)self->sound->channels);
    return ENTRAIN_OK;
}

static bool all_finite(const float *samples, size_t count)
{
    int flawed = 0;
    for (size_t i = 0; i < count; i++)
        flawed |= !isfinite(samples[i]);
    return !flawed;
}

/* A frame that holds NaN or infinity is lost: one such sample would spoil every filter after it. */
static void write_checked(file_source *self, const float *samples, size_t frames)
{
    size_t channels = self->sound->channels;
    for (size_t first = 0, end; first < frames; first = end) {
        bool sound = all_finite(samples + first * channels, channels);
        for (end = first + 1;
             end < frames && all_finite(samples + end * channels, channels) == sound;)
            end++;
        if (sound) {
            entrain_stream_write(self->output, samples + first * channels, end - first);
            continue;
        }
        entrain_stream_write_gap(self->output, end - first);
        if (!self->gaps)
            self->first_lost = self->position + first;
        self->gaps += !self->gaps || self->gap_end != self->position + first;
        self->gap_end = self->position + end;
        self->lost_frames += end - first;
    }
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    file_source *self = entrain_node_state(node);
    size_t channels = self->sound->channels;
    if (self->position < self->sound->late_frames) {
        self->position = self->sound->late_frames;
        entrain_stream_write_gap(self->output, self->position);
        return ENTRAIN_OK;
    }
    if (self->used_frames == self->piece_frames) {
        self->used_frames = 0;
        TRY(sound_reader_read(self->reader, self->piece, PIECE_SAMPLES / channels,
                              &self->piece_frames, error));
        self->piece_is_finite = self->sound->format != ENTRAIN_FLOAT32 ||
                                all_finite(self->piece, self->piece_frames * channels);
    }
    size_t frames = self->piece_frames - self->used_frames;
    if (!frames)
        entrain_node_done(node);
    if (frames > entrain_node_block_frames(node))
        frames = entrain_node_block_frames(node);
    const float *samples = self->piece + self->used_frames * channels;
    if (self->piece_is_finite)
        entrain_stream_write(self->output, samples, frames);
    else
        write_checked(self, samples, frames);
    self->used_frames += frames;
    self->position += frames;
    return ENTRAIN_OK;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    (void)error;
    file_source *self = entrain_node_state(node);
    double rate_hz = self->sound->rate_hz;
    entrain_node_report_number(node, "duration_s", (double)self->position / rate_hz);
    entrain_node_report_number(node, "lost_frames", (double)self->lost_frames);
    entrain_node_report_number(node, "gaps", (double)self->gaps);
    if (sound_reader_warning(self->reader))
        entrain_node_warn(node, "%s", sound_reader_warning(self->reader));
    if (self->gaps)
        entrain_node_warn(node,
                          "%s holds NaN or infinite samples, first at %.3f s; they became %.0f "
                          "gap%s of %.0f frame%s in all",
                          self->path, (double)self->first_lost / rate_hz, (double)self->gaps,
                          self->gaps == 1 ? "" : "s", (double)self->lost_frames,
                          self->lost_frames == 1 ? "" : "s");
    return ENTRAIN_OK;
}

static void destroy(entrain_node *node)
{
    file_source *self = entrain_node_state(node);
    sound_reader_destroy(self->reader);
    free(self->piece);
}

const entrain_node_type file_node = {
    .abi = ENTRAIN_ABI,
    .name = "file",
    .help = "Reads a sound file, or the sound of a video",
    .outputs = (const entrain_port[]){{"signal", ENTRAIN_SIGNAL, 0, "Every channel"}, {0}},
    .options =
        (const entrain_option[]){
            {"path", ENTRAIN_TEXT, .flags = ENTRAIN_OPTION_REQUIRED,
             .help = "WAV, AIFF, FLAC, Ogg, MP3; with ffmpeg also video and AAC"},
            {"channels", ENTRAIN_TEXT, .flags = ENTRAIN_OPTION_LIST,
             .help = "Names for the channels, in order"},
            {"clock", ENTRAIN_TEXT,
             .help = "For files recorded together: the other file's node, or any name they share"},
            {"track", ENTRAIN_INTEGER, "1", 1, 64, .help = "Which sound track of a video"},
            {0}},
    .state_size = sizeof(file_source),
    .prepare = prepare,
    .process = process,
    .finish = finish,
    .destroy = destroy,
};
