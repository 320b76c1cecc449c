/* A JACK client that stands in for a sound card: jack_card NAME SOUND_FILE [RECORDING]
 *
 * Its outputs play the file once, from shortly after one of them is connected.
 * Its two inputs are recorded as raw floats. It prints "ready", "started FRAME SECONDS" (JACK's
 * frame time and the monotonic clock) and "finished", and ends when its standard input closes. */
#include <jack/jack.h>
#include <jack/ringbuffer.h>
#include <poll.h>
#include <sndfile.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { MAX_OUTPUTS = 16, INPUTS = 2, RECORDING_BYTES = 1 << 23, POLL_MS = 20 };
/* A client connects its ports one by one. */
static const double settle_s = 0.3;

typedef struct card {
    jack_client_t *client;
    jack_port_t *outputs[MAX_OUTPUTS], *inputs[INPUTS];
    jack_ringbuffer_t *recording;
    SF_INFO info;
    float *sound;
    sf_count_t position, connected_frames;
    jack_nframes_t start_frame;
    double start_s;
    atomic_int started, finished;
} card;

static void play(card *self, jack_nframes_t frames)
{
    int channels = self->info.channels, connected = 0;
    for (int c = 0; c < channels; c++)
        connected |= jack_port_connected(self->outputs[c]);
    self->connected_frames += connected ? frames : 0;
    if (!self->started && self->connected_frames > settle_s * self->info.samplerate) {
        struct timespec now;
        clock_gettime(CLOCK_MONOTONIC, &now);
        self->start_s = now.tv_sec + now.tv_nsec * 1e-9;
        self->start_frame = jack_last_frame_time(self->client);
        self->started = 1;
    }
    for (int c = 0; c < channels; c++) {
        float *out = jack_port_get_buffer(self->outputs[c], frames);
        for (sf_count_t i = 0, at = self->position; i < frames; i++, at++)
            out[i] = self->started && at < self->info.frames ? self->sound[at * channels + c] : 0;
    }
    self->position += self->started ? frames : 0;
    self->finished = self->position >= self->info.frames;
}

static int cycle(jack_nframes_t frames, void *context)
{
    card *self = context;
    play(self, frames);
    const float *left = jack_port_get_buffer(self->inputs[0], frames);
    const float *right = jack_port_get_buffer(self->inputs[1], frames);
    for (jack_nframes_t i = 0; self->recording && i < frames; i++) {
        float frame[INPUTS] = {left[i], right[i]};
        if (jack_ringbuffer_write_space(self->recording) >= sizeof frame)
            jack_ringbuffer_write(self->recording, (const char *)frame, sizeof frame);
    }
    return 0;
}

static jack_port_t *add_port(card *self, const char *stem, int index, unsigned long flags)
{
    char name[32];
    snprintf(name, sizeof name, "%s_%d", stem, index + 1);
    return jack_port_register(self->client, name, JACK_DEFAULT_AUDIO_TYPE, flags, 0);
}

static void save(card *self, FILE *file)
{
    char bytes[4096];
    for (size_t size; file && (size = jack_ringbuffer_read(self->recording, bytes, sizeof bytes));)
        fwrite(bytes, 1, size, file);
}

int main(int count, char **arguments)
{
    static card self;
    SNDFILE *sound = count > 2 ? sf_open(arguments[2], SFM_READ, &self.info) : NULL;
    if (!sound || self.info.channels > MAX_OUTPUTS)
        return 2;
    self.sound = calloc(self.info.frames + 1, self.info.channels * sizeof(float));
    self.client = jack_client_open(arguments[1], JackNoStartServer, NULL);
    if (!self.sound || !self.client)
        return 1;
    sf_readf_float(sound, self.sound, self.info.frames);
    FILE *file = count > 3 ? fopen(arguments[3], "wb") : NULL;
    self.recording = file ? jack_ringbuffer_create(RECORDING_BYTES) : NULL;
    for (int c = 0; c < self.info.channels; c++)
        self.outputs[c] = add_port(&self, "out", c, JackPortIsOutput);
    for (int c = 0; c < INPUTS; c++)
        self.inputs[c] = add_port(&self, "in", c, JackPortIsInput);
    jack_set_process_callback(self.client, cycle, &self);
    if (jack_activate(self.client))
        return 1;

    setvbuf(stdout, NULL, _IOLBF, 0);
    puts("ready");
    struct pollfd input = {.fd = 0, .events = POLLIN};
    for (int told = 0; poll(&input, 1, POLL_MS) == 0; save(&self, file)) {
        if (told == 0 && self.started && ++told)
            printf("started %u %.6f\n", self.start_frame, self.start_s);
        if (told == 1 && self.finished && ++told)
            puts("finished");
    }
    jack_client_close(self.client);
    save(&self, file);
    return file && fclose(file);
}
