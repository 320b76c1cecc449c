/* The messages in an OSC packet, decoded by liblo. Bundles are opened, and their time tags, which
 * are on the sender's clock, are ignored. */
#ifndef SOURCES_OSC_OSC_PACKET_H
#define SOURCES_OSC_OSC_PACKET_H

#include <stdbool.h>
#include <stddef.h>

enum { OSC_MOST_ARGUMENTS = 256, OSC_TEXT_SIZE = 1024 };

typedef struct osc_message {
    const char *address;
    size_t count;
    double numbers[OSC_MOST_ARGUMENTS]; /* NAN for an argument that is no number */
    char text[OSC_TEXT_SIZE];           /* the address and the arguments, with spaces between */
} osc_message;

typedef void osc_handler(const osc_message *message, void *context);

/* False if any of it is not OSC. */
bool osc_packet_read(void *bytes, size_t size, osc_handler *handler, void *context);

#endif
