/* The node `audio`: a sound card's inputs. */
#include <math.h>
#include <stdlib.h>

#include "core/devices/monotonic.h"
#include "core/fail.h"
#include "sources/audio/capture.h"
#include "sources/live/channel_choice.h"
#include "sources/live/live_signal.h"

static const double ring_s = 10;
static const double patience_s = 2;
static const double assumed_rate_hz = 44100;
/* A sound server offers 32 or more inputs, whatever lies behind it. */
enum { SERVER_CHANNELS = 32, STEREO = 2, PIECE_FRAMES = 2048 };

typedef struct audio {
    audio_device *device;
    audio_settings settings;
    capture *capture;
    channel_choice choice;
    live_signal *signal;
    float *captured, *chosen;
} audio;

static entrain_status choose_format(entrain_node *node, entrain_error *error)
{
    audio *self = entrain_node_state(node);
    audio_facts facts = {"the device", MOST_LIVE_CHANNELS, assumed_rate_hz};
    if (self->device)
        facts = *audio_device_facts(self->device);
    TRY(channel_choice_read(&self->choice, node, facts.name, facts.channels,
                            facts.channels < SERVER_CHANNELS ? facts.channels : STEREO, error));
    double rate_hz = entrain_option_number(node, "rate");
    self->settings = (audio_settings){.channels = self->choice.inputs_needed,
                                      .rate_hz = isnan(rate_hz) ? facts.usual_rate_hz : rate_hz,
                                      .latency_s = entrain_option_number(node, "latency_s"),
                                      .callback = capture_block};
    /* Asked for one channel, a sound server mixes the first two into it. */
    if (self->settings.channels < STEREO && facts.channels >= STEREO)
        self->settings.channels = STEREO;
    return self->device ? audio_device_check(self->device, &self->settings, error) : ENTRAIN_OK;
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    if (!ENTRAIN_WITH_PORTAUDIO)
        return fail_not_built(error, "PORTAUDIO");
    audio *self = entrain_node_state(node);
    if (entrain_node_may_probe(node) &&
        !(self->device = audio_device_find(entrain_option_text(node, "device"), false, error)))
        return error->status;
    TRY(choose_format(node, error));
    entrain_stream_info info = {.kind = ENTRAIN_SIGNAL,
                                .fields = self->choice.fields,
                                .field_count = self->choice.count,
                                .rate_hz = self->settings.rate_hz};
    live_watch watch = {.kind = LIVE_SOUND,
                        .all_in_use = self->choice.chosen,
                        .silence_advice = "check the cable, the gain, phantom power and that the "
                                          "input is not muted"};
    self->signal = live_signal_create(node, &info, watch, error);
    if (self->signal && self->device)
        live_signal_name_device(self->signal, audio_device_facts(self->device)->name);
    return self->signal ? ENTRAIN_OK : error->status;
}

static entrain_status start(entrain_node *node, entrain_error *error)
{
    audio *self = entrain_node_state(node);
    self->captured = calloc(PIECE_FRAMES * self->settings.channels, sizeof(float));
    self->chosen = calloc(PIECE_FRAMES * self->choice.count, sizeof(float));
    self->settings.context = self->capture = capture_create(
        self->settings.channels, self->settings.rate_hz, ring_s, node, monotonic_s());
    if (!self->captured || !self->chosen || !self->capture)
        return fail_memory(error);
    return audio_device_start(self->device, &self->settings, error);
}

static void pass_on(audio *self)
{
    capture_piece piece;
    while ((piece = capture_take(self->capture, self->captured, PIECE_FRAMES)).frames) {
        if (piece.lost) {
            live_signal_write_gap(self->signal, piece.frames);
            continue;
        }
        channel_choice_pick(&self->choice, self->captured, self->settings.channels,
                            (size_t)piece.frames, self->chosen);
        live_signal_write(self->signal, self->chosen, (size_t)piece.frames);
    }
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    (void)error;
    audio *self = entrain_node_state(node);
    double now_s = monotonic_s();
    pass_on(self);
    if (!capture_wait(self->capture, now_s, patience_s))
        return ENTRAIN_OK;
    pass_on(self);
    if (!live_signal_in_trouble(self->signal)) {
        live_signal_trouble(self->signal, "STOPPED");
        entrain_node_warn(
            node, "%s has stopped sending sound; check its cable and power, the run goes on",
            audio_device_facts(self->device)->name);
    }
    if (audio_device_idle_s(self->device) > patience_s)
        audio_device_restart(self->device);
    return ENTRAIN_OK;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    (void)error;
    audio *self = entrain_node_state(node);
    pass_on(self);
    capture_flush(self->capture);
    pass_on(self);
    live_signal_finish(self->signal);
    entrain_node_report_number(node, "overflows", (double)capture_overflows(self->capture));
    return ENTRAIN_OK;
}

static void destroy(entrain_node *node)
{
    audio *self = entrain_node_state(node);
    audio_device_destroy(self->device);
    capture_destroy(self->capture);
    live_signal_destroy(self->signal);
    free(self->captured);
    free(self->chosen);
}

static const entrain_option options[] = {
    {.name = "device",
     .type = ENTRAIN_TEXT,
     .help = "A part of its name, or its number in `entrain devices`; by default the system's"},
    CHANNEL_CHOICE_OPTIONS,
    {.name = "rate",
     .type = ENTRAIN_NUMBER,
     .min = 1000,
     .max = 768000,
     .unit = "Hz",
     .help = "By default the device's own"},
    {.name = "latency_s",
     .type = ENTRAIN_NUMBER,
     .preset = "0.04",
     .min = 0.001,
     .max = 1,
     .unit = "s",
     .help = "The driver's buffer: short for playing instruments, long on a busy computer"},
    {0}};

const entrain_node_type audio_node = {
    .abi = ENTRAIN_ABI,
    .name = "audio",
    .help = "Captures from an audio interface",
    .flags = ENTRAIN_NODE_LIVE,
    .outputs = (const entrain_port[]){{"signal", ENTRAIN_SIGNAL, 0, "The chosen inputs"}, {0}},
    .options = options,
    .state_size = sizeof(audio),
    .prepare = prepare,
    .start = start,
    .process = process,
    .finish = finish,
    .destroy = destroy};
