#include <string.h>

#include "sinks/monitor/watch.h"
#include "tests/support/suite.h"

START_TEST(a_refusal_is_one_line_of_unicode_whatever_it_quotes)
{
    entrain_error error = {0};
    entrain_graph *graph = entrain_graph_new();
    watch self = {.node = entrain_graph_add(graph, "monitor", NULL, NULL, &error)};
    message reply = {0};
    server_request request = {.action = "mark", .target = "a\r\nb\xFF", .body = ""};
    ck_assert_int_eq(watch_control(&request, &reply, &self, &error), ENTRAIN_USAGE);
    ck_assert_ptr_nonnull(strstr(error.message, "\"a  b\xEF\xBF\xBD\""));
    entrain_graph_free(graph);
}
END_TEST

RUN_TESTS(a_refusal_is_one_line_of_unicode_whatever_it_quotes)
