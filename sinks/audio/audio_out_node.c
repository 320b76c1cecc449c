/* The node `audio_out`: plays a signal, for prompts, stimuli and listening. */
#include <math.h>
#include <stdlib.h>

#include "core/devices/monotonic.h"
#include "core/dsp/biquad.h"
#include "core/dsp/resampler.h"
#include "core/dsp/units.h"
#include "core/fail.h"
#include "entrain/node.h"
#include "sinks/audio/playback.h"

static const double ahead_s = 0.2;   /* queued beyond the latency */
static const double behind_s = 0.25; /* live, more than this beyond the queue is skipped */
static const double patience_s = 2, rest_s = 0.01, tail_s = 0.2;
static const double offset_corner_hz = 10;
static const double fastest_clock = 1.05; /* of a live source against the wall clock */
enum { MOST_CHANNELS = 64, BLOCK_FRAMES = 256, STEREO = 2 };

typedef struct audio_out {
    entrain_input *input;
    const entrain_stream_info *info;
    audio_device *device;
    audio_settings settings;
    playback *queue;
    resampler *converter;
    size_t output_count, outputs[MOST_CHANNELS]; /* from 0 */
    biquad offset_filters[MOST_CHANNELS];
    size_t queue_frames;
    double gain, skipped_frames;
    bool stopped;
} audio_out;

static bool has_stopped(const audio_out *self)
{
    return audio_device_idle_s(self->device) > patience_s;
}

static void play(void *context, const float *samples, size_t frames)
{
    audio_out *self = context;
    size_t channels = self->info->field_count;
    for (size_t i = 0; i < frames; i++, samples += channels) {
        float frame[MOST_CHANNELS];
        memset(frame, 0, self->settings.channels * sizeof *frame);
        for (size_t o = 0; o < self->output_count; o++) {
            double sample = samples[o % channels];
            /* A sensor's volts ride on an offset that no loudspeaker wants. */
            if (*self->info->fields[o % channels].unit)
                sample = biquad_step(&self->offset_filters[o], sample);
            frame[self->outputs[o]] += (float)(sample * self->gain);
        }
        for (size_t c = 0; c < self->settings.channels; c++)
            frame[c] = isnan(frame[c]) ? 0 : fminf(fmaxf(frame[c], -1), 1);
        while (!playback_write(self->queue, frame, 1) && !has_stopped(self))
            sleep_s(rest_s);
    }
}

/* A source on another clock, or a stall, would otherwise delay the sound more and more. What comes
 * faster than any clock, as through a pipe, is all played. */
static void keep_up(entrain_node *node, audio_out *self)
{
    uint64_t waiting = entrain_input_available(self->input);
    double written_s =
        (double)(entrain_input_position(self->input) + waiting) / self->info->rate_hz;
    if ((double)waiting <= behind_s * self->info->rate_hz)
        return;
    if (entrain_node_is_stopping(node))
        entrain_input_read(self->input, NULL, waiting, NULL);
    else if (!entrain_input_closed(self->input) &&
             written_s < fastest_clock * entrain_node_elapsed_s(node) + patience_s)
        self->skipped_frames += (double)entrain_input_read(self->input, NULL, waiting, NULL);
}

static entrain_status lose_device(entrain_node *node, audio_out *self, entrain_error *error)
{
    const char *name = audio_device_facts(self->device)->name;
    if (!entrain_node_is_live(node))
        return entrain_fail(error, ENTRAIN_FAILED, "%s has stopped playing; check its cable", name);
    if (!self->stopped)
        entrain_node_warn(node, "%s has stopped playing; check its cable, the run goes on", name);
    self->stopped = true;
    audio_device_restart(self->device);
    self->skipped_frames +=
        (double)entrain_input_read(self->input, NULL, entrain_input_available(self->input), NULL);
    return ENTRAIN_OK;
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    audio_out *self = entrain_node_state(node);
    if (!entrain_input_available(self->input))
        return ENTRAIN_OK;
    /* On files, this wait is what sets the pace. */
    while (playback_waiting(self->queue) > self->queue_frames && !has_stopped(self))
        sleep_s(rest_s);
    if (has_stopped(self))
        return lose_device(node, self, error);
    if (entrain_node_is_live(node))
        keep_up(node, self);
    float samples[BLOCK_FRAMES * MOST_CHANNELS];
    size_t frames = entrain_input_read(self->input, samples, BLOCK_FRAMES, NULL);
    resampler_process(self->converter, samples, frames, play, self);
    return ENTRAIN_OK;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    (void)error;
    audio_out *self = entrain_node_state(node);
    resampler_finish(self->converter, play, self);
    playback_end(self->queue);
    while (playback_waiting(self->queue) && !has_stopped(self))
        sleep_s(rest_s);
    sleep_s(self->settings.latency_s + tail_s); /* the driver's own buffer */
    uint64_t underruns = playback_underruns(self->queue);
    entrain_node_report_number(node, "underruns", (double)underruns);
    entrain_node_report_number(node, "skipped_frames", self->skipped_frames);
    if (underruns || self->skipped_frames > 0)
        entrain_node_warn(
            node,
            "the sound paused %llu times and skipped %.2f s; raise latency_s, or close "
            "other programs",
            (unsigned long long)underruns, self->skipped_frames / self->info->rate_hz);
    return ENTRAIN_OK;
}

static entrain_status update(entrain_node *node, entrain_error *error)
{
    (void)error;
    audio_out *self = entrain_node_state(node);
    self->gain = db_to_amplitude(entrain_option_number(node, "gain_db"));
    return ENTRAIN_OK;
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    if (!ENTRAIN_WITH_PORTAUDIO)
        return fail_not_built(error, "PORTAUDIO");
    audio_out *self = entrain_node_state(node);
    self->input = entrain_node_input(node, "stream", 0);
    self->info = entrain_input_describe(self->input);
    size_t channels = self->info->field_count, listed = entrain_option_count(node, "outputs");
    if (channels > MOST_CHANNELS || listed > MOST_CHANNELS)
        return entrain_fail(error, ENTRAIN_USAGE, "at most %d channels can be played; choose some",
                            MOST_CHANNELS);
    if (listed && channels > 1 && listed != channels)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "%zu outputs do not fit %zu channels; give one output for each channel",
                            listed, channels);
    return update(node, error);
}

static entrain_status choose_outputs(entrain_node *node, audio_out *self, entrain_error *error)
{
    const audio_facts *facts = audio_device_facts(self->device);
    size_t listed = entrain_option_count(node, "outputs");
    size_t least = facts->channels < STEREO ? facts->channels : STEREO;
    self->output_count = listed                        ? listed
                         : self->info->field_count > 1 ? self->info->field_count
                                                       : least;
    self->settings.channels = least;
    for (size_t o = 0; o < self->output_count; o++) {
        self->outputs[o] = listed ? (size_t)entrain_option_number_at(node, "outputs", o) - 1 : o;
        if (self->outputs[o] >= self->settings.channels)
            self->settings.channels = self->outputs[o] + 1;
    }
    if (self->settings.channels > facts->channels)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "%s has %zu outputs, but output %zu is asked for; play fewer channels, "
                            "or set outputs",
                            facts->name, facts->channels, self->settings.channels);
    return ENTRAIN_OK;
}

static entrain_status start(entrain_node *node, entrain_error *error)
{
    audio_out *self = entrain_node_state(node);
    if (!(self->device = audio_device_find(entrain_option_text(node, "device"), true, error)))
        return error->status;
    audio_settings *settings = &self->settings;
    *settings = (audio_settings){.rate_hz = self->info->rate_hz,
                                 .latency_s = entrain_option_number(node, "latency_s") / 2,
                                 .callback = playback_block};
    TRY(choose_outputs(node, self, error));
    if (audio_device_check(self->device, settings, NULL) != ENTRAIN_OK)
        settings->rate_hz = audio_device_facts(self->device)->usual_rate_hz;
    for (size_t o = 0; o < self->output_count; o++)
        self->offset_filters[o] = biquad_high_pass(offset_corner_hz, M_SQRT1_2, settings->rate_hz);
    size_t reserve_frames = (size_t)(settings->latency_s * settings->rate_hz);
    self->queue_frames = reserve_frames + (size_t)(ahead_s * settings->rate_hz);
    settings->context = self->queue =
        playback_create(settings->channels, 2 * self->queue_frames, reserve_frames);
    self->converter =
        resampler_create(self->info->rate_hz, settings->rate_hz, self->info->field_count);
    if (!self->queue || !self->converter)
        return fail_memory(error);
    entrain_node_report_text(node, "device", audio_device_facts(self->device)->name);
    return audio_device_start(self->device, settings, error);
}

static void destroy(entrain_node *node)
{
    audio_out *self = entrain_node_state(node);
    audio_device_destroy(self->device);
    playback_destroy(self->queue);
    resampler_destroy(self->converter);
}

static const entrain_option options[] = {
    {.name = "device",
     .type = ENTRAIN_TEXT,
     .help = "A part of its name, or its number in `entrain devices`; by default the system's"},
    {.name = "outputs",
     .type = ENTRAIN_INTEGER,
     .min = 1,
     .max = MOST_CHANNELS,
     .flags = ENTRAIN_OPTION_LIST,
     .help = "The device's output for each channel, from 1; one channel goes to both 1 and 2"},
    {.name = "gain_db",
     .type = ENTRAIN_NUMBER,
     .preset = "0",
     .min = -120,
     .max = 60,
     .unit = "dB",
     .flags = ENTRAIN_OPTION_LIVE,
     .help = "The sound is clipped at full scale"},
    {.name = "latency_s",
     .type = ENTRAIN_NUMBER,
     .preset = "0.1",
     .min = 0.002,
     .max = 2,
     .unit = "s",
     .help = "Sound kept in hand: half here and half in the driver"},
    {0}};

const entrain_node_type audio_out_node = {
    .abi = ENTRAIN_ABI,
    .name = "audio_out",
    .help = "Plays a signal through an audio interface",
    .inputs = (const entrain_port[]){{"stream", ENTRAIN_SIGNAL, 0, "The sound, at any rate"}, {0}},
    .options = options,
    .state_size = sizeof(audio_out),
    .prepare = prepare,
    .start = start,
    .process = process,
    .finish = finish,
    .update = update,
    .destroy = destroy};
