/* Real serial ports: the only place that knows of libserialport. */
#ifndef SOURCES_SERIAL_SERIAL_PORT_H
#define SOURCES_SERIAL_SERIAL_PORT_H

#include <jansson.h>
#include <stdbool.h>

typedef struct serial_port serial_port;

/* Eight data bits, no parity, no flow control. NULL if the library will not have this path. */
serial_port *serial_port_open(const char *path);
void serial_port_close(serial_port *self);

/* Does not wait. Negative on failure. */
long serial_port_read(serial_port *self, void *bytes, size_t size);
bool serial_port_write(serial_port *self, const char *text);
bool serial_port_set_baud(serial_port *self, int baud);

/* [{"index", "name", "description", "usb"}] in order of name, for the caller to release. */
json_t *serial_ports(void);

#endif
