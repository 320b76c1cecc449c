/* A serial port, through libserialport; or a pseudo-terminal, pipe or file, which that refuses.
 * One thread at a time. */
#ifndef SOURCES_SERIAL_SERIAL_LINK_H
#define SOURCES_SERIAL_SERIAL_LINK_H

#include <stdbool.h>
#include <stddef.h>

#include "entrain/error.h"

typedef struct serial_link serial_link;

/* `port` is a path, a name under /dev, a number from `entrain devices`, or NULL for the only USB
 * port. The link starts open. NULL on failure. */
serial_link *serial_link_create(const char *port, int baud, entrain_error *error);
void serial_link_destroy(serial_link *self);

const char *serial_link_path(const serial_link *self);
/* False for a pipe or a file, which ends, takes no commands, and may outrun the wall clock. */
bool serial_link_is_terminal(const serial_link *self);

/* Waits up to `timeout_s` and returns what has come; -1 once the link has ended or is unplugged. */
long serial_link_read(serial_link *self, void *bytes, size_t size, double timeout_s);
bool serial_link_write(serial_link *self, const char *text);
bool serial_link_set_baud(serial_link *self, int baud);

/* After an unplugging: tries the same board again, even if its port has a new number. */
bool serial_link_reopen(serial_link *self);

#endif
