/* A JACK client with a MIDI input, "synth:in". It prints "ready", then each message as JACK's frame
 * time at the start of the period that brought it and three bytes, until its input closes. */
#include <jack/jack.h>
#include <jack/midiport.h>
#include <jack/ringbuffer.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>

typedef struct heard {
    jack_nframes_t frame;
    unsigned char bytes[3];
} heard;

typedef struct synth {
    jack_client_t *client;
    jack_port_t *port;
    jack_ringbuffer_t *queue;
} synth;

static int cycle(jack_nframes_t frames, void *context)
{
    synth *self = context;
    void *buffer = jack_port_get_buffer(self->port, frames);
    jack_midi_event_t event;
    for (uint32_t i = 0; jack_midi_event_get(&event, buffer, i) == 0; i++) {
        heard message = {.frame = jack_last_frame_time(self->client)};
        memcpy(message.bytes, event.buffer, event.size < 3 ? event.size : 3);
        jack_ringbuffer_write(self->queue, (const char *)&message, sizeof message);
    }
    return 0;
}

static void print_queue(synth *self)
{
    for (heard message; jack_ringbuffer_read_space(self->queue) >= sizeof message;) {
        jack_ringbuffer_read(self->queue, (char *)&message, sizeof message);
        printf("%u %d %d %d\n", message.frame, message.bytes[0], message.bytes[1],
               message.bytes[2]);
    }
}

int main(void)
{
    static synth self;
    self.client = jack_client_open("synth", JackNoStartServer, NULL);
    self.queue = jack_ringbuffer_create(1 << 20);
    if (!self.client || !self.queue)
        return 1;
    self.port = jack_port_register(self.client, "in", JACK_DEFAULT_MIDI_TYPE, JackPortIsInput, 0);
    jack_set_process_callback(self.client, cycle, &self);
    if (jack_activate(self.client))
        return 1;
    setvbuf(stdout, NULL, _IOLBF, 0);
    puts("ready");
    for (struct pollfd input = {.fd = 0, .events = POLLIN}; poll(&input, 1, 20) == 0;)
        print_queue(&self);
    jack_client_close(self.client);
    print_queue(&self);
    return 0;
}
