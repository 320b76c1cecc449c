/* The node `stdin`: a WAV or raw samples through a pipe, as from another computer over ssh. */
#include <math.h>
#include <poll.h>
#include <unistd.h>

#include "core/devices/monotonic.h"
#include "core/fail.h"
#include "entrain/graph.h"
#include "sources/live/channel_choice.h"
#include "sources/live/live_signal.h"
#include "sources/stdin/pcm_format.h"

static const double patience_s = 5; /* a network that stalls loses nothing, so wait for longer */
enum { BLOCK_SAMPLES = 8192, WAIT_MS = 50 };

typedef struct pipe_source {
    pcm_format format;
    channel_choice choice;
    live_signal *signal;
    uint64_t received, written; /* frames; the second includes gaps, and may be ahead */
    double received_s;
    size_t size;
    uint8_t bytes[BLOCK_SAMPLES * sizeof(double)];
    float decoded[BLOCK_SAMPLES], chosen[BLOCK_SAMPLES];
} pipe_source;

static bool is_finite_frame(const float *frame, size_t channels)
{
    for (size_t c = 0; c < channels; c++)
        if (!isfinite(frame[c]))
            return false;
    return true;
}

/* A frame that is not a number is a lost one. */
static void write_frames(pipe_source *self, const float *samples, size_t frames)
{
    size_t channels = self->choice.count, from = 0;
    for (size_t i = 0; i <= frames; i++) {
        if (i < frames && is_finite_frame(samples + i * channels, channels))
            continue;
        live_signal_write(self->signal, samples + from * channels, i - from);
        live_signal_write_gap(self->signal, i < frames);
        from = i + 1;
    }
    self->written += frames;
}

static void take_bytes(pipe_source *self, size_t frame_bytes)
{
    size_t frames = self->size / frame_bytes;
    pcm_decode(self->format.encoding, self->bytes, frames * self->format.channels, self->decoded);
    channel_choice_pick(&self->choice, self->decoded, self->format.channels, frames, self->chosen);
    self->size -= frames * frame_bytes;
    memmove(self->bytes, self->bytes + frames * frame_bytes, self->size);
    /* Frames that come after their gap was written are too late. */
    uint64_t late = self->written - self->received;
    if (late < frames)
        write_frames(self, self->chosen + late * self->choice.count, frames - (size_t)late);
    self->received += frames;
    self->received_s = monotonic_s();
}

static void wait_for_sender(entrain_node *node, pipe_source *self, double now_s)
{
    double overdue_s = now_s - self->received_s - patience_s;
    if (overdue_s <= 0 || !live_source_has_company(node))
        return;
    if (!live_signal_in_trouble(self->signal)) {
        live_signal_trouble(self->signal, "STALLED");
        entrain_node_warn(node, "nothing has come since %.1f s; check the sender, the run goes on",
                          (double)self->received / self->format.rate_hz);
    }
    uint64_t due = self->received + (uint64_t)(overdue_s * self->format.rate_hz);
    if (due > self->written) {
        live_signal_write_gap(self->signal, due - self->written);
        self->written = due;
    }
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    pipe_source *self = entrain_node_state(node);
    double before_s = monotonic_s();
    if (poll(&(struct pollfd){.fd = STDIN_FILENO, .events = POLLIN}, 1, WAIT_MS) <= 0) {
        wait_for_sender(node, self, before_s);
        entrain_node_wake(node);
        return ENTRAIN_OK;
    }
    size_t frame_bytes = self->format.channels * pcm_sample_bytes(self->format.encoding);
    size_t widest =
        self->choice.count > self->format.channels ? self->choice.count : self->format.channels;
    uint64_t room = BLOCK_SAMPLES / widest * frame_bytes - self->size;
    ssize_t count = read(STDIN_FILENO, self->bytes + self->size,
                         (size_t)(room < self->format.bytes ? room : self->format.bytes));
    if (count < 0 && errno != EAGAIN && errno != EINTR)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "cannot read standard input: %s; check the sender", strerror(errno));
    if (count > 0) {
        self->size += (size_t)count;
        if (self->format.bytes != UINT64_MAX)
            self->format.bytes -= (uint64_t)count;
        take_bytes(self, frame_bytes);
        entrain_node_wake(node);
    }
    if (count == 0 && self->format.bytes != UINT64_MAX)
        entrain_node_warn(node, "standard input ended %.2f s before the length in its header",
                          (double)self->format.bytes / (double)frame_bytes / self->format.rate_hz);
    if (count == 0 || self->format.bytes == 0)
        entrain_node_done(node);
    return ENTRAIN_OK;
}

static entrain_status find_format(entrain_node *node, pcm_format *format, entrain_error *error)
{
    int raw = entrain_option_integer(node, "format") - 1;
    double rate_hz = entrain_option_number(node, "rate");
    if (raw >= 0 && isnan(rate_hz))
        return entrain_fail(error, ENTRAIN_USAGE, "raw samples do not say their rate; set rate");
    *format = (pcm_format){raw < 0 ? PCM_S16 : (pcm_encoding)raw, MOST_LIVE_CHANNELS,
                           isnan(rate_hz) ? 44100 : rate_hz, UINT64_MAX};
    if (!entrain_node_may_probe(node))
        return ENTRAIN_OK;
    if (isatty(STDIN_FILENO))
        return entrain_fail(
            error, ENTRAIN_USAGE,
            "standard input is a terminal; pipe sound into it, as in `arecord -f cd "
            "| entrain ... -`");
    if (raw >= 0)
        return ENTRAIN_OK;
    TRY(pcm_read_wav_header(STDIN_FILENO, format, error));
    if (!isnan(rate_hz) && rate_hz != format->rate_hz)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "the WAV on standard input has %g Hz, not %g; leave rate out",
                            format->rate_hz, rate_hz);
    if (format->channels > MOST_LIVE_CHANNELS)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "the WAV on standard input has %zu channels; send at most %d",
                            format->channels, MOST_LIVE_CHANNELS);
    return ENTRAIN_OK;
}

static bool is_second_reader(const entrain_node *node)
{
    const entrain_node *other;
    for (size_t i = 0; (other = entrain_graph_node_at(entrain_node_graph(node), i)) != node; i++)
        if (entrain_node_type_of(other) == entrain_node_type_of(node))
            return true;
    return false;
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    pipe_source *self = entrain_node_state(node);
    pcm_format *format = &self->format;
    if (is_second_reader(node))
        return entrain_fail(error, ENTRAIN_USAGE,
                            "standard input can be read only once; name it once");
    TRY(find_format(node, format, error));
    bool is_raw = entrain_option_integer(node, "format") > 0;
    size_t usual = is_raw ? 1 : entrain_node_may_probe(node) ? format->channels : 2;
    TRY(channel_choice_read(&self->choice, node, "standard input", format->channels, usual, error));
    if (is_raw && entrain_option_count(node, "inputs"))
        return entrain_fail(error, ENTRAIN_USAGE,
                            "raw samples have no inputs to choose from; name all their channels");
    if (is_raw)
        format->channels = self->choice.count;
    entrain_stream_info info = {.kind = ENTRAIN_SIGNAL,
                                .fields = self->choice.fields,
                                .field_count = self->choice.count,
                                .rate_hz = format->rate_hz,
                                .format = pcm_stream_format(format->encoding)};
    live_watch watch = {.kind = LIVE_SOUND, .silence_advice = "check the sender's input and gain"};
    self->signal = live_signal_create(node, &info, watch, error);
    if (self->signal && format->encoding == PCM_F64)
        live_signal_annotate(self->signal, "rounded_from", "float64");
    return self->signal ? ENTRAIN_OK : error->status;
}

static entrain_status start(entrain_node *node, entrain_error *error)
{
    (void)error;
    pipe_source *self = entrain_node_state(node);
    self->received_s = monotonic_s();
    live_signal_name_device(self->signal, "standard input");
    return ENTRAIN_OK;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    (void)error;
    live_signal_finish(((pipe_source *)entrain_node_state(node))->signal);
    return ENTRAIN_OK;
}

static void destroy(entrain_node *node)
{
    live_signal_destroy(((pipe_source *)entrain_node_state(node))->signal);
}

static const entrain_option options[] = {{.name = "format",
                                          .type = ENTRAIN_CHOICE,
                                          .preset = "wav",
                                          .choices = "wav|" PCM_ENCODINGS,
                                          .help = "A WAV, or raw interleaved samples of this type"},
                                         CHANNEL_CHOICE_OPTIONS,
                                         {.name = "rate",
                                          .type = ENTRAIN_NUMBER,
                                          .min = 0.1,
                                          .max = 768000,
                                          .unit = "Hz",
                                          .help = "Of raw samples"},
                                         {0}};

const entrain_node_type stdin_node = {
    .abi = ENTRAIN_ABI,
    .name = "stdin",
    .help = "Reads a WAV or raw samples from standard input",
    .flags = ENTRAIN_NODE_LIVE,
    .outputs = (const entrain_port[]){{"signal", ENTRAIN_SIGNAL, 0, "The chosen channels"}, {0}},
    .options = options,
    .state_size = sizeof(pipe_source),
    .prepare = prepare,
    .start = start,
    .process = process,
    .finish = finish,
    .destroy = destroy};
