/* Gives each of a board's frames its place in time.
 *
 * A skip in the counter becomes a gap of exactly that length. Where the counter cannot say (a
 * reset, an unplugged or silent board, no counter at all) the wall clock does. TeensyDAQ's lines
 * have no checksum, so a surprising counter is believed only when the next line bears it out. */
#ifndef SOURCES_SERIAL_SERIAL_TIMELINE_H
#define SOURCES_SERIAL_SERIAL_TIMELINE_H

#include "sources/serial/arrival_rate.h"
#include "sources/serial/serial_decoder.h"

typedef struct serial_timeline_listener {
    void (*write)(void *context, const double *values, size_t frames);
    void (*write_gap)(void *context, uint64_t frames);
    /* The count has broken off; a gap of estimated length follows. */
    void (*restarted)(void *context);
    void *context;
} serial_timeline_listener;

/* Set the first three members and zero the rest. Times are on any one steady clock. */
typedef struct serial_timeline {
    daq_protocol protocol;
    double rate_hz;
    serial_timeline_listener listener;

    uint64_t written;  /* frames and gaps */
    uint64_t placed;   /* where the last packet ended; before `written` while a gap runs ahead */
    double placed_s;   /* when it came */
    uint32_t expected; /* the counter that follows it */
    bool started, reopened, count_lost;
    arrival_rate arrivals;

    struct { /* a line that waits for the next to bear it out */
        bool waiting;
        double time_s, values[SERIAL_MAX_CHANNELS];
        serial_packet packet;
    } doubted;
    struct { /* the count goes on after a silence: is that a backlog, or did the board pause? */
        double decide_s, placed_s;
        uint64_t placed;
    } resumed;
} serial_timeline;

/* Takes samples, or a damaged line. */
void serial_timeline_take(serial_timeline *self, const serial_packet *packet, double time_s);

/* Nothing more has come by `time_s`. Writes gaps up to `patience_s` before that, and returns
 * whether it had to. */
bool serial_timeline_wait(serial_timeline *self, double time_s, double patience_s);

/* The link was opened again: the counter holds only if it agrees with the wall clock. */
void serial_timeline_reopened(serial_timeline *self);
/* The next packet is placed by the wall clock, and that is no news. */
void serial_timeline_lose_count(serial_timeline *self);

void serial_timeline_finish(serial_timeline *self);

#endif
