#include "sources/serial/serial_port.h"

#if ENTRAIN_WITH_SERIALPORT

#include <libserialport.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "core/json.h"

enum { WRITE_TIMEOUT_MS = 100 };

static struct sp_port *handle(serial_port *self)
{
    return (struct sp_port *)self;
}

serial_port *serial_port_open(const char *path)
{
    char real[PATH_MAX]; /* the library looks a port up in sysfs by its name under /dev */
    struct sp_port *port;
    if (!realpath(path, real) || sp_get_port_by_name(real, &port) != SP_OK)
        return NULL;
    if (sp_open(port, SP_MODE_READ_WRITE) != SP_OK) {
        sp_free_port(port);
        return NULL;
    }
    if (sp_set_bits(port, 8) != SP_OK || sp_set_parity(port, SP_PARITY_NONE) != SP_OK ||
        sp_set_stopbits(port, 1) != SP_OK ||
        sp_set_flowcontrol(port, SP_FLOWCONTROL_NONE) != SP_OK) {
        serial_port_close((serial_port *)port);
        return NULL;
    }
    /* Boards with their own USB send nothing until DTR is up. Not every port has the line. */
    sp_set_dtr(port, SP_DTR_ON);
    sp_flush(port, SP_BUF_INPUT);
    return (serial_port *)port;
}

void serial_port_close(serial_port *self)
{
    if (!self)
        return;
    sp_close(handle(self));
    sp_free_port(handle(self));
}

long serial_port_read(serial_port *self, void *bytes, size_t size)
{
    return sp_nonblocking_read(handle(self), bytes, size);
}

bool serial_port_write(serial_port *self, const char *text)
{
    size_t size = strlen(text);
    return (long)sp_blocking_write(handle(self), text, size, WRITE_TIMEOUT_MS) == (long)size;
}

bool serial_port_set_baud(serial_port *self, int baud)
{
    return sp_set_baudrate(handle(self), baud) == SP_OK;
}

static int by_name(const void *left, const void *right)
{
    return strcmp(sp_get_port_name(*(struct sp_port *const *)left),
                  sp_get_port_name(*(struct sp_port *const *)right));
}

json_t *serial_ports(void)
{
    json_t *list = json_array();
    struct sp_port **ports;
    if (sp_list_ports(&ports) != SP_OK)
        return list;
    size_t count = 0;
    while (ports[count])
        count++;
    qsort(ports, count, sizeof(struct sp_port *), by_name);
    for (size_t i = 0; i < count; i++) {
        const char *description = sp_get_port_description(ports[i]);
        json_array_append_new(list,
                              json_pack("{s:i, s:o, s:o, s:b}", "index", (int)i, "name",
                                        json_of_text(sp_get_port_name(ports[i])), "description",
                                        json_of_text(description ? description : ""), "usb",
                                        sp_get_port_transport(ports[i]) == SP_TRANSPORT_USB));
    }
    sp_free_port_list(ports);
    return list;
}

#else

serial_port *serial_port_open(const char *path)
{
    (void)path;
    return NULL;
}

void serial_port_close(serial_port *self)
{
    (void)self;
}

long serial_port_read(serial_port *self, void *bytes, size_t size)
{
    (void)self, (void)bytes, (void)size;
    return -1;
}

bool serial_port_write(serial_port *self, const char *text)
{
    (void)self, (void)text;
    return false;
}

bool serial_port_set_baud(serial_port *self, int baud)
{
    (void)self, (void)baud;
    return false;
}

json_t *serial_ports(void)
{
    return json_array();
}

#endif
