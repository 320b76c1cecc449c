#include "daq_board.h"

#include <string.h>

enum {
    PACKETS_PER_SECOND = 250, /* 4 ms of delay, for about a sixth of the bytes */
    HELLOS_PER_SECOND = 4     /* so that a host that joins late need not ask */
};

void daq_board_start(daq_board *self)
{
    daq_ring_init(&self->ring, self->storage, self->storage_words, self->state.channels);
    uint32_t frames = self->state.rate_hz / PACKETS_PER_SECOND;
    if (frames > daq_packet_frames(&self->state))
        frames = daq_packet_frames(&self->state);
    if (frames > self->ring.slots / 2U)
        frames = self->ring.slots / 2U;
    self->packet_frames = frames ? (uint8_t)frames : 1;
    self->frames_to_hello = 0;
}

static daq_action set_rate(daq_board *self, const char *digits)
{
    uint32_t rate_hz = 0;
    for (; *digits; digits++) {
        if (*digits < '0' || *digits > '9')
            return DAQ_NOTHING;
        rate_hz = rate_hz * 10 + (uint32_t)(*digits - '0');
    }
    /* A refusal is answered too: by a hello with the old rate. */
    self->frames_to_hello = 0;
    if (rate_hz < self->min_rate_hz || rate_hz > self->max_rate_hz || rate_hz == 0)
        return DAQ_NOTHING;
    self->state.rate_hz = rate_hz;
    return DAQ_SET_RATE;
}

static daq_action obey_line(daq_board *self)
{
    static const char rate_command[] = "SET SR ";
    uint8_t size = self->command_size;
    self->command_size = 0;
    if (size == DAQ_COMMAND_SIZE)
        return DAQ_NOTHING;
    self->command[size] = '\0';
    if (strncmp(self->command, rate_command, sizeof rate_command - 1) == 0)
        return set_rate(self, self->command + sizeof rate_command - 1);
    if (strcmp(self->command, "UNLOCK") == 0) {
        self->state.locked = false;
        self->frames_to_hello = 0;
    }
    return DAQ_NOTHING;
}

static daq_action obey_multiplexer(daq_board *self, uint8_t byte)
{
    if (self->state.locked)
        return DAQ_NOTHING;
    self->frames_to_hello = 0;
    if (byte == 'x') {
        self->state.locked = true;
        return DAQ_KEEP_PAIR;
    }
    self->state.pair = (uint8_t)(byte - 'a');
    return DAQ_SELECT_PAIR;
}

daq_action daq_board_receive(daq_board *self, uint8_t byte)
{
    if (byte == '\n' || byte == '\r')
        return obey_line(self);
    /* Within a line these letters are only text, such as a modem manager's probing. */
    if (self->command_size == 0 && (byte == 'x' || (byte >= 'a' && byte < 'a' + DAQ_PAIRS)))
        return obey_multiplexer(self, byte);
    if (self->command_size < DAQ_COMMAND_SIZE)
        self->command[self->command_size++] = (char)byte;
    return DAQ_NOTHING;
}

/* A packet holds consecutive frames only, so it ends early at a loss. */
static size_t send_samples(daq_board *self, uint8_t *out)
{
    uint16_t codes[DAQ_MAX_CHANNELS];
    uint32_t counter = daq_ring_next_counter(&self->ring);
    daq_packer packer;
    daq_pack_begin(&packer, out, counter, &self->state);
    uint8_t frames = 0;
    do {
        daq_ring_pop(&self->ring, codes);
        daq_pack_frame(&packer, codes);
    } while (++frames < self->packet_frames && daq_ring_waiting(&self->ring) &&
             daq_ring_next_counter(&self->ring) == ++counter);
    self->frames_to_hello = self->frames_to_hello > frames ? self->frames_to_hello - frames : 0;
    return daq_pack_end(&packer);
}

static size_t send_line(daq_board *self, uint8_t *out)
{
    uint16_t codes[DAQ_MAX_CHANNELS];
    uint32_t counter = daq_ring_next_counter(&self->ring);
    daq_ring_pop(&self->ring, codes);
    return self->protocol == DAQ_TEENSYDAQ ? daq_write_teensydaq(out, counter, codes, &self->state)
                                           : daq_write_numbers(out, codes, &self->state);
}

size_t daq_board_send(daq_board *self, uint8_t *out, bool flush)
{
    daq_index waiting = daq_ring_waiting(&self->ring);
    if (self->protocol != DAQ_BINARY)
        return waiting ? send_line(self, out) : 0;
    if (self->frames_to_hello == 0) {
        self->frames_to_hello = self->state.rate_hz / HELLOS_PER_SECOND + 1;
        return daq_write_hello(out, &self->state);
    }
    return waiting >= (flush ? 1 : self->packet_frames) ? send_samples(self, out) : 0;
}
