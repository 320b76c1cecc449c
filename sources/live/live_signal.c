#include "sources/live/live_signal.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/dsp/units.h"
#include "core/fail.h"
#include "entrain/graph.h"

static const double window_s = 0.25;
static const double silence_s = 3;
static const double clip_shown_s = 2;
static const float sound_clip = 0.999F;
static const float sound_silence = 4e-5F; /* peak to peak: about one step of 16 bits */
static const double lowest_shown_db = -99;
enum { SHOWN_CHANNELS = 4, TEXT_SIZE = 160 };

typedef struct meter {
    float low, high, last; /* in this window */
    float top, middle;     /* LIVE_CODES: the samples of the top code and of half of it */
    double silent_s;
    bool warned_of_clipping, warned_of_silence;
} meter;

struct live_signal {
    entrain_node *node;
    entrain_stream *stream;
    const entrain_stream_info *info;
    live_watch watch;
    uint64_t frames, lost_frames, gaps, clipped_samples;
    uint64_t window_frames, heard_frames; /* in this window: with and without the lost ones */
    double clipped_at_s;
    bool in_gap;
    const char *trouble;
    meter meters[];
};

static void open_window(live_signal *self)
{
    self->window_frames = self->heard_frames = 0;
    for (size_t c = 0; c < self->info->field_count; c++) {
        self->meters[c].low = INFINITY;
        self->meters[c].high = -INFINITY;
    }
}

live_signal *live_signal_create(entrain_node *node, const entrain_stream_info *info,
                                live_watch watch, entrain_error *error)
{
    entrain_stream *stream = entrain_node_add_output(node, "signal", info, error);
    if (!stream)
        return NULL;
    live_signal *self = calloc(1, sizeof *self + info->field_count * sizeof(meter));
    if (!self) {
        fail_memory(error);
        return NULL;
    }
    self->node = node;
    self->stream = stream;
    self->info = entrain_stream_describe(stream);
    self->watch = watch;
    self->clipped_at_s = -INFINITY;
    for (size_t c = 0; c < info->field_count; c++) {
        const entrain_field *field = &self->info->fields[c];
        self->meters[c].top = (float)(watch.top_code * field->scale + field->offset);
        self->meters[c].middle = (float)(watch.top_code / 2 * field->scale + field->offset);
        self->meters[c].last = self->meters[c].top;
    }
    open_window(self);
    return self;
}

void live_signal_destroy(live_signal *self)
{
    free(self);
}

void live_signal_name_device(live_signal *self, const char *device)
{
    entrain_stream_annotate(self->stream, "source", device);
    entrain_node_report_text(self->node, "device", device);
    entrain_node_report_number(self->node, "rate_hz", self->info->rate_hz);
    entrain_node_report_number(self->node, "channels", (double)self->info->field_count);
}

void live_signal_annotate(live_signal *self, const char *key, const char *value)
{
    entrain_stream_annotate(self->stream, key, value);
}

static double seconds(const live_signal *self, uint64_t frames)
{
    return (double)frames / self->info->rate_hz;
}

ENTRAIN_PRINTF(2, 3) static void append(char *text, const char *format, ...)
{
    size_t used = strlen(text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text + used, TEXT_SIZE - used, format, arguments);
    va_end(arguments);
}

static double level_db(const live_signal *self, const meter *channel)
{
    double peak = self->watch.kind == LIVE_SOUND
                      ? fmaxf(channel->high, -channel->low)
                      : (channel->high - channel->low) / 2 / (channel->top - channel->middle);
    return fmax(power_to_db(peak * peak), lowest_shown_db);
}

static void append_levels(const live_signal *self, char *text)
{
    for (size_t c = 0; c < self->info->field_count && c < SHOWN_CHANNELS; c++)
        if (self->watch.kind == LIVE_NUMBERS)
            append(text, " %.4g", self->meters[c].last);
        else
            append(text, " %ld", lround(level_db(self, &self->meters[c])));
    if (self->watch.kind != LIVE_NUMBERS)
        append(text, " dB");
}

static void report(live_signal *self)
{
    char text[TEXT_SIZE] = "";
    if (self->heard_frames && !self->trouble)
        append_levels(self, text);
    else
        append(text, " %s", self->trouble ? self->trouble : "NO SIGNAL");
    if (seconds(self, self->frames) - self->clipped_at_s < clip_shown_s)
        append(text, " CLIP");
    if (self->lost_frames)
        append(text, " lost %.3f s", seconds(self, self->lost_frames));
    if (self->window_frames || self->trouble)
        entrain_node_report_text(self->node, "status", text + 1);
    entrain_node_report_number(self->node, "frames", (double)self->frames);
    entrain_node_report_number(self->node, "lost_frames", (double)self->lost_frames);
    entrain_node_report_number(self->node, "gaps", (double)self->gaps);
    entrain_node_report_number(self->node, "clipped_samples", (double)self->clipped_samples);
}

static void watch_for_silence(live_signal *self)
{
    float least = self->watch.kind == LIVE_SOUND ? sound_silence : 0;
    char names[TEXT_SIZE] = "";
    size_t silent = 0, count = self->info->field_count;
    for (size_t c = 0; c < count; c++) {
        meter *channel = &self->meters[c];
        bool flat = channel->high - channel->low <= least;
        channel->silent_s = flat ? channel->silent_s + seconds(self, self->heard_frames) : 0;
        silent += channel->silent_s >= silence_s;
    }
    if (silent < count && !self->watch.all_in_use)
        return;
    for (size_t c = 0; c < count; c++) {
        meter *channel = &self->meters[c];
        if (channel->silent_s >= silence_s && !channel->warned_of_silence) {
            channel->warned_of_silence = true;
            append(names, ", %s", self->info->fields[c].name);
        }
    }
    if (*names)
        entrain_node_warn(self->node, "silent for %g s on channel%s; %s", silence_s, names + 1,
                          self->watch.silence_advice);
}

static void count_frames(live_signal *self, uint64_t frames)
{
    self->frames += frames;
    self->window_frames += frames;
    if (seconds(self, self->window_frames) < window_s)
        return;
    if (self->heard_frames > 1 && self->watch.silence_advice)
        watch_for_silence(self);
    report(self);
    open_window(self);
}

/* A converter's input that leaps to the top is a switch, and one that rests at 0 is unused. */
static bool clips(live_kind kind, const meter *channel, float sample)
{
    if (kind == LIVE_SOUND)
        return fabsf(sample) >= sound_clip;
    return kind == LIVE_CODES && sample == channel->top && channel->last != channel->top &&
           fabsf(channel->last - channel->top) < fabsf(channel->middle - channel->top) / 2;
}

static void note_clipping(live_signal *self, size_t c, size_t frame)
{
    self->clipped_samples++;
    self->clipped_at_s = seconds(self, self->frames + frame);
    if (!self->meters[c].warned_of_clipping)
        entrain_node_warn(self->node, "channel %s clips at %.1f s; turn its gain down",
                          self->info->fields[c].name, self->clipped_at_s);
    self->meters[c].warned_of_clipping = true;
}

/* The stream takes nothing past the run's time limit. */
static uint64_t admitted(const live_signal *self)
{
    return entrain_stream_position(self->stream) - self->frames;
}

void live_signal_write(live_signal *self, const float *samples, size_t frames)
{
    entrain_stream_write(self->stream, samples, frames);
    frames = (size_t)admitted(self);
    if (!frames)
        return;
    if (self->trouble)
        entrain_node_inform(self->node, "back at %.1f s", seconds(self, self->frames));
    self->trouble = NULL;
    self->in_gap = false;
    size_t channels = self->info->field_count;
    for (size_t c = 0; c < channels; c++) {
        meter *channel = &self->meters[c];
        for (size_t i = 0; i < frames; i++) {
            float sample = samples[i * channels + c];
            channel->low = sample < channel->low ? sample : channel->low;
            channel->high = sample > channel->high ? sample : channel->high;
            if (clips(self->watch.kind, channel, sample))
                note_clipping(self, c, i);
            channel->last = sample;
        }
    }
    self->heard_frames += frames;
    count_frames(self, frames);
}

void live_signal_write_gap(live_signal *self, uint64_t frames)
{
    entrain_stream_write_gap(self->stream, frames);
    frames = admitted(self);
    if (!frames)
        return;
    self->gaps += !self->in_gap;
    self->in_gap = true;
    self->lost_frames += frames;
    count_frames(self, frames);
}

void live_signal_trouble(live_signal *self, const char *word)
{
    self->trouble = word;
    report(self);
}

bool live_signal_in_trouble(const live_signal *self)
{
    return self->trouble != NULL;
}

void live_signal_finish(live_signal *self)
{
    report(self);
    if (self->lost_frames)
        entrain_node_warn(self->node,
                          "%llu of %llu frames (%.3f s) were lost, in %llu gap%s; the rest keep "
                          "their place in time",
                          (unsigned long long)self->lost_frames, (unsigned long long)self->frames,
                          seconds(self, self->lost_frames), (unsigned long long)self->gaps,
                          self->gaps == 1 ? "" : "s");
}

bool live_source_has_company(const entrain_node *node)
{
    const entrain_node *other;
    for (size_t i = 0; (other = entrain_graph_node_at(entrain_node_graph(node), i)); i++)
        if (other != node && (entrain_node_type_of(other)->flags & ENTRAIN_NODE_LIVE))
            return true;
    return false;
}
