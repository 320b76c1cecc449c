/* A thread that empties a serial link into a ring, notes when each chunk came, and reopens the link
 * when it was unplugged. The kernel holds only a few milliseconds of a fast board's bytes, so this
 * does nothing that could make it wait. The functions are for one other thread at a time. */
#ifndef SOURCES_SERIAL_SERIAL_PUMP_H
#define SOURCES_SERIAL_SERIAL_PUMP_H

#include <stdint.h>

#include "entrain/node.h"
#include "sources/serial/serial_link.h"

enum { SERIAL_CHUNK_SIZE = 4096 };

typedef enum serial_event {
    SERIAL_BYTES,
    SERIAL_UNPLUGGED,
    SERIAL_REOPENED,
    SERIAL_ENDED /* a pipe or a file */
} serial_event;

typedef struct serial_chunk {
    double time_s; /* monotonic */
    serial_event event;
    uint32_t size;
    uint8_t bytes[SERIAL_CHUNK_SIZE];
} serial_chunk;

typedef struct serial_pump serial_pump;

/* The link must outlive the pump. NULL when memory has run out. */
serial_pump *serial_pump_create(serial_link *link);
void serial_pump_destroy(serial_pump *self);

/* Before the thread starts, for probing: reads one chunk, which may be empty, and also keeps it
 * for serial_pump_take. False when the link has ended or enough of a file is in hand. */
bool serial_pump_read_ahead(serial_pump *self, serial_chunk *chunk);

/* From now on the link is the thread's. */
entrain_status serial_pump_start(serial_pump *self, entrain_error *error);
/* When the run starts, and before any taking: has the thread wake `node` for new bytes, at most
 * once in `interval_s`. Nothing is lost before this, however long it takes. */
void serial_pump_deliver(serial_pump *self, entrain_node *node, double interval_s);

bool serial_pump_take(serial_pump *self, serial_chunk *chunk);
/* Everything that came before this time can be taken. */
double serial_pump_drained_s(const serial_pump *self);
/* Queues a short command for the board; false if too many are waiting. */
bool serial_pump_send(serial_pump *self, const char *text);

#endif
