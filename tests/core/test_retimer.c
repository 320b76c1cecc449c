#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/clock_map.h"
#include "core/fail.h"
#include "core/retimer.h"
#include "core/tape.h"
#include "tests/support/suite.h"

enum { RATE = 8000, FRAMES = 5 * RATE, ROOM = 8 * RATE };

/* Channel 0 is a tone on a bias; channel 1, which is held, counts frames from 1. */
typedef struct take {
    retimer_method method;
    double tone_hz;
    size_t block, lost_from, lost_to;
    float output[ROOM][2];
    size_t length;
    double lag_s;
} take;

static void drain(retimer *timer, take *self)
{
    for (;;) {
        retimed run;
        ck_assert(!retimer_pull(timer, &run, NULL));
        if (!run.frames)
            return;
        ck_assert_uint_le(self->length + run.frames, ROOM);
        if (run.samples)
            memcpy(self->output[self->length], run.samples, run.frames * sizeof self->output[0]);
        self->length += run.frames;
    }
}

static double tone(const take *self, double device_s)
{
    return 2 + sin(2 * M_PI * self->tone_hz * device_s);
}

static take *retime(take *self, const clock_knot *knots, size_t knot_count)
{
    entrain_field fields[] = {{0}, {.flags = ENTRAIN_FIELD_HELD}};
    entrain_stream_info info = {.fields = fields, .field_count = 2, .rate_hz = RATE};
    retimer *timer = retimer_create(&info, self->method);
    size_t knot = 0;
    for (size_t n = 0; n < FRAMES; n++) {
        float frame[] = {(float)tone(self, (double)n / RATE), (float)n + 1};
        if (retimer_push(timer, frame, 1, n >= self->lost_from && n < self->lost_to, NULL))
            ck_abort();
        if (self->block && n % self->block == 0) {
            if (knot < knot_count && knots[knot].device_s * RATE < (double)n + 700) {
                ck_assert(
                    !retimer_add_knot(timer, knots[knot].device_s, knots[knot].reference_s, NULL));
                knot++;
            }
            drain(timer, self);
        }
    }
    for (; knot < knot_count; knot++)
        ck_assert(!retimer_add_knot(timer, knots[knot].device_s, knots[knot].reference_s, NULL));
    retimer_end_frames(timer);
    retimer_end_knots(timer);
    drain(timer, self);
    ck_assert(retimer_done(timer));
    self->lag_s = retimer_worst_lag_s(timer);
    retimer_destroy(timer);
    return self;
}

static const clock_knot JUMPS[] = {{0, 0.25},    {1, 1.2505}, {2, 2.251},  {2, 2.75103},
                                   {3, 3.75153}, {3, 3.2511}, {4, 4.2516}, {5, 5.2521}};

START_TEST(a_tone_near_nyquist_keeps_its_shape)
{
    static take it = {.tone_hz = 3600};
    retime(&it, (clock_knot[]){{0, -0.5}, {5, 4.505}}, 2);
    ck_assert_double_eq_tol((double)it.length, 4.505 * RATE, 1.5);
    double worst = 0;
    for (size_t n = 40; n < it.length - 40; n++) {
        double device_s = ((double)n / RATE + 0.5) / 1.001;
        worst = fmax(worst, fabs(it.output[n][0] - tone(&it, device_s)));
        if (fabs(it.output[n][1] - 1 - device_s * RATE) > 0.5001)
            ck_abort_msg("the held channel is not the nearest sample at %zu", n);
    }
    ck_assert_double_lt(worst, 1e-4);
}
END_TEST

START_TEST(a_shift_of_whole_samples_changes_no_value)
{
    static take it = {.tone_hz = 3999};
    retime(&it, (clock_knot[]){{0, 0.1}}, 1);
    ck_assert_uint_eq(it.length, FRAMES + 800);
    for (size_t n = 0; n < it.length; n++)
        if (it.output[n][0] != (n < 800 ? 0 : (float)tone(&it, (double)(n - 800) / RATE)))
            ck_abort_msg("frame %zu", n);
}
END_TEST

START_TEST(jumps_and_gaps_leave_holes_without_ringing)
{
    static take it = {.lost_from = 4000, .lost_to = 4400};
    retime(&it, JUMPS, COUNT_OF(JUMPS));
    size_t holes = 0;
    for (size_t n = 0; n < it.length; n++) {
        holes += it.output[n][1] == 0;
        if (it.output[n][1] != 0 && fabsf(it.output[n][0] - 2) > 1e-5)
            ck_abort_msg("ringing at %zu", n);
    }
    ck_assert_double_eq_tol((double)holes, 2000 + 400 + 4000, 3);
    ck_assert_float_eq(it.output[(int)(2.5 * RATE)][1], 0);
    /* The half second after the jump back is left out. */
    ck_assert_double_eq_tol(it.output[(int)(3.75 * RATE)][1], 2.9985 * RATE, 2);
    ck_assert_double_eq_tol(it.output[(int)(3.76 * RATE)][1], 3.5086 * RATE, 3);
}
END_TEST

START_TEST(the_order_of_arrival_changes_nothing)
{
    static take whole, pieces;
    for (int method = RETIMER_RESAMPLE; method <= RETIMER_SILENCE; method++) {
        whole = (take){.method = method, .tone_hz = 1234, .lost_from = 4000, .lost_to = 4400};
        pieces = whole;
        pieces.block = 7;
        retime(&whole, JUMPS, COUNT_OF(JUMPS));
        retime(&pieces, JUMPS, COUNT_OF(JUMPS));
        ck_assert_uint_eq(whole.length, pieces.length);
        for (size_t n = 0; n < whole.length; n++)
            if (whole.output[n][0] != pieces.output[n][0])
                ck_abort_msg("method %d differs at %zu", method, n);
    }
}
END_TEST

START_TEST(silence_keeps_every_sample)
{
    static take it;
    for (int sign = -1; sign <= 1; sign += 2) {
        it = (take){.method = RETIMER_SILENCE};
        retime(&it, (clock_knot[]){{0, 0.10004}, {5, 5.10004 + sign * 0.005}}, 2);
        float count = 0;
        for (size_t n = 0; n < it.length; n++)
            if (it.output[n][1] != 0 && it.output[n][1] != ++count)
                ck_abort_msg("frame %g is missing", count);
        ck_assert_float_eq(count, FRAMES);
        ck_assert_double_eq_tol(it.lag_s, sign < 0 ? 0.005 : 0, 0.0002);
    }
}
END_TEST

START_TEST(a_map_interpolates_extends_and_refuses_to_run_backwards)
{
    entrain_clock_map *map = entrain_clock_map_new();
    ck_assert(isnan(entrain_clock_map_to_reference(map, 1)));
    for (size_t i = 0; i < COUNT_OF(JUMPS); i++)
        ck_assert(!entrain_clock_map_add(map, JUMPS[i].device_s, JUMPS[i].reference_s, NULL));
    ck_assert_double_eq_tol(entrain_clock_map_to_reference(map, -1), -0.7505, 1e-12);
    ck_assert_double_eq_tol(entrain_clock_map_to_reference(map, 1.5), 1.75075, 1e-12);
    ck_assert_double_eq_tol(entrain_clock_map_to_reference(map, 2), 2.75103, 1e-12);
    ck_assert_double_eq_tol(entrain_clock_map_to_reference(map, 7), 7.2531, 1e-12);
    ck_assert(entrain_clock_map_add(map, 4, 9, NULL));
    ck_assert(entrain_clock_map_add(map, 6, 5, NULL));
    ck_assert(entrain_clock_map_add(map, 6, NAN, NULL));
    entrain_clock_map_free(map);
}
END_TEST

START_TEST(a_tape_keeps_what_it_has_not_been_told_to_forget)
{
    tape *reel = tape_create(sizeof(int));
    for (int n = 1; n <= 200000; n++) {
        if (tape_append(reel, &n, 1, NULL))
            ck_abort();
        if (n % 10000)
            continue;
        tape_forget(reel, n - 35000);
        static int items[35002];
        ck_assert(!tape_read(reel, n - 35001, items, COUNT_OF(items), NULL));
        for (int i = 0; i < 35002; i++)
            if (items[i] != (i == 0 || i == 35001 || n - 35000 + i < 1 ? 0 : n - 35000 + i))
                ck_abort_msg("item %d after %d", i, n);
    }
    tape_destroy(reel);
}
END_TEST

RUN_TESTS(a_tone_near_nyquist_keeps_its_shape, a_shift_of_whole_samples_changes_no_value,
          jumps_and_gaps_leave_holes_without_ringing, the_order_of_arrival_changes_nothing,
          silence_keeps_every_sample, a_map_interpolates_extends_and_refuses_to_run_backwards,
          a_tape_keeps_what_it_has_not_been_told_to_forget)
