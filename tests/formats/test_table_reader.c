#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "core/fail.h"
#include "core/formats/table_cell.h"
#include "core/formats/table_reader.h"
#include "tests/support/suite.h"

/* Reads a table, and gives it back as "names/row/row", or else the message. */
static const char *read_bytes(const char *bytes, size_t size)
{
    static char out[4096];
    static entrain_error error;
    char path[] = "/tmp/entrain-table-XXXXXX", *to = out;
    int descriptor = mkstemp(path);
    ck_assert_int_eq(write(descriptor, bytes, size), size);
    close(descriptor);
    error.status = ENTRAIN_OK;
    table_reader *table = table_reader_open(path, NULL, &error);
    if (table && table_reader_find_header(table, &error) == ENTRAIN_OK) {
        for (size_t i = 0; i < table_column_count(table); i++)
            to += sprintf(to, "%s%s", i ? "|" : "", table_column_name(table, i));
        while (error.status == ENTRAIN_OK && table_reader_next(table, &error)) {
            for (size_t i = 0; i < table_column_count(table); i++) {
                double value = 0;
                if (strcmp(table_column_name(table, i), "note") == 0)
                    to += sprintf(to, "|%s", table_cell(table, i));
                else if (table_number(table, i, &value, &error) == ENTRAIN_OK)
                    to += sprintf(to, "%c%g", i ? '|' : '/', value);
            }
        }
    }
    table_reader_destroy(table);
    unlink(path);
    return error.status == ENTRAIN_OK ? out : error.message + strlen(path);
}

static const char *read_text(const char *text)
{
    return read_bytes(text, strlen(text));
}

START_TEST(everyday_forms_read_alike)
{
    static const char *const forms[] = {
        "t,x\n0.5,-1.25\n1,2\n",
        "t,x\r\n0.5,-1.25\r\n1,2",
        "t,x\r0.5,-1.25\r1,2\r\x1A",
        "\xEF\xBB\xBFt,x\n0.5,-1.25\n1,2\n",
        "t;x\n0,5;-1,25\n1;2\n",
        "t;x;\n0.5;-1.25;\n1;2;\n;;\n",
        "sep=;\nt;x\n0,5;-1,25\n1;2\n",
        "t\tx\n0,5\t−1,25\n1\t2\n",
        "t|x\n.5|-125e-2\n+1|2.\n",
        "  t   x\n  0.5  -1.25\n  1 \t 2\n",
        "t x\n0,5 -1,25\n1,0 2,0\n",
        "# t x\n0.5 -1.25\n# a remark\n1 2\n",
        "t, x\n0.5, -1.25\n1,\t2\n",
        "\"t\",\"x\"\n\"0,5\",\"-1,25\"\n\"1\",\"2\"\n",
        "\n\nt,x\n\n0.5,-1.25\n \n1,2\n\n",
        "Belt data, second take\n\nt,x\n0.5,-1.25\n1,2\n",
        "Belt;\n2024\nRate;100\nt;x\n0,5;-1,25\n1;2\n",
        "t,x\ns,V\n0.5,-1.25\n1,2\n",
        "t,x\n0.5,-1.25\nt,x\n1,2\n",
    };
    for (size_t i = 0; i < COUNT_OF(forms); i++)
        ck_assert_msg(strcmp(read_text(forms[i]), "t|x/0.5|-1.25/1|2") == 0, "%s gave %s", forms[i],
                      read_text(forms[i]));
}

START_TEST(encodings_give_the_same_names)
{
    static const char little[] = "\xFF\xFE\xE9\0\n\0"
                                 "1\0\n\0",
                      big[] = "\0\xE9\0\n\0"
                              "1\0\n";
    ck_assert_str_eq(read_bytes(little, sizeof little - 1), "é/1");
    ck_assert_str_eq(read_bytes(big, sizeof big - 1), "é/1");
    ck_assert_str_eq(read_text("\xE9\x80\n1\n"), "é€/1");
}

START_TEST(headers_may_be_absent_or_numbered)
{
    ck_assert_str_eq(read_text("1;nil;3;\n4;5;6;\n"), "||/1|nan|3/4|5|6");
    ck_assert_str_eq(read_text("A title\n1,2,3\n4,5,6\n"), "||/1|2|3/4|5|6");
    ck_assert_str_eq(read_text("time_s,1,2\n0,5,6\n"), "time_s|1|2/0|5|6");
    ck_assert_str_eq(read_text("x\n0,5\n1,25\n"), "x/0.5/1.25");
    ck_assert_str_eq(read_text("1,5\n2,25\n"), "|/1|5/2|25");
    ck_assert_str_eq(read_text("a;b\n"), "a|b");
    ck_assert_str_eq(read_text("a;b 1;c 2\n"), "a|b 1|c 2");
}

START_TEST(text_keeps_its_separators_and_lines)
{
    ck_assert_str_eq(read_text("t,note\n1,\"a, \"\"b\"\"\nc\"\n2,5\" pipe; bent\n3,'=1+1\n"),
                     "t|note/1|a, \"b\"\nc/2|5\" pipe; bent/3|=1+1");
    ck_assert_str_eq(read_text("t,note\n1,take 1 2\n2,take 3 4\n"), "t|note/1|take 1 2/2|take 3 4");
}

START_TEST(thousands_are_read_only_beyond_doubt)
{
    ck_assert_str_eq(read_text("a;b\n1.234,5;2.000\n1 234,5;1,234\n"),
                     "a|b/1234.5|2000/1234.5|1.234");
    ck_assert_str_eq(read_text("a,b\n\"1,234\",0.5\n"), "a|b/1234|0.5");
    ck_assert_ptr_nonnull(strstr(read_text("a;b\n0,5;1.234\n"), "line 2: 1.234 could be"));
    ck_assert_ptr_nonnull(strstr(read_text("a\tb\n1\t1,234\n"), "line 2: 1,234 could be"));
}

START_TEST(faults_name_their_line)
{
    static const char *const cases[][2] = {
        {"a,b\n1,2\n\n3,4x\n5,6\n", "line 4: \"4x\" in column b is not a number"},
        {"a,b\nO,2\n3,4\n5,6\n", "line 2: \"O\" in column a"},
        {"a,b\n1,2\n3,\"4\n5,6\n", "line 3: a quotation mark is never closed"},
        {"PK\3\4rest", "save it as CSV"},
        {"\n\n", "has no rows"},
        {"", "is empty"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        ck_assert_msg(strstr(read_text(cases[i][0]), cases[i][1]), "%s", read_text(cases[i][0]));
    ck_assert_ptr_nonnull(strstr(read_bytes("a,b\n1,2\0\n3,4\n", 13), "line 2 holds zero bytes"));
    ck_assert_str_eq(read_bytes("a,b\n1,2\n3,4\0\0\0\0", 15), "a|b/1|2");
}

START_TEST(limits_are_stated)
{
    size_t size = TABLE_MOST_ROW_BYTES + 2;
    char *text = malloc(size);
    memset(text, '1', size);
    ck_assert_ptr_nonnull(strstr(read_bytes(text, size), "longer than the limit"));
    for (size_t i = 1; i < size; i += 2)
        text[i] = ',';
    ck_assert_ptr_nonnull(strstr(read_bytes(text, 10000), "limit of 4096 columns"));
    free(text);
}

START_TEST(numbers_are_those_of_strtod)
{
    for (int i = 1; i < 20000; i++) {
        char text[64];
        cell_number number;
        snprintf(text, sizeof text, "%.*g", 1 + i % 17, sin(i) * pow(10, i % 23 - 11));
        cell_read(text, &number);
        ck_assert_msg(number.value == strtod(text, NULL), "%s", text);
    }
}

START_TEST(clock_times)
{
    cell_clock clock;
    ck_assert(cell_read_clock("2024-03-01T01:02:03.25+01:00", &clock));
    ck_assert_double_eq(clock.days[0] * 86400 + clock.seconds, 1709251323.25);
    ck_assert(cell_read_clock("01/02/2024 12:00:01,5 AM", &clock));
    ck_assert_double_eq(clock.seconds, 1.5);
    ck_assert_double_eq(clock.days[0] - clock.days[1], 30);
    static const char *const named[] = {"01-Sep-2024 01:02:03.25", "1 SEPTEMBER 24 1:02:03,25",
                                        "Sept. 1, 2024, 1:02:03.25 AM", "2024-sep-01T01:02:03.25"};
    for (size_t i = 0; i < COUNT_OF(named); i++) {
        ck_assert_msg(cell_read_clock(named[i], &clock), "%s", named[i]);
        ck_assert_double_eq(clock.days[0] * 86400 + clock.seconds, 1725152523.25);
        ck_assert_double_eq(clock.days[1], clock.days[0]);
    }
    ck_assert(!cell_is_date("marker 1 2") && !cell_is_date("May") && !cell_is_date("Dec 40, 2024"));
    ck_assert(cell_read_clock("02:03.5", &clock) && clock.is_short);
    ck_assert_double_eq(clock.seconds, 123.5);
    ck_assert(!cell_read_clock("12:75", &clock) && !cell_read_clock("1:02:03:04", &clock));
}

RUN_TESTS(everyday_forms_read_alike, encodings_give_the_same_names,
          headers_may_be_absent_or_numbered, text_keeps_its_separators_and_lines,
          thousands_are_read_only_beyond_doubt, faults_name_their_line, limits_are_stated,
          numbers_are_those_of_strtod, clock_times)
