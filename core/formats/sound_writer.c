#include "core/formats/sound_writer.h"

#include <fcntl.h>
#include <math.h>
#include <sndfile.h>
#include <stdlib.h>
#include <unistd.h>

#include "core/fail.h"

enum { BUFFER_SAMPLES = 16384 };
/* What 32-bit sizes can count, less room for the header. */
static const double plain_limit_bytes = 0x1p32 - 65536;
/* Far enough below that limit for any error in an expected length. */
static const double surely_small_bytes = 0x1p28;

struct sound_writer {
    SNDFILE *file;
    int descriptor;
    const char *name;
    sound_layout layout;
    double room_frames;
    uint64_t clipped;
    size_t held; /* samples in the buffer, which spares a system call for each small write */
    union {
        float floats[BUFFER_SAMPLES];
        int codes[BUFFER_SAMPLES];
    } buffer;
    entrain_error failure;
};

static int encoding_of(const sound_layout *layout)
{
    switch (layout->format) {
    case ENTRAIN_INT8:
        return layout->container == SOUND_WAV ? SF_FORMAT_PCM_U8 : SF_FORMAT_PCM_S8;
    case ENTRAIN_INT16:
        return SF_FORMAT_PCM_16;
    case ENTRAIN_INT24:
        return SF_FORMAT_PCM_24;
    case ENTRAIN_INT32:
        return SF_FORMAT_PCM_32;
    default:
        return SF_FORMAT_FLOAT;
    }
}

static entrain_status open_file(sound_writer *self, const char *path, entrain_error *error)
{
    const sound_layout *layout = &self->layout;
    double frame_bytes =
        (double)layout->channels * (layout->format ? (int)layout->format / 8.0 : 4);
    double expected_bytes = layout->expected_s * layout->rate_hz * frame_bytes;
    int container = SF_FORMAT_AIFF;
    if (layout->container == SOUND_WAV)
        container = expected_bytes > 0 && expected_bytes < surely_small_bytes ? SF_FORMAT_WAV
                                                                              : SF_FORMAT_RF64;
    self->room_frames = container == SF_FORMAT_RF64 ? INFINITY : plain_limit_bytes / frame_bytes;

    self->descriptor = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    if (self->descriptor < 0)
        return fail_write(error, self->name);
    SF_INFO info = {.samplerate = layout->rate_hz,
                    .channels = (int)layout->channels,
                    .format = container | encoding_of(layout)};
    /* libsndfile closes a descriptor that it fails to open, whatever it is told. */
    self->file = sf_open_fd(fcntl(self->descriptor, F_DUPFD_CLOEXEC, 0), SFM_WRITE, &info, SF_TRUE);
    if (!self->file)
        return entrain_fail(error, ENTRAIN_FAILED, "cannot write %s (%s); choose another place",
                            self->name, sf_strerror(NULL));
    /* The PEAK chunk holds a time stamp. RF64 has none unless the command is sent at all. */
    if (container == SF_FORMAT_RF64)
        sf_command(self->file, SFC_RF64_AUTO_DOWNGRADE, NULL, SF_TRUE);
    else if (layout->format == ENTRAIN_FLOAT32)
        sf_command(self->file, SFC_SET_ADD_PEAK_CHUNK, NULL, SF_FALSE);
    /* AIFF's header has just shrunk, and its old end must not pass for samples. */
    off_t header_end = lseek(self->descriptor, 0, SEEK_CUR);
    if (container == SF_FORMAT_AIFF && ftruncate(self->descriptor, header_end) != 0 &&
        errno != EINVAL)
        return fail_write(error, self->name);
    return ENTRAIN_OK;
}

sound_writer *sound_writer_open(const char *path, const char *name, const sound_layout *layout,
                                entrain_error *error)
{
    if (layout->channels < 1 || layout->channels > SOUND_MOST_CHANNELS) {
        entrain_fail(error, ENTRAIN_USAGE, "%s can hold %d channels, not %zu; write several files",
                     name, SOUND_MOST_CHANNELS, layout->channels);
        return NULL;
    }
    sound_writer *self = calloc(1, sizeof *self);
    if (!self) {
        fail_memory(error);
        return NULL;
    }
    self->name = name;
    self->layout = *layout;
    if (open_file(self, path, error) == ENTRAIN_OK)
        return self;
    sound_writer_destroy(self);
    return NULL;
}

static void empty_buffer(sound_writer *self)
{
    sf_count_t count = (sf_count_t)self->held;
    self->held = 0;
    if (!count || self->failure.status != ENTRAIN_OK)
        return;
    errno = EIO;
    sf_count_t written = self->layout.format == ENTRAIN_FLOAT32
                             ? sf_write_float(self->file, self->buffer.floats, count)
                             : sf_write_int(self->file, self->buffer.codes, count);
    if (written != count)
        fail_write(&self->failure, self->name);
}

/* libsndfile's own conversion scales by one code less when it writes than when it reads. */
static void hold_as_codes(sound_writer *self, const float *samples, size_t count)
{
    int bits = (int)self->layout.format;
    double full = ldexp(1, bits - 1), step = ldexp(1, 32 - bits);
    for (size_t i = 0; i < count; i++) {
        double code = isnan(samples[i]) ? 0 : rint(samples[i] * full);
        self->clipped += fabs(code) > full;
        code = code < -full ? -full : code;
        code = code > full - 1 ? full - 1 : code;
        self->buffer.codes[self->held + i] = (int)(code * step);
    }
}

static entrain_status outcome(const sound_writer *self, entrain_error *error)
{
    if (self->failure.status != ENTRAIN_OK && error)
        *error = self->failure;
    return self->failure.status;
}

entrain_status sound_writer_write(sound_writer *self, const float *samples, size_t frames,
                                  entrain_error *error)
{
    self->room_frames -= (double)frames;
    if (self->room_frames < 0)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "%s would pass 4 GB, the limit of its format; work on a shorter span",
                            self->name);
    size_t channels = self->layout.channels, capacity = BUFFER_SAMPLES / channels * channels;
    for (size_t left = frames * channels; left;) {
        size_t count = left < capacity - self->held ? left : capacity - self->held;
        if (self->layout.format == ENTRAIN_FLOAT32)
            memcpy(self->buffer.floats + self->held, samples, count * sizeof *samples);
        else
            hold_as_codes(self, samples, count);
        self->held += count;
        samples += count;
        left -= count;
        if (self->held == capacity)
            empty_buffer(self);
    }
    return outcome(self, error);
}

uint64_t sound_writer_clipped(const sound_writer *self)
{
    return self->clipped;
}

void sound_writer_flush(sound_writer *self)
{
    empty_buffer(self);
    sf_command(self->file, SFC_UPDATE_HEADER_NOW, NULL, 0);
}

entrain_status sound_writer_finish(sound_writer *self, entrain_error *error)
{
    empty_buffer(self);
    errno = EIO;
    bool failed = sf_close(self->file) != 0;
    failed |= close(self->descriptor) != 0;
    self->file = NULL;
    self->descriptor = -1;
    if (failed && self->failure.status == ENTRAIN_OK)
        fail_write(&self->failure, self->name);
    return outcome(self, error);
}

void sound_writer_destroy(sound_writer *self)
{
    if (!self)
        return;
    if (self->file)
        sound_writer_finish(self, NULL);
    else if (self->descriptor >= 0)
        close(self->descriptor);
    free(self);
}
