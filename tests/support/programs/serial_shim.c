/* Preloaded, this passes pseudo-terminals off as serial ports to libserialport, which wants an
 * entry in sysfs and modem lines. It makes the file "dtr" when that line is raised. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

static int is_entry(const char *path)
{
    return strncmp(path, "/sys/class/tty/pts/", strlen("/sys/class/tty/pts/")) == 0;
}

int lstat(const char *path, struct stat *about)
{
    return fstatat(AT_FDCWD, is_entry(path) ? "/" : path, about, AT_SYMLINK_NOFOLLOW);
}

/* What libraries built before glibc 2.33 call. */
int __lxstat(int version, const char *path, struct stat *about)
{
    return lstat(path, about);
}

ssize_t readlink(const char *path, char *target, size_t size)
{
    if (!is_entry(path))
        return readlinkat(AT_FDCWD, path, target, size);
    return (ssize_t)strlen(strncpy(target, "../platform", size));
}

int shim_ioctl(int descriptor, unsigned long request, int *lines) __asm__("ioctl");
int shim_ioctl(int descriptor, unsigned long request, int *lines)
{
    if (request == TIOCMGET)
        *lines = 0;
    if (request == TIOCMBIS && *lines == TIOCM_DTR)
        close(creat("dtr", 0600));
    if (request == TIOCMGET || request == TIOCMBIS || request == TIOCMBIC)
        return 0;
    return (int)syscall(SYS_ioctl, descriptor, request, lines);
}
