/* UDP sockets that never block. liblo's own listen on every interface, and it has no way to say
 * when a packet came. */
#ifndef CORE_DEVICES_UDP_H
#define CORE_DEVICES_UDP_H

#include <stdbool.h>
#include <stddef.h>

#include "entrain/error.h"

enum { UDP_LARGEST_PACKET = 65536 };

/* Both return a descriptor for the caller to close(), or -1 on failure. */
int udp_listen(const char *host, int port, entrain_error *error);
int udp_connect(const char *host, int port, entrain_error *error);

/* The size of the next packet, or -1 if none is waiting. `time_s` is when the kernel took it in,
 * on the monotonic clock. */
long udp_receive(int descriptor, void *bytes, size_t size, double *time_s);
/* That nobody listens is no failure. */
bool udp_send(int descriptor, const void *bytes, size_t size);

#endif
