/* What a page sends to the monitor, handed straight to the functions behind the server: no socket
 * is opened. An input is a line each for Host, Origin, the action and the target, then the body. */
#include <string.h>

#include "core/formats/bytes.h"
#include "sinks/monitor/access.h"
#include "sinks/monitor/watch.h"
#include "tests/fuzz/harness.h"

static const char *take_line(char **rest)
{
    char *line = *rest;
    *rest += strcspn(line, "\n");
    if (**rest)
        *(*rest)++ = '\0';
    return line;
}

/* Whatever a page sent, the other pages must be able to read what they are sent in turn. */
static void require_json(notice_board *board)
{
    uint64_t cursor = 0;
    message batch = {0};
    board_seal(board);
    board_collect(board, &cursor, SIZE_MAX, 0, &batch);
    json_t *parsed = json_loadb(batch.text, batch.size, JSON_DECODE_INT_AS_REAL, NULL);
    REQUIRE(json_is_array(parsed));
    json_decref(parsed);
    message_free(&batch);
}

static void serve(const server_request *request)
{
    entrain_error error = {0};
    entrain_graph *graph = entrain_graph_new();
    feed plain = {0};
    watch self = {.node = entrain_graph_add(graph, "monitor", NULL, NULL, &error),
                  .board = board_create(),
                  .feeds = &plain,
                  .feed_count = 1,
                  .lock = PTHREAD_MUTEX_INITIALIZER};
    REQUIRE(self.node && self.board && entrain_graph_add(graph, "fonadyn", NULL, NULL, &error));
    message reply = {0};
    fuzz_accepted(watch_control(request, &reply, &self, &error), &error);
    require_json(self.board);
    message_free(&reply);
    board_destroy(self.board);
    entrain_graph_free(graph);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    byte_buffer copy = {0};
    bytes_append(&copy, bytes, size);
    bytes_append(&copy, "", 1);
    char *rest = (char *)copy.bytes;
    const char *host = take_line(&rest), *origin = take_line(&rest);
    if (access_host_is_ours(host, true))
        REQUIRE(strncmp(host, "127.", 4) == 0 || strncasecmp(host, "localhost", 9) == 0);
    if (access_origin_matches(origin, host))
        REQUIRE(strcasestr(origin, host));

    const char *action = take_line(&rest), *target = take_line(&rest);
    serve(&(server_request){action, target, rest, size - (size_t)(rest - (char *)copy.bytes)});
    bytes_free(&copy);
    return 0;
}
