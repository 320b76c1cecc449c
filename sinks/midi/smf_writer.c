#include "sinks/midi/smf_writer.h"

#include <errno.h>
#include <math.h>
#include <unistd.h>

enum { TICKS_PER_S = 1920, LONGEST_DELTA = 0x0FFFFFFF, LENGTH_AT = 18, TRACK_AT = 22 };

static const double LATEST_S = 1e9;

/* clang-format off */
static const uint8_t OPENING[] = {
    'M', 'T', 'h', 'd', 0, 0, 0, 6, 0, 0, 0, 1, 0x03, 0xC0, /* format 0, one track, 960 ticks */
    'M', 'T', 'r', 'k', 0, 0, 0, 0,
    0, 0xFF, 0x51, 3, 0x07, 0xA1, 0x20, /* 500000 microseconds a beat */
    0, 0xFF, 0x03, 5, 'V', 'o', 'i', 'c', 'e'};
/* clang-format on */
static const uint8_t EMPTY_TEXT[] = {0xFF, 0x01, 0};
static const uint8_t END_OF_TRACK[] = {0xFF, 0x2F, 0};

bool smf_open(smf_writer *self, const char *path)
{
    *self = (smf_writer){.file = fopen(path, "wbe")};
    return self->file && fwrite(OPENING, sizeof OPENING, 1, self->file) == 1 && smf_seal(self);
}

/* A failure shows in the stream's error flag. */
static void write_event(FILE *file, uint64_t delta, const uint8_t *bytes, size_t size)
{
    for (int shift = 21; shift > 0; shift -= 7)
        if (delta >> shift)
            putc((int)(0x80 | (delta >> shift & 0x7F)), file);
    putc((int)(delta & 0x7F), file);
    fwrite(bytes, 1, size, file);
}

void smf_write(smf_writer *self, const midi_message *message)
{
    uint64_t tick = (uint64_t)llround(fmin(fmax(message->time_s, 0), LATEST_S) * TICKS_PER_S);
    uint64_t delta = tick > self->tick ? tick - self->tick : 0;
    self->tick += delta;
    for (; delta > LONGEST_DELTA; delta -= LONGEST_DELTA)
        write_event(self->file, LONGEST_DELTA, EMPTY_TEXT, sizeof EMPTY_TEXT);
    write_event(self->file, delta, message->bytes, midi_size(message));
    midi_held_follow(&self->held, message);
}

bool smf_seal(smf_writer *self)
{
    FILE *file = self->file;
    off_t resume = ftello(file);
    midi_held held = self->held;
    for (midi_message message = {0}; midi_held_release(&held, &message);)
        write_event(file, 0, message.bytes, midi_size(&message));
    write_event(file, 0, END_OF_TRACK, sizeof END_OF_TRACK);
    off_t end = ftello(file);
    uint32_t length = (uint32_t)(end - TRACK_AT);
    uint8_t bytes[] = {(uint8_t)(length >> 24), (uint8_t)(length >> 16), (uint8_t)(length >> 8),
                       (uint8_t)length};
    if (fseeko(file, LENGTH_AT, SEEK_SET) != 0 || fwrite(bytes, sizeof bytes, 1, file) != 1 ||
        fseeko(file, resume, SEEK_SET) != 0 || fflush(file) != 0 || ferror(file))
        return false;
    /* The last ending may have been longer. A device, such as /dev/null, has no length to cut. */
    return ftruncate(fileno(file), end) == 0 || errno == EINVAL;
}

bool smf_close(smf_writer *self)
{
    FILE *file = self->file;
    if (!file)
        return true;
    bool sealed = smf_seal(self);
    self->file = NULL;
    return fclose(file) == 0 && sealed;
}
