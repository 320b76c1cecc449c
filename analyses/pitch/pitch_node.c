#include <stdio.h>

#include "analyses/pitch/method.h"
#include "analyses/pitch/track_writer.h"
#include "analyses/pitch/wavelet_writer.h"
#include "core/centred_input.h"
#include "core/fail.h"
#include "core/fo_range.h"

enum { BLOCKS_PER_STEP = 16, STATUS_FRAMES = 20 };

static const pitch_method *const METHODS[] = {&wavelet_method, &mpm_method, &crossing_method};
static const char *const WAVELET_OPTIONS[] = {"envelope", "stretch", "smoothing_s", "per_octave",
                                              "maps"};

typedef struct state {
    centred_input signal;
    const pitch_method *method;
    void *finder;
    pitch_path *path;
    uint64_t frames;
    track_writer track;
    wavelet_writer wavelet;
    bool warned;
} state;

static entrain_status check_options(entrain_node *node, const state *self,
                                    const entrain_stream_info *signal, entrain_error *error)
{
    for (size_t i = 0; self->method != &wavelet_method && i < COUNT_OF(WAVELET_OPTIONS); i++)
        if (entrain_option_given(node, WAVELET_OPTIONS[i]))
            return entrain_fail(
                error, ENTRAIN_USAGE,
                "%s belongs to the wavelet method; leave it out, or use that method",
                WAVELET_OPTIONS[i]);
    if (entrain_option_number(node, "rate") > signal->rate_hz)
        return entrain_fail(
            error, ENTRAIN_USAGE,
            "there cannot be more rows than %s has samples; give a rate of at most %g",
            signal->name, signal->rate_hz);
    return ENTRAIN_OK;
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    self->signal.input = entrain_node_input(node, "signal", 0);
    const entrain_stream_info *signal = entrain_input_describe(self->signal.input);
    wavelet_settings settings = {.rate_hz = signal->rate_hz,
                                 .per_octave = entrain_option_integer(node, "per_octave"),
                                 .envelope =
                                     (envelope_kind)entrain_option_integer(node, "envelope"),
                                 .stretch = entrain_option_number(node, "stretch"),
                                 .smoothing_s = entrain_option_number(node, "smoothing_s")};
    self->method = METHODS[entrain_option_integer(node, "method")];
    TRY(fo_range_read(node, signal, &settings.lowest_hz, &settings.highest_hz, error));
    TRY(check_options(node, self, signal, error));

    double lag = round(entrain_option_number(node, "lookahead_s") * PITCH_FRAME_RATE_HZ);
    self->finder = self->method->create(&settings);
    self->path = pitch_path_create((size_t)lag);
    if (!self->finder || !self->path)
        return fail_memory(error);
    double rate_hz = entrain_option_number(node, "rate");
    TRY(track_writer_prepare(&self->track, node, rate_hz, error));
    if (self->method != &wavelet_method)
        return ENTRAIN_OK;
    self->wavelet = (wavelet_writer){.bank = wavelet_method_bank(self->finder), .rate_hz = rate_hz};
    return wavelet_writer_prepare(&self->wavelet, node, &settings,
                                  entrain_option_flag(node, "maps"), error);
}

static double frame_s(uint64_t frame)
{
    return (double)frame / PITCH_FRAME_RATE_HZ;
}

static void show_status(entrain_node *node, const pitch_point *point)
{
    char text[32] = "no pitch";
    if (point->fo_hz > 0)
        snprintf(text, sizeof text, "%.1f Hz", point->fo_hz);
    entrain_node_report_text(node, "status", text);
}

/* Analyses a block, and nothing from `end_s` on. */
static void analyse(entrain_node *node, state *self, const float *samples, size_t count,
                    double end_s)
{
    double ready_s = self->method->feed(self->finder, samples, count);
    /* The last rows lie between two frames, so one frame past the end is needed. */
    while (frame_s(self->frames) <= fmin(ready_s, end_s + frame_s(1))) {
        pitch_frame frame;
        pitch_point point;
        double time_s = frame_s(self->frames++);
        /* In step with the track, so that the bank does each moment's work once. */
        if (self->wavelet.bank)
            wavelet_writer_write(&self->wavelet, fmin(time_s, end_s));
        self->method->read(self->finder, time_s, &frame);
        if (frame.too_high && !self->warned)
            fo_range_warn(node, time_s);
        self->warned |= frame.too_high;
        if (!pitch_path_push(self->path, &frame, &point))
            continue;
        track_writer_take(&self->track, &point, end_s);
        if (self->frames % STATUS_FRAMES == 0 && entrain_node_is_live(node))
            show_status(node, &point);
    }
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    (void)error;
    state *self = entrain_node_state(node);
    for (int i = 0; i < BLOCKS_PER_STEP; i++) {
        float samples[WAVELET_BLOCK];
        size_t count = centred_read(&self->signal, samples, WAVELET_BLOCK);
        if (count == 0)
            break;
        analyse(node, self, samples, count, INFINITY);
    }
    return ENTRAIN_OK;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    (void)error;
    state *self = entrain_node_state(node);
    const float silence[WAVELET_BLOCK] = {0};
    double end_s = (double)entrain_input_position(self->signal.input) /
                   entrain_input_describe(self->signal.input)->rate_hz;
    while (frame_s(self->frames) <= end_s + frame_s(1))
        analyse(node, self, silence, WAVELET_BLOCK, end_s);
    for (pitch_point point; pitch_path_drain(self->path, &point);)
        track_writer_take(&self->track, &point, end_s);
    entrain_node_report_number(node, "duration_s", end_s);
    track_writer_report(&self->track, node);
    return ENTRAIN_OK;
}

static void destroy(entrain_node *node)
{
    state *self = entrain_node_state(node);
    if (self->finder)
        self->method->destroy(self->finder);
    pitch_path_destroy(self->path);
    wavelet_writer_free(&self->wavelet);
}

static const entrain_port INPUTS[] = {
    {"signal", ENTRAIN_SIGNAL, ENTRAIN_PORT_MONO, "A microphone or an EGG"}, {0}};

static const entrain_port OUTPUTS[] = {
    {"track", ENTRAIN_RECORDS, 0, "The best pitch, 0 when unvoiced, with periodicity and level"},
    {"candidates", ENTRAIN_RECORDS, ENTRAIN_PORT_OPTIONAL,
     "Wavelet method: up to four candidates a moment, ranked by estimated SNR"},
    {"maps", ENTRAIN_RECORDS, ENTRAIN_PORT_OPTIONAL,
     "With the option maps: each channel's level, phase, frequency and delay"},
    {0}};

static const entrain_option OPTIONS[] = {
    {"method", ENTRAIN_CHOICE, "wavelet", .choices = "wavelet|mpm|zero-crossing",
     .help = "How to find the pitch; zero crossings suit only an EGG"},
    {"rate", ENTRAIN_NUMBER, "200", 1, 384000, .unit = "Hz",
     .help = "Rows a second, up to the sampling rate"},
    FO_RANGE_OPTIONS("55"),
    {"lookahead_s", ENTRAIN_NUMBER, "0.1", 0, 1, .unit = "s",
     .help = "How long the track waits before it decides on octave and voicing"},
    {"envelope", ENTRAIN_CHOICE, "six-term", .choices = ENVELOPE_NAMES,
     .help = "The shape of the wavelets"},
    {"stretch", ENTRAIN_NUMBER, "1", 0.5, 3,
     .help = "Lengthens the wavelets, which narrows their bands"},
    {"smoothing_s", ENTRAIN_NUMBER, "0.03", 0.01, 0.04, .unit = "s",
     .help = "The window over which frequency and SNR are averaged"},
    {"per_octave", ENTRAIN_INTEGER, "12", 6, 48, .help = "Wavelet channels in an octave"},
    {"maps", ENTRAIN_BOOLEAN, "false", .help = "Also give the output maps"},
    {0}};

const entrain_node_type pitch_node = {
    .abi = ENTRAIN_ABI,
    .name = "pitch",
    .help = "Follows the fundamental frequency of a voice or an EGG",
    .inputs = INPUTS,
    .outputs = OUTPUTS,
    .options = OPTIONS,
    .state_size = sizeof(state),
    .prepare = prepare,
    .process = process,
    .finish = finish,
    .destroy = destroy,
};
