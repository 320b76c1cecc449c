#include "sources/simulator/virtual_port.h"

#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/devices/monotonic.h"
#include "core/fail.h"
#include "sources/serial/terminal.h"

enum { QUEUE_BYTES = 1 << 18 };
static const double drain_s = 10, drain_step_s = 0.02;

struct virtual_port {
    const char *link;
    int master; /* -1 while unplugged */
    bool linked;
    char terminal[64];
    size_t queued;
    unsigned char queue[QUEUE_BYTES];
};

static int open_terminal(const virtual_port *self)
{
    return open(self->terminal, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
}

static bool make_terminal(virtual_port *self)
{
    self->master = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (self->master < 0 || grantpt(self->master) != 0 || unlockpt(self->master) != 0 ||
        ptsname_r(self->master, self->terminal, sizeof self->terminal) != 0)
        return false;
    /* Only once it has been opened and closed does the master see that it has no reader. */
    int terminal = open_terminal(self);
    if (terminal < 0)
        return false;
    bool is_raw = terminal_make_raw(terminal);
    close(terminal);
    return is_raw;
}

entrain_status virtual_port_plug(virtual_port *self, entrain_error *error)
{
    /* A simulator that was killed leaves its link behind, pointing at nothing. */
    struct stat about;
    if (lstat(self->link, &about) == 0 && stat(self->link, &about) != 0 && errno == ENOENT)
        unlink(self->link);
    if (!make_terminal(self))
        return entrain_fail(error, ENTRAIN_FAILED,
                            "cannot make a pseudo-terminal: %s; close some terminals",
                            strerror(errno));
    self->linked = symlink(self->terminal, self->link) == 0;
    return self->linked ? ENTRAIN_OK : fail_write(error, self->link);
}

void virtual_port_unplug(virtual_port *self)
{
    if (self->linked)
        unlink(self->link);
    if (self->master >= 0)
        close(self->master);
    self->master = -1;
    self->linked = false;
    self->queued = 0;
}

virtual_port *virtual_port_create(const char *link, entrain_error *error)
{
    virtual_port *self = calloc(1, sizeof *self);
    if (!self) {
        fail_memory(error);
        return NULL;
    }
    self->link = link;
    self->master = -1;
    if (virtual_port_plug(self, error) == ENTRAIN_OK)
        return self;
    virtual_port_destroy(self);
    return NULL;
}

void virtual_port_destroy(virtual_port *self)
{
    if (self)
        virtual_port_unplug(self);
    free(self);
}

bool virtual_port_has_reader(const virtual_port *self)
{
    struct pollfd state = {.fd = self->master};
    return self->master >= 0 && poll(&state, 1, 0) == 0;
}

bool virtual_port_write(virtual_port *self, const void *bytes, size_t size)
{
    if (size > QUEUE_BYTES - self->queued)
        return false;
    memcpy(self->queue + self->queued, bytes, size);
    self->queued += size;
    return true;
}

void virtual_port_flush(virtual_port *self)
{
    if (!self->queued || !virtual_port_has_reader(self)) {
        self->queued = 0;
        return;
    }
    ssize_t sent = write(self->master, self->queue, self->queued);
    if (sent <= 0)
        return;
    self->queued -= (size_t)sent;
    memmove(self->queue, self->queue + sent, self->queued);
}

static bool has_unread_bytes(const virtual_port *self)
{
    struct pollfd state = {.fd = open_terminal(self), .events = POLLIN};
    if (state.fd < 0)
        return false;
    bool unread = poll(&state, 1, 0) > 0;
    close(state.fd);
    return unread;
}

void virtual_port_drain(virtual_port *self)
{
    double deadline_s = monotonic_s() + drain_s;
    do {
        virtual_port_flush(self);
        sleep_s(drain_step_s);
    } while (virtual_port_has_reader(self) && (self->queued || has_unread_bytes(self)) &&
             monotonic_s() < deadline_s);
}

size_t virtual_port_read(virtual_port *self, void *bytes, size_t size)
{
    ssize_t count = self->master < 0 ? 0 : read(self->master, bytes, size);
    return count > 0 ? (size_t)count : 0;
}
