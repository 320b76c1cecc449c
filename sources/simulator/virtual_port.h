/* The board's end of a serial port that does not exist: a pseudo-terminal behind a symbolic link.
 * Nothing here waits, except virtual_port_drain. */
#ifndef SOURCES_SIMULATOR_VIRTUAL_PORT_H
#define SOURCES_SIMULATOR_VIRTUAL_PORT_H

#include <stdbool.h>
#include <stddef.h>

#include "entrain/error.h"

typedef struct virtual_port virtual_port;

/* The port starts plugged in. `link` must outlive it. NULL on failure. */
virtual_port *virtual_port_create(const char *link, entrain_error *error);
void virtual_port_destroy(virtual_port *self);

void virtual_port_unplug(virtual_port *self);
entrain_status virtual_port_plug(virtual_port *self, entrain_error *error);
bool virtual_port_has_reader(const virtual_port *self);

/* Queues all of the bytes, or none if the reader is too far behind. */
bool virtual_port_write(virtual_port *self, const void *bytes, size_t size);
/* Passes on what the reader has room for. Without a reader, the bytes are lost. */
void virtual_port_flush(virtual_port *self);
/* Gives the reader time to take the last bytes, which closing would destroy. */
void virtual_port_drain(virtual_port *self);

size_t virtual_port_read(virtual_port *self, void *bytes, size_t size);

#endif
