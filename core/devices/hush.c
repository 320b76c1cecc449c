#include "core/devices/hush.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

typedef void jack_printer(const char *message);
typedef void alsa_printer(const char *file, int line, const char *function, int code,
                          const char *format, ...);

static void ignore_jack(const char *message)
{
    (void)message;
}

static void ignore_alsa(const char *file, int line, const char *function, int code,
                        const char *format, ...)
{
    (void)file, (void)line, (void)function, (void)code, (void)format;
}

/* Both libraries come in through PortAudio and RtMidi, if at all, so they are looked up. */
static void replace_printers(void)
{
    static const char *const jack_setters[] = {"jack_set_error_function", "jack_set_info_function"};
    for (size_t i = 0; i < 2; i++) {
        void (*set_jack)(jack_printer *);
        void *symbol = dlsym(RTLD_DEFAULT, jack_setters[i]);
        memcpy(&set_jack, &symbol, sizeof symbol);
        if (set_jack)
            set_jack(ignore_jack);
    }
    int (*set_alsa)(alsa_printer *);
    void *symbol = dlsym(RTLD_DEFAULT, "snd_lib_error_set_handler");
    memcpy(&set_alsa, &symbol, sizeof symbol);
    if (set_alsa)
        set_alsa(ignore_alsa);
}

int hush_begin(void)
{
    flockfile(stderr);
    fflush(stderr);
    replace_printers();
    int saved = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    int nowhere = saved < 0 ? -1 : open("/dev/null", O_WRONLY | O_CLOEXEC);
    if (nowhere >= 0) {
        dup2(nowhere, STDERR_FILENO);
        close(nowhere);
    }
    return saved;
}

void hush_end(int saved)
{
    if (saved >= 0) {
        fflush(stderr);
        dup2(saved, STDERR_FILENO);
        close(saved);
    }
    funlockfile(stderr);
}
