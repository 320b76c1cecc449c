#include "sources/serial/serial_link.h"

#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/fail.h"
#include "sources/serial/serial_port.h"
#include "sources/serial/terminal.h"

struct serial_link {
    char path[PATH_MAX];
    char lasting_path[PATH_MAX]; /* for reopening; empty if there is none */
    int baud;
    int descriptor;    /* holds the lock; -1 while unplugged */
    serial_port *port; /* NULL: the descriptor carries the bytes too */
    bool is_terminal;
};

static entrain_status fail_open(const char *path, int code, entrain_error *error)
{
    if (code == EACCES || code == EPERM)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "no permission to open %s; join the dialout group (sudo usermod -aG "
                            "dialout $USER), then log in again",
                            path);
    if (code == EBUSY || code == EWOULDBLOCK)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "%s is busy; close the program that has it open, such as a serial "
                            "monitor or another entrain",
                            path);
    return entrain_fail(error, ENTRAIN_FAILED,
                        "cannot open the serial port %s: %s; plug the board in, and see `entrain "
                        "devices` for its name",
                        path, strerror(code));
}

static void close_link(serial_link *self)
{
    serial_port_close(self->port);
    self->port = NULL;
    if (self->descriptor >= 0)
        close(self->descriptor);
    self->descriptor = -1;
}

static entrain_status open_link(serial_link *self, const char *path, entrain_error *error)
{
    struct stat about;
    if (stat(path, &about) != 0)
        return fail_open(path, errno, error);
    if (S_ISDIR(about.st_mode))
        return fail_open(path, EISDIR, error);
    int access_mode = S_ISCHR(about.st_mode) ? O_RDWR : O_RDONLY;
    self->descriptor = open(path, access_mode | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (self->descriptor < 0)
        return fail_open(path, errno, error);
    self->is_terminal = isatty(self->descriptor);
    if (!self->is_terminal)
        return ENTRAIN_OK;
    /* Lock first: setting up a port that another program reads would spoil its recording. */
    if (flock(self->descriptor, LOCK_EX | LOCK_NB) != 0)
        return fail_open(path, errno, error);
    /* A new terminal echoes, and the board would take its own bytes for commands. */
    if (!terminal_make_raw(self->descriptor))
        return fail_open(path, errno, error);
    self->port = serial_port_open(path);
    if (!serial_link_set_baud(self, self->baud))
        return entrain_fail(error, ENTRAIN_FAILED,
                            "%s cannot run at %d baud; set baud to a usual speed, such as 115200",
                            path, self->baud);
    return ENTRAIN_OK;
}

/* ttyACM0 may come back as ttyACM1, but its link by serial number stays. The number of a closed
 * pseudo-terminal goes to the next terminal window, so that is never opened again. */
static void find_lasting_path(serial_link *self)
{
    static const char pseudo_terminals[] = "/dev/pts/";
    if (strncmp(self->path, pseudo_terminals, sizeof pseudo_terminals - 1) == 0)
        return;
    snprintf(self->lasting_path, PATH_MAX, "%s", self->path);
    glob_t links;
    char real[PATH_MAX];
    if (glob("/dev/serial/by-id/*", 0, NULL, &links) != 0)
        return;
    for (size_t i = 0; i < links.gl_pathc; i++)
        if (realpath(links.gl_pathv[i], real) && strcmp(real, self->path) == 0)
            snprintf(self->lasting_path, PATH_MAX, "%s", links.gl_pathv[i]);
    globfree(&links);
}

static entrain_status choose_listed(serial_link *self, const char *number, entrain_error *error)
{
    json_t *ports = serial_ports(), *port;
    size_t index, matches = 0;
    json_array_foreach (ports, index, port) {
        if (number ? index != strtoul(number, NULL, 10)
                   : json_is_false(json_object_get(port, "usb")))
            continue;
        matches++;
        snprintf(self->path, PATH_MAX, "%s", json_string_value(json_object_get(port, "name")));
    }
    json_decref(ports);
    if (matches == 1)
        return ENTRAIN_OK;
    if (number)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "there is no serial port number %s; see `entrain devices`", number);
    return entrain_fail(error, ENTRAIN_FAILED,
                        "there are %zu USB serial ports; plug the board in, and name its port "
                        "from `entrain devices`",
                        matches);
}

static entrain_status choose_path(serial_link *self, const char *port, entrain_error *error)
{
    if (!port || !*port)
        return choose_listed(self, NULL, error);
    if (port[strspn(port, "0123456789")] == '\0')
        return choose_listed(self, port, error);
    bool bare = strncmp(port, "tty", 3) == 0 && !strchr(port, '/') && access(port, F_OK) != 0;
    snprintf(self->path, PATH_MAX, "%s%s", bare ? "/dev/" : "", port);
    return ENTRAIN_OK;
}

serial_link *serial_link_create(const char *port, int baud, entrain_error *error)
{
    serial_link *self = calloc(1, sizeof *self);
    if (!self) {
        fail_memory(error);
        return NULL;
    }
    self->descriptor = -1;
    self->baud = baud;
    if (choose_path(self, port, error) != ENTRAIN_OK ||
        open_link(self, self->path, error) != ENTRAIN_OK) {
        serial_link_destroy(self);
        return NULL;
    }
    find_lasting_path(self);
    return self;
}

void serial_link_destroy(serial_link *self)
{
    if (self)
        close_link(self);
    free(self);
}

const char *serial_link_path(const serial_link *self)
{
    return self->path;
}

bool serial_link_is_terminal(const serial_link *self)
{
    return self->is_terminal;
}

long serial_link_read(serial_link *self, void *bytes, size_t size, double timeout_s)
{
    if (self->descriptor < 0)
        return -1;
    /* libserialport reads nothing from a quiet port and an unplugged one alike; poll tells them
     * apart. */
    struct pollfd wait = {.fd = self->descriptor, .events = POLLIN};
    if (poll(&wait, 1, (int)(timeout_s * 1000)) <= 0)
        return 0;
    errno = 0;
    long count = self->port ? serial_port_read(self->port, bytes, size)
                            : (long)read(self->descriptor, bytes, size);
    if (count > 0)
        return count;
    bool hung_up = wait.revents & (POLLHUP | POLLERR | POLLNVAL);
    if (!hung_up && (errno == EAGAIN || errno == EINTR || (count == 0 && self->is_terminal)))
        return 0;
    close_link(self); /* at once, or the board comes back under another number */
    return -1;
}

bool serial_link_write(serial_link *self, const char *text)
{
    if (self->descriptor < 0 || !self->is_terminal)
        return false;
    return self->port ? serial_port_write(self->port, text)
                      : write(self->descriptor, text, strlen(text)) == (ssize_t)strlen(text);
}

bool serial_link_set_baud(serial_link *self, int baud)
{
    self->baud = baud;
    return self->port ? serial_port_set_baud(self->port, baud)
                      : terminal_set_baud(self->descriptor, baud);
}

bool serial_link_reopen(serial_link *self)
{
    close_link(self);
    bool opened = open_link(self, self->lasting_path, NULL) == ENTRAIN_OK && self->is_terminal;
    if (!opened)
        close_link(self);
    self->is_terminal = true;
    return opened;
}
