/* Finds the packets of one protocol in a board's bytes, however they are cut up or damaged. */
#ifndef SOURCES_SERIAL_SERIAL_DECODER_H
#define SOURCES_SERIAL_SERIAL_DECODER_H

#include "hardware/firmware/daq_wire.h"

/* In the order of daq_protocol. */
#define SERIAL_PROTOCOLS "binary|teensydaq|numbers"

enum {
    SERIAL_PROTOCOL_COUNT = 3,
    SERIAL_MAX_CHANNELS = 64,
    SERIAL_LABEL_SIZE = 32,
    SERIAL_LINE_SIZE = 1024
};

typedef enum serial_packet_kind {
    PACKET_SAMPLES,
    PACKET_HELLO,
    PACKET_DAMAGED /* plain numbers only: a line that stood for a frame but cannot be read */
} serial_packet_kind;

/* Valid during the handler's call. */
typedef struct serial_packet {
    serial_packet_kind kind;
    uint32_t counter; /* of the first frame; plain numbers have none */
    size_t frames, channels;
    unsigned bits;        /* 0 for plain numbers */
    const double *values; /* codes or numbers, interleaved */
    const char *label;    /* of the first number, or ""; the decoder has the others */
    daq_hello hello;
} serial_packet;

typedef void serial_handler(const serial_packet *packet, void *context);

/* Set the first three members and zero the rest. */
typedef struct serial_decoder {
    daq_protocol protocol;
    serial_handler *handler;
    void *context;

    char labels[SERIAL_MAX_CHANNELS][SERIAL_LABEL_SIZE]; /* as in "breath:512,force:3" */
    bool in_cut_line, lines_end_in_return;
    size_t size;
    uint8_t waiting[SERIAL_LINE_SIZE + 1];
    double values[DAQ_MAX_PAYLOAD * 8];
} serial_decoder;

void serial_decode(serial_decoder *self, const uint8_t *bytes, size_t size);

/* The next bytes begin anywhere, as after opening a port: the tail of "1023" is a number too. */
void serial_decoder_resume(serial_decoder *self);

#endif
