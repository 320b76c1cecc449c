#include <stdlib.h>
#include <unistd.h>

#include "core/formats/sound_reader.h"
#include "core/formats/sound_writer.h"
#include "tests/support/suite.h"

static size_t read_back(const char *path, float *samples, size_t frames)
{
    size_t count;
    sound_reader *reader = sound_reader_open(path, 0, NULL);
    ck_assert_ptr_nonnull(reader);
    ck_assert_int_eq(sound_reader_read(reader, samples, frames, &count, NULL), ENTRAIN_OK);
    ck_assert_ptr_null(sound_reader_warning(reader));
    sound_reader_destroy(reader);
    return count;
}

/* Many channels and few frames: a header that shrinks must leave nothing of itself behind. */
START_TEST(files_are_whole_after_each_flush)
{
    enum { CHANNELS = 35, FRAMES = 4 };
    float frame[CHANNELS] = {-90.5F, 1e6F}, found[FRAMES * CHANNELS];
    for (int container = SOUND_WAV; container <= SOUND_AIFF; container++) {
        char path[] = "/tmp/entrain-sound-XXXXXX";
        close(mkstemp(path));
        sound_layout layout = {.container = container, .channels = CHANNELS, .rate_hz = 44100};
        sound_writer *writer = sound_writer_open(path, path, &layout, NULL);
        for (size_t written = 1; written < FRAMES; written++) {
            ck_assert_int_eq(sound_writer_write(writer, frame, 1, NULL), ENTRAIN_OK);
            sound_writer_flush(writer);
            ck_assert_uint_eq(read_back(path, found, FRAMES), written);
        }
        ck_assert_int_eq(sound_writer_finish(writer, NULL), ENTRAIN_OK);
        sound_writer_destroy(writer);
        ck_assert_uint_eq(read_back(path, found, FRAMES), FRAMES - 1);
        ck_assert_mem_eq(found + 2 * CHANNELS, frame, sizeof frame);
        unlink(path);
    }
}

RUN_TESTS(files_are_whole_after_each_flush)
