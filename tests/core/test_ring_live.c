#include <pthread.h>
#include <sched.h>
#include <stdint.h>

#include "core/ring.h"
#include "tests/support/suite.h"

enum { MESSAGES = 50000 };

static void *count_into(void *shared)
{
    for (uint32_t n = 0; n < MESSAGES; n++)
        while (!ring_write(shared, (uint32_t[3]){n, ~n, n * 3}, 3 * sizeof n))
            sched_yield();
    return NULL;
}

START_TEST(passes_everything_in_order_between_threads)
{
    ring *shared = ring_create(4000);
    pthread_t writer;
    pthread_create(&writer, NULL, count_into, shared);
    int wrong = 0;
    for (uint32_t n = 0; n < MESSAGES; n++) {
        uint32_t got[3];
        while (!ring_read(shared, got, sizeof got))
            sched_yield();
        wrong += got[0] != n || got[1] != ~n || got[2] != n * 3;
    }
    pthread_join(writer, NULL);
    ck_assert_int_eq(wrong, 0);
    ck_assert_uint_eq(ring_used(shared), 0);
    ring_destroy(shared);
}

START_TEST(a_write_that_does_not_fit_writes_nothing)
{
    ring *small = ring_create(8);
    ck_assert(ring_write(small, "12345", 5));
    ck_assert(!ring_write(small, "6789", 4));
    ck_assert_uint_eq(ring_used(small), 5);
    ring_destroy(small);
}

RUN_TESTS(passes_everything_in_order_between_threads, a_write_that_does_not_fit_writes_nothing)
