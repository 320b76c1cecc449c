/* All of a board's firmware that touches no hardware. A sketch pushes frames into `ring` from its
 * timer interrupt, and in its main loop passes bytes between this and the serial port.
 *
 * The multiplexer's commands a, b, c and x are those of Donati (2022); SET SR is TeensyDAQ's. */
#ifndef HARDWARE_FIRMWARE_DAQ_BOARD_H
#define HARDWARE_FIRMWARE_DAQ_BOARD_H

#include "daq_ring.h"
#include "daq_wire.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { DAQ_COMMAND_SIZE = 16 };

typedef struct daq_board {
    /* The sketch fills these in. */
    daq_protocol protocol;
    daq_hello state;
    uint32_t min_rate_hz, max_rate_hz;
    uint16_t *storage; /* see DAQ_RING_WORDS */
    size_t storage_words;

    daq_ring ring;
    uint32_t frames_to_hello;
    uint8_t packet_frames;
    uint8_t command_size;
    char command[DAQ_COMMAND_SIZE];
} daq_board;

/* What the sketch has to do about a command. */
typedef enum daq_action {
    DAQ_NOTHING,
    DAQ_SET_RATE,    /* stop the timer, call daq_board_start, and run the timer at state.rate_hz */
    DAQ_SELECT_PAIR, /* put state.pair on the multiplexer's address pins */
    DAQ_KEEP_PAIR    /* store state.pair, to begin with it after a reset */
} daq_action;

/* Begins a new count of frames. The sampling interrupt must be off. */
void daq_board_start(daq_board *self);

/* Takes one byte from the host. */
daq_action daq_board_receive(daq_board *self, uint8_t byte);

/* Writes the next packet or line to `out`, of DAQ_MAX_PACKET bytes, and returns its size: 0 if
 * there is none yet. With `flush`, it does not wait for a packet to fill. */
size_t daq_board_send(daq_board *self, uint8_t *out, bool flush);

#ifdef __cplusplus
}
#endif
#endif
