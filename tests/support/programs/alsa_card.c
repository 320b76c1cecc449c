/* An ALSA plug-in that stands in for a USB interface: two inputs of 16 bits at 44100 Hz only, paced
 * by the clock. The first input counts the frames and the second is its negative. The card is
 * plugged in for as long as a file of its name lies in the working directory. */
#define PIC
#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>
#include <stdint.h>
#include <sys/timerfd.h>

enum { RATE_HZ = 44100, CHANNELS = 2, LAST_COUNT = 30000, TICK_NS = 2000000 };

typedef struct card {
    snd_pcm_ioplug_t io;
    char name[64];
    double start_s;
    uint64_t made;
} card;

static double now_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static int start(snd_pcm_ioplug_t *io)
{
    card *self = io->private_data;
    self->start_s = now_s();
    self->made = 0;
    struct itimerspec ticks = {{0, TICK_NS}, {0, TICK_NS}};
    return timerfd_settime(io->poll_fd, 0, &ticks, NULL);
}

static int stop(snd_pcm_ioplug_t *io)
{
    return timerfd_settime(io->poll_fd, 0, &(struct itimerspec){0}, NULL);
}

/* It never overflows, so a busy machine delays samples but drops none. */
static snd_pcm_sframes_t pointer(snd_pcm_ioplug_t *io)
{
    card *self = io->private_data;
    if (access(self->name, F_OK) != 0)
        return -ENODEV;
    if (io->state == SND_PCM_STATE_RUNNING) {
        uint64_t due = (uint64_t)((now_s() - self->start_s) * RATE_HZ);
        uint64_t room = io->appl_ptr + io->buffer_size - 1;
        self->made = due < room ? due : room;
    }
    return (snd_pcm_sframes_t)(self->made % io->buffer_size);
}

static snd_pcm_sframes_t transfer(snd_pcm_ioplug_t *io, const snd_pcm_channel_area_t *areas,
                                  snd_pcm_uframes_t offset, snd_pcm_uframes_t frames)
{
    int16_t *frame = (int16_t *)areas->addr + CHANNELS * offset;
    for (snd_pcm_uframes_t n = 0; n < frames; n++, frame += CHANNELS) {
        frame[0] = (int16_t)(1 + (io->appl_ptr + n) % LAST_COUNT);
        frame[1] = (int16_t)-frame[0];
    }
    return (snd_pcm_sframes_t)frames;
}

static int prepare(snd_pcm_ioplug_t *io)
{
    card *self = io->private_data;
    self->made = 0;
    return access(self->name, F_OK) == 0 ? 0 : -ENODEV;
}

static int poll_revents(snd_pcm_ioplug_t *io, struct pollfd *watched, unsigned count,
                        unsigned short *events)
{
    (void)watched, (void)count;
    uint64_t ticks;
    (void)!read(io->poll_fd, &ticks, sizeof ticks);
    snd_pcm_sframes_t ready = snd_pcm_avail_update(io->pcm);
    *events = ready < 0 ? POLLERR : ready >= (snd_pcm_sframes_t)io->period_size ? POLLIN : 0;
    return 0;
}

static int release(snd_pcm_ioplug_t *io)
{
    close(io->poll_fd);
    free(io->private_data);
    return 0;
}

SND_PCM_PLUGIN_DEFINE_FUNC(card)
{
    (void)root, (void)conf;
    static const snd_pcm_ioplug_callback_t callbacks = {.start = start,
                                                        .stop = stop,
                                                        .pointer = pointer,
                                                        .transfer = transfer,
                                                        .prepare = prepare,
                                                        .poll_revents = poll_revents,
                                                        .close = release};
    if (stream != SND_PCM_STREAM_CAPTURE || access(name, F_OK) != 0)
        return -ENODEV;
    card *self = calloc(1, sizeof *self);
    snprintf(self->name, sizeof self->name, "%s", name);
    snd_pcm_ioplug_t *io = &self->io;
    *io = (snd_pcm_ioplug_t){.version = SND_PCM_IOPLUG_VERSION,
                             .name = self->name,
                             .poll_fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC),
                             .poll_events = POLLIN,
                             .callback = &callbacks,
                             .private_data = self};
    int code = snd_pcm_ioplug_create(io, name, stream, mode);
    if (code < 0)
        return code;
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_ACCESS, 1,
                                  &(unsigned){SND_PCM_ACCESS_RW_INTERLEAVED});
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_FORMAT, 1, &(unsigned){SND_PCM_FORMAT_S16});
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_CHANNELS, CHANNELS, CHANNELS);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_RATE, RATE_HZ, RATE_HZ);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIOD_BYTES, 256, 1 << 16);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIODS, 2, 64);
    *pcmp = io->pcm;
    return 0;
}

SND_PCM_PLUGIN_SYMBOL(card)
