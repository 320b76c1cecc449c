#include <math.h>
#include <string.h>

#include "sinks/monitor/scope.h"
#include "tests/support/suite.h"

enum { RATE_HZ = 8000, BIN_FRAMES = 80, MOST_BINS = 8 };

typedef struct bins {
    size_t count;
    entrain_value rows[MOST_BINS][3];
} bins;

static void keep(const entrain_value *bin, void *context)
{
    bins *kept = context;
    memcpy(kept->rows[kept->count++], bin, sizeof kept->rows[0]);
}

static scope *mono(const entrain_field *field, entrain_format format, double rate_hz, bins *kept)
{
    entrain_stream_info info = {
        .fields = field, .field_count = 1, .rate_hz = rate_hz, .format = format};
    return scope_create(&info, keep, kept);
}

START_TEST(bins_hold_the_extremes_whatever_the_blocks)
{
    static const size_t block_frames[] = {1, 7, BIN_FRAMES, 240};
    float ramp[3 * BIN_FRAMES];
    for (int i = 0; i < 3 * BIN_FRAMES; i++)
        ramp[i] = (float)i / 1024;
    for (size_t b = 0; b < 4; b++) {
        bins kept = {0};
        scope *self = mono(&(entrain_field){.unit = ""}, ENTRAIN_FLOAT32, RATE_HZ, &kept);
        for (size_t at = 0; at < 240; at += block_frames[b])
            scope_process(self, ramp + at, at + block_frames[b] > 240 ? 240 - at : block_frames[b]);
        ck_assert_uint_eq(kept.count, 3);
        for (int i = 0; i < 3; i++) {
            ck_assert_double_eq_tol(kept.rows[i][0].number, 0.01 * i, 1e-12);
            ck_assert_double_eq(kept.rows[i][1].number, 80.0 * i / 1024);
            ck_assert_double_eq(kept.rows[i][2].number, (80.0 * i + 79) / 1024);
        }
        scope_destroy(self);
    }
}
END_TEST

START_TEST(lost_frames_keep_their_time_and_have_no_value)
{
    bins kept = {0};
    scope *self = mono(&(entrain_field){.unit = ""}, ENTRAIN_FLOAT32, RATE_HZ, &kept);
    scope_process(self, NULL, 2 * BIN_FRAMES - 1);
    scope_process(self, (const float[]){0.5F}, 1);
    ck_assert_double_nan(kept.rows[0][1].number);
    ck_assert_double_eq(kept.rows[1][0].number, 0.01);
    ck_assert_double_eq(kept.rows[1][1].number, 0.5);
    scope_destroy(self);
}
END_TEST

static uint64_t clipped(entrain_field field, entrain_format format, double rate_hz)
{
    bins kept = {0};
    scope *self = mono(&field, format, rate_hz, &kept);
    scope_process(self, (const float[]){0, 0.99F, 32767.0F / 32768, -1, 2}, 5);
    uint64_t count = scope_channel_at(self, 0)->clipped;
    scope_destroy(self);
    return count;
}

START_TEST(only_a_known_range_can_clip)
{
    entrain_field sound = {.unit = ""};
    ck_assert_uint_eq(clipped(sound, ENTRAIN_INT16, RATE_HZ), 3);
    ck_assert_uint_eq(clipped(sound, ENTRAIN_FLOAT32, RATE_HZ), 3);
    ck_assert_uint_eq(clipped(sound, ENTRAIN_FLOAT32, 100), 0);
    ck_assert_uint_eq(clipped((entrain_field){.unit = "kPa"}, ENTRAIN_FLOAT32, RATE_HZ), 0);
    entrain_field volts = {.unit = "V", .scale = 1.0 / 32768, .offset = 1};
    ck_assert_uint_eq(clipped(volts, ENTRAIN_INT16, RATE_HZ), 3);
    entrain_field button = {.unit = "", .flags = ENTRAIN_FIELD_HELD};
    ck_assert_uint_eq(clipped(button, ENTRAIN_INT16, RATE_HZ), 0);
}
END_TEST

RUN_TESTS(bins_hold_the_extremes_whatever_the_blocks, lost_frames_keep_their_time_and_have_no_value,
          only_a_known_range_can_clip)
