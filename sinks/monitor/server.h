/* The monitor's web server, on threads of its own. The only part that knows CivetWeb.
 *
 *   GET  /, /FILE                      the page, which holds nothing of the run
 *   GET  /socket?token=                a WebSocket: each message from the page is answered with
 *                                      the next batch from the board, so it sets its own pace
 *   POST /do/ACTION?token=&target=     a control; the body is its argument */
#ifndef SINKS_MONITOR_SERVER_H
#define SINKS_MONITOR_SERVER_H

#include "entrain/error.h"
#include "sinks/monitor/board.h"

typedef struct server server;

typedef struct server_request {
    const char *action, *target;
    const char *body; /* followed by a zero */
    size_t size;
} server_request;

/* Called from several threads at once. The page is sent `reply`, or else the error's message. */
typedef entrain_status server_handler(const server_request *request, message *reply, void *context,
                                      entrain_error *error);

typedef struct server_settings {
    const char *listen; /* an IPv4 address */
    int port;           /* 0: any free one */
    notice_board *board;
    server_handler *handler;
    void *context;
} server_settings;

/* Refuses what server_start would, as far as that can be told without listening. */
entrain_status server_check(const char *listen, entrain_error *error);

/* NULL on failure. */
server *server_start(const server_settings *settings, entrain_error *error);
/* Returns once no handler is running. */
void server_stop(server *self);

/* What to open in a browser, token included. */
const char *server_address(const server *self);
bool server_is_loopback(const server *self);
/* How many pages are connected. */
int server_viewers(const server *self);
/* True once a page has connected, however briefly. */
bool server_was_visited(const server *self);

#endif
