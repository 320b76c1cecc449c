/* Stands in for server.c in a build without CivetWeb. */
#include "core/fail.h"
#include "sinks/monitor/server.h"

#if !ENTRAIN_WITH_CIVETWEB

entrain_status server_check(const char *listen, entrain_error *error)
{
    (void)listen;
    return fail_not_built(error, "CIVETWEB");
}

server *server_start(const server_settings *settings, entrain_error *error)
{
    server_check(settings->listen, error);
    return NULL;
}

void server_stop(server *self)
{
    (void)self;
}

const char *server_address(const server *self)
{
    (void)self;
    return "";
}

bool server_is_loopback(const server *self)
{
    (void)self;
    return true;
}

int server_viewers(const server *self)
{
    (void)self;
    return 0;
}

bool server_was_visited(const server *self)
{
    (void)self;
    return false;
}

#endif
