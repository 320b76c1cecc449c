#include "core/spool.h"
#include "tests/support/suite.h"

START_TEST(reads_back_across_disk_and_memory)
{
    spool *store = spool_create(100);
    for (int i = 0; i < 1000; i++)
        ck_assert_int_eq(spool_append(store, &i, sizeof i, NULL), ENTRAIN_OK);
    ck_assert_uint_eq(spool_size(store), 1000 * sizeof(int));
    int last[300];
    ck_assert_int_eq(spool_read(store, 700 * sizeof(int), last, sizeof last, NULL), ENTRAIN_OK);
    for (int i = 0; i < 300; i++)
        ck_assert_int_eq(last[i], 700 + i);
    ck_assert_int_eq(spool_read(store, 701 * sizeof(int), last, sizeof last, NULL), ENTRAIN_FAILED);
    spool_destroy(store);
}

RUN_TESTS(reads_back_across_disk_and_memory)
