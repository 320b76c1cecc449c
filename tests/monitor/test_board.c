#include <math.h>
#include <stdlib.h>

#include "sinks/monitor/board.h"
#include "tests/support/suite.h"

enum { UNLIMITED = 1 << 30 };

static void pin(notice_board *board, board_topic *topic, double number)
{
    message content = {0};
    message_add_number(&content, number);
    board_pin(board, topic, &content);
    message_free(&content);
}

static void expect(notice_board *board, uint64_t *cursor, size_t most_bytes, const char *wanted)
{
    message batch = {0};
    board_collect(board, cursor, most_bytes, 0, &batch);
    message_append(&batch, "", 1);
    ck_assert_str_eq(batch.text, wanted);
    message_free(&batch);
}

START_TEST(readers_get_each_message_once_and_in_order)
{
    notice_board *board = board_create();
    board_topic odd = {.keep_s = INFINITY, .most_bytes = UNLIMITED}, even = odd;
    uint64_t early = 0, late = 0;
    expect(board, &early, UNLIMITED, "[]");
    pin(board, &odd, 1);
    pin(board, &even, 2);
    expect(board, &early, UNLIMITED, "[1,2]");
    pin(board, &odd, 3);
    pin(board, &even, NAN);
    expect(board, &early, UNLIMITED, "[3,null]");
    expect(board, &early, UNLIMITED, "[]");
    expect(board, &late, 2, "[1,2]");
    expect(board, &late, UNLIMITED, "[3,null]");
    board_destroy(board);
}
END_TEST

START_TEST(a_state_is_replaced_by_the_next)
{
    notice_board *board = board_create();
    board_topic first = {0}, second = {0};
    uint64_t cursor = 0;
    pin(board, &first, 1);
    pin(board, &second, 2);
    pin(board, &first, 3);
    pin(board, &first, 4);
    expect(board, &cursor, UNLIMITED, "[2,4]");
    board_destroy(board);
}
END_TEST

START_TEST(an_urgent_message_reaches_a_reader_that_is_behind)
{
    notice_board *board = board_create();
    board_topic rows = {.keep_s = INFINITY, .most_bytes = UNLIMITED}, alarm = {.urgent = true};
    uint64_t cursor = 0;
    for (int i = 1; i <= 3; i++)
        pin(board, &rows, i);
    pin(board, &alarm, 9);
    expect(board, &cursor, 1, "[1,9]");
    expect(board, &cursor, UNLIMITED, "[2,3,9]");
    board_destroy(board);
}
END_TEST

START_TEST(a_stalled_reader_keeps_nothing_alive)
{
    notice_board *board = board_create();
    board_topic state = {0}, busy = {.keep_s = INFINITY, .most_bytes = 1000};
    uint64_t cursor = 0;
    pin(board, &busy, 0);
    expect(board, &cursor, UNLIMITED, "[0]");
    pin(board, &state, -1);
    for (int i = 1; i <= 100000; i++)
        pin(board, &busy, i);

    message batch = {0};
    board_collect(board, &cursor, UNLIMITED, 0, &batch);
    json_t *got = json_loadb(batch.text, batch.size, 0, NULL);
    size_t count = json_array_size(got);
    ck_assert_uint_gt(count, 10);
    ck_assert_uint_lt(batch.size, 1000);
    ck_assert_int_eq(json_integer_value(json_array_get(got, 0)), -1);
    for (size_t i = 1; i < count; i++)
        ck_assert_int_eq(json_integer_value(json_array_get(got, i)), 100001 - count + i);
    json_decref(got);
    message_free(&batch);
    board_destroy(board);
}
END_TEST

START_TEST(any_text_stays_one_json_string)
{
    message content = {0};
    message_add_text(&content, "\"],[\\\n\xff");
    message_append(&content, "", 1);
    ck_assert_str_eq(content.text, "\"\\\"],[\\\\\\nÿ\"");
    message_free(&content);
}
END_TEST

RUN_TESTS(readers_get_each_message_once_and_in_order, a_state_is_replaced_by_the_next,
          an_urgent_message_reaches_a_reader_that_is_behind, a_stalled_reader_keeps_nothing_alive,
          any_text_stays_one_json_string)
