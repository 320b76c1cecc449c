#include "core/devices/udp.h"

#include <math.h>
#include <netdb.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <unistd.h>

#include "core/devices/monotonic.h"
#include "core/fail.h"

enum { RECEIVE_BUFFER_BYTES = 1 << 22 };
static const double oldest_stamp_s = 60; /* beyond this, the time of day has been set */

static int open_socket(const char *host, int port, bool listening, entrain_error *error)
{
    char service[16];
    snprintf(service, sizeof service, "%d", port);
    /* Max, Pure Data and SuperCollider speak IPv4, also where "localhost" is ::1 first. */
    struct addrinfo *found,
        hints = {.ai_family = strchr(host, ':') ? AF_INET6 : AF_INET, .ai_socktype = SOCK_DGRAM};
    int code = getaddrinfo(host, service, &hints, &found);
    if (code != 0) {
        entrain_fail(error, ENTRAIN_FAILED, "cannot find the host \"%s\": %s; give its IP address",
                     host, gai_strerror(code));
        return -1;
    }
    int descriptor = socket(found->ai_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    code = descriptor < 0 ? -1
           : listening    ? bind(descriptor, found->ai_addr, found->ai_addrlen)
                          : connect(descriptor, found->ai_addr, found->ai_addrlen);
    if (code != 0) {
        entrain_fail(error, ENTRAIN_FAILED, "cannot %s %s port %d: %s; %s",
                     listening ? "listen on" : "send to", host, port, strerror(errno),
                     errno == EADDRINUSE ? "close the program that has it, or choose another port"
                                         : "check host and port");
        if (descriptor >= 0)
            close(descriptor);
        descriptor = -1;
    }
    freeaddrinfo(found);
    return descriptor;
}

int udp_listen(const char *host, int port, entrain_error *error)
{
    int descriptor = open_socket(host, port, true, error);
    if (descriptor >= 0) {
        setsockopt(descriptor, SOL_SOCKET, SO_TIMESTAMP, &(int){1}, sizeof(int));
        setsockopt(descriptor, SOL_SOCKET, SO_RCVBUF, &(int){RECEIVE_BUFFER_BYTES}, sizeof(int));
    }
    return descriptor;
}

int udp_connect(const char *host, int port, entrain_error *error)
{
    return open_socket(host, port, false, error);
}

long udp_receive(int descriptor, void *bytes, size_t size, double *time_s)
{
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct timeval))];
    struct msghdr message = {.msg_iov = &(struct iovec){bytes, size},
                             .msg_iovlen = 1,
                             .msg_control = control,
                             .msg_controllen = sizeof control};
    long count = (long)recvmsg(descriptor, &message, 0);
    *time_s = monotonic_s();
    const struct cmsghdr *note = count < 0 ? NULL : CMSG_FIRSTHDR(&message);
    if (note && note->cmsg_level == SOL_SOCKET && note->cmsg_type == SCM_TIMESTAMP) {
        struct timeval stamp, now;
        gettimeofday(&now, NULL);
        memcpy(&stamp, CMSG_DATA(note), sizeof stamp);
        double age_s =
            (double)(now.tv_sec - stamp.tv_sec) + 1e-6 * (double)(now.tv_usec - stamp.tv_usec);
        *time_s -= age_s < oldest_stamp_s ? fmax(age_s, 0) : 0;
    }
    return count;
}

bool udp_send(int descriptor, const void *bytes, size_t size)
{
    /* A refusal is about an earlier packet, and costs this one its turn. */
    if (send(descriptor, bytes, size, 0) >= 0)
        return true;
    return errno == ECONNREFUSED &&
           (send(descriptor, bytes, size, 0) >= 0 || errno == ECONNREFUSED);
}
