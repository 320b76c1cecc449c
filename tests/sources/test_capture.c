/* Callbacks with made-up times: where the sound lands, and that nothing is allocated. */
#include <math.h>
#include <stdlib.h>

#include "core/dsp/random.h"
#include "entrain/graph.h"
#include "sinks/audio/playback.h"
#include "sources/audio/capture.h"
#include "tests/support/suite.h"

enum { RATE_HZ = 48000, BLOCK = 480 };
static const double start_s = 100, patience_s = 2;

static capture *ring;
static uint64_t position, lost;
static double worst_error; /* in frames, between a sample's place and its value */

static void begin(double duration_s, entrain_node *node)
{
    ring = capture_create(1, RATE_HZ, duration_s, node, start_s);
    ck_assert_ptr_nonnull(ring);
    position = lost = 0;
    worst_error = 0;
}

static void call_back(int block, double late_s, bool overflowed)
{
    float samples[BLOCK];
    for (int i = 0; i < BLOCK; i++)
        samples[i] = (float)(block * BLOCK + i);
    double end_s = start_s + (block + 1.0) * BLOCK / RATE_HZ + late_s;
    capture_block(&(audio_block){samples, NULL, BLOCK, overflowed, end_s}, ring);
}

static void take(void)
{
    float samples[100];
    for (capture_piece piece; (piece = capture_take(ring, samples, 100)).frames;) {
        for (size_t i = 0; !piece.lost && i < piece.frames; i++)
            worst_error = fmax(worst_error, fabs(samples[i] - (double)(position + i)));
        position += piece.frames;
        lost += piece.lost ? piece.frames : 0;
    }
}

static void play(int from, int to, int overflow_at)
{
    uint64_t seed = from;
    for (int block = from; block < to; block++) {
        call_back(block, 0.002 * pow(random_uniform(&seed), 4), block == overflow_at);
        take();
    }
}

START_TEST(an_overflow_is_a_gap_of_the_time_that_was_lost)
{
    /* ALSA reports it with the next block, JACK a little later. */
    for (int reported = 107; reported <= 110; reported += 3) {
        begin(1, NULL);
        play(0, 100, -1);
        play(107, 200, reported);
        ck_assert_double_eq_tol((double)lost, 7 * BLOCK, 5);
        ck_assert_double_le(worst_error, 5);
        ck_assert_uint_eq(capture_overflows(ring), 1);
        capture_destroy(ring);
    }
}

START_TEST(late_callbacks_that_catch_up_lose_nothing)
{
    begin(1, NULL);
    play(0, 100, -1);
    for (int block = 100; block < 115; block++)
        call_back(block, (115.0 - block) * BLOCK / RATE_HZ, block == 101);
    play(115, 200, -1);
    ck_assert(lost == 0 && worst_error == 0 && position == 200 * BLOCK);
    capture_destroy(ring);
}

START_TEST(a_slip_of_less_than_a_block_is_no_loss)
{
    begin(1, NULL);
    play(0, 100, -1);
    for (int block = 100; block < 200; block++) {
        call_back(block, 0.003, block == 100);
        take();
    }
    ck_assert(lost == 0 && position == 200 * BLOCK);
    capture_destroy(ring);
}

START_TEST(a_slow_clock_is_no_loss)
{
    begin(1, NULL);
    for (int block = 0; block < 30000; block++) {
        call_back(block, 200e-6 * block * BLOCK / RATE_HZ, block == 29000);
        take();
    }
    ck_assert(lost == 0 && position == 30000 * BLOCK);
    capture_destroy(ring);
}

START_TEST(a_full_ring_loses_an_exact_count)
{
    begin(0.3, NULL);
    for (int block = 0; block < 500; block++)
        call_back(block, 0, false);
    take();
    ck_assert(!capture_wait(ring, start_s + 5, patience_s));
    play(500, 520, -1);
    ck_assert(lost > 0 && worst_error == 0 && position == 520 * BLOCK);
    capture_destroy(ring);
}

START_TEST(a_dead_device_goes_on_as_a_gap_and_comes_back_in_time)
{
    begin(1, NULL);
    play(0, 100, -1);
    ck_assert(!capture_wait(ring, start_s + 2.9, patience_s));
    ck_assert(capture_wait(ring, start_s + 3.5, patience_s));
    take();
    ck_assert_double_eq_tol((double)position, 1.5 * RATE_HZ, 5);
    play(400, 500, -1);
    ck_assert_double_eq_tol((double)lost, 300 * BLOCK, 5);
    ck_assert_double_le(worst_error, 5);
    capture_destroy(ring);
}

#ifndef ENTRAIN_SANITIZED
/* These stand in front of glibc's, for this program and its libraries. */
static volatile size_t allocations;
void *__libc_malloc(size_t size), *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *old, size_t size);

void *malloc(size_t size)
{
    allocations++;
    return __libc_malloc(size);
}

void *calloc(size_t count, size_t size)
{
    allocations++;
    return __libc_calloc(count, size);
}

void *realloc(void *old, size_t size)
{
    allocations++;
    return __libc_realloc(old, size);
}
#else
static volatile size_t allocations;
void __sanitizer_install_malloc_and_free_hooks(void (*)(const void *, size_t),
                                               void (*)(const void *));

static void count_allocation(const void *pointer, size_t size)
{
    allocations++;
}

static void ignore_free(const void *pointer)
{
}
#endif

START_TEST(the_callbacks_never_allocate)
{
#ifdef ENTRAIN_SANITIZED
    __sanitizer_install_malloc_and_free_hooks(count_allocation, ignore_free);
#endif
    size_t at_first = allocations;
    entrain_graph *graph = entrain_graph_new();
    begin(0.3, entrain_graph_add(graph, "audio", NULL, NULL, NULL));
    playback *queue = playback_create(1, 4 * BLOCK, BLOCK);
    size_t before = allocations;
    float samples[BLOCK] = {0};
    for (int block = 0; block < 200; block++) { /* on into a full ring, and an empty one */
        call_back(block, 0, block % 7 == 0);
        if (block < 50)
            playback_write(queue, samples, BLOCK);
        playback_block(&(audio_block){.output = samples, .frames = BLOCK}, queue);
    }
    size_t after = allocations;
    ck_assert_uint_gt(before, at_first);
    ck_assert_uint_eq(after, before);
    ck_assert_uint_eq(playback_underruns(queue), 1);
    playback_destroy(queue);
    capture_destroy(ring);
    entrain_graph_free(graph);
}

RUN_TESTS(an_overflow_is_a_gap_of_the_time_that_was_lost, late_callbacks_that_catch_up_lose_nothing,
          a_slip_of_less_than_a_block_is_no_loss, a_slow_clock_is_no_loss,
          a_full_ring_loses_an_exact_count, a_dead_device_goes_on_as_a_gap_and_comes_back_in_time,
          the_callbacks_never_allocate)
