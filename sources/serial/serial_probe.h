/* Finds out what a board sends: its baud rate, protocol, channels and sample rate. The three
 * decoders listen side by side until one of them makes sense of the bytes. */
#ifndef SOURCES_SERIAL_SERIAL_PROBE_H
#define SOURCES_SERIAL_SERIAL_PROBE_H

#include "sources/serial/serial_decoder.h"
#include "sources/serial/serial_pump.h"

enum { SERIAL_ANY_PROTOCOL = -1, SERIAL_FIRST_BAUD = 115200, SERIAL_COMMAND_SIZE = 32 };

/* TeensyDAQ pauses for 0.64 s after SET SR, and lines at the old rate may still be on their way. */
static const double serial_rate_change_s = 0.9;

typedef struct serial_wishes {
    int protocol;   /* a daq_protocol, or SERIAL_ANY_PROTOCOL */
    double rate_hz; /* NAN: whatever the board has */
    bool find_baud;
    double timeout_s;
} serial_wishes;

typedef struct serial_format {
    daq_protocol protocol;
    size_t channels;
    unsigned bits; /* 0 for plain numbers */
    double rate_hz, full_scale_v;
    bool rate_was_set;   /* by a command, which a reset undoes */
    bool rate_is_unsure; /* timed from plain numbers, or assumed to be TeensyDAQ's usual one */
    char labels[SERIAL_MAX_CHANNELS][SERIAL_LABEL_SIZE];
    uint64_t stale_packets; /* so many come first that are old, or at another rate */
} serial_format;

/* Reads through the pump, which keeps every byte. */
entrain_status serial_probe(serial_link *link, serial_pump *pump, const serial_wishes *wishes,
                            serial_format *format, entrain_error *error);

void serial_rate_command(char text[SERIAL_COMMAND_SIZE], daq_protocol protocol, double rate_hz);

#endif
