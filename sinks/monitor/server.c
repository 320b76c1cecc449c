#include "sinks/monitor/server.h"

#if ENTRAIN_WITH_CIVETWEB

#include <arpa/inet.h>
#include <civetweb.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "core/devices/monotonic.h"
#include "core/embedded.h"
#include "core/fail.h"
#include "sinks/monitor/access.h"

enum {
    MOST_VIEWERS = 12,
    SPARE_THREADS = 12, /* each viewer holds a thread; these serve files and controls */
    BATCH_BYTES = 256 << 10,
    LARGEST_BODY = 16 << 20,
    NAME_SIZE = 512
};
enum { HTTP_OK = 200, HTTP_FORBIDDEN = 403, HTTP_NOT_FOUND = 404, HTTP_REFUSED = 422 };
enum { HTTP_BUSY = 503, OPCODE_BITS = 0x0F };

static const double least_batch_gap_s = 0.005, longest_wait_s = 0.25, knock_after_s = 0.02;
static const char plain_text[] = "text/plain; charset=utf-8";
static const char control_prefix[] = "/do/";

struct server {
    server_settings settings;
    struct mg_context *web;
    bool loopback;
    int port;
    atomic_int viewers;
    atomic_bool visited;
    char token[ACCESS_TOKEN_SIZE];
    char address[128];
};

typedef struct viewer {
    uint64_t cursor;
    double served_s;
    message batch;
} viewer;

/* Returns the status, which is how a handler tells CivetWeb that it has answered. */
static int respond(struct mg_connection *connection, int status, const char *type,
                   const char *bytes, size_t size)
{
    /* The policy lets no text become markup or script, whatever the page's code may do. */
    mg_printf(connection,
              "HTTP/1.1 %d %s\r\nContent-Type: %s\r\nContent-Length: %zu\r\n"
              "Content-Security-Policy: default-src 'self'; base-uri 'none'; form-action 'none'; "
              "frame-ancestors 'none'; require-trusted-types-for 'script'\r\n"
              "X-Content-Type-Options: nosniff\r\nReferrer-Policy: same-origin\r\n"
              "Cache-Control: no-store\r\nConnection: close\r\n\r\n",
              status, mg_get_response_code_text(connection, status), type, size);
    if (size)
        mg_write(connection, bytes, size);
    return status;
}

static int refuse(struct mg_connection *connection, int status, const char *reason)
{
    return respond(connection, status, plain_text, reason, strlen(reason));
}

static void read_query(const struct mg_connection *connection, const char *name,
                       char value[NAME_SIZE])
{
    const char *query = mg_get_request_info(connection)->query_string;
    if (!query || mg_get_var(query, strlen(query), name, value, NAME_SIZE) < 0)
        *value = '\0';
}

static bool is_admitted(const server *self, const struct mg_connection *connection)
{
    char token[NAME_SIZE];
    read_query(connection, "token", token);
    const char *host = mg_get_header(connection, "Host");
    return access_host_is_ours(host, self->loopback) &&
           access_origin_matches(mg_get_header(connection, "Origin"), host) &&
           access_token_matches(self->token, token);
}

static int serve_file(struct mg_connection *connection, const char *path)
{
    static const char *const types[][2] = {{".html", "text/html; charset=utf-8"},
                                           {".css", "text/css; charset=utf-8"},
                                           {".js", "text/javascript; charset=utf-8"},
                                           {".svg", "image/svg+xml"}};
    char name[NAME_SIZE];
    snprintf(name, sizeof name, "sinks/monitor/assets%s", path[1] ? path : "/index.html");
    const embedded_file *file = embedded_find(library_assets, name);
    const char *extension = strrchr(name, '.');
    for (size_t i = 0; file && extension && i < COUNT_OF(types); i++)
        if (strcmp(extension, types[i][0]) == 0)
            return respond(connection, HTTP_OK, types[i][1], file->bytes, file->size);
    return refuse(connection, HTTP_NOT_FOUND, "there is no such page");
}

static entrain_status read_body(struct mg_connection *connection, message *body,
                                entrain_error *error)
{
    char part[1 << 14];
    long long promised = mg_get_request_info(connection)->content_length;
    for (int size; promised > 0 && body->size <= LARGEST_BODY &&
                   (size = mg_read(connection, part, sizeof part)) > 0;)
        message_append(body, part, (size_t)size);
    if (body->size > LARGEST_BODY)
        return entrain_fail(error, ENTRAIN_USAGE, "that is too large; send at most %d MB",
                            LARGEST_BODY >> 20);
    if ((long long)body->size < promised)
        return entrain_fail(error, ENTRAIN_FAILED, "only part of that arrived; try again");
    message_append(body, "", 1);
    return body->failed ? fail_memory(error) : ENTRAIN_OK;
}

static int serve_control(const server *self, struct mg_connection *connection, const char *action)
{
    char target[NAME_SIZE];
    read_query(connection, "target", target);
    message body = {0}, reply = {0};
    entrain_error error = {0};
    entrain_status status = read_body(connection, &body, &error);
    if (status == ENTRAIN_OK) {
        server_request request = {action, target, body.text, body.size - 1};
        status = self->settings.handler(&request, &reply, self->settings.context, &error);
    }
    if (status == ENTRAIN_OK && reply.failed)
        status = fail_memory(&error);
    int answer = status == ENTRAIN_OK
                     ? respond(connection, HTTP_OK, plain_text, reply.text, reply.size)
                     : refuse(connection, HTTP_REFUSED, error.message);
    message_free(&body);
    message_free(&reply);
    return answer;
}

/* Sees every request first. Only an admitted socket is left to CivetWeb, by returning 0. */
static int on_request(struct mg_connection *connection)
{
    const server *self = mg_get_user_context_data(connection);
    const struct mg_request_info *request = mg_get_request_info(connection);
    const char *path = request->local_uri;
    if (!access_host_is_ours(mg_get_header(connection, "Host"), self->loopback))
        return refuse(connection, HTTP_FORBIDDEN, "use the numeric address that entrain printed");
    if (!path || *path != '/')
        return refuse(connection, HTTP_NOT_FOUND, "there is no such page");
    bool is_socket = strcmp(path, "/socket") == 0;
    bool is_control = strncmp(path, control_prefix, strlen(control_prefix)) == 0;
    if (strcmp(request->request_method, is_control ? "POST" : "GET") != 0)
        return refuse(connection, HTTP_NOT_FOUND, "there is no such page");
    if (!is_socket && !is_control)
        return serve_file(connection, path);
    if (!is_admitted(self, connection))
        return refuse(connection, HTTP_FORBIDDEN,
                      "this address is incomplete or from another run; open the whole one that "
                      "entrain printed");
    if (is_control)
        return serve_control(self, connection, path + strlen(control_prefix));
    return self->viewers < MOST_VIEWERS
               ? 0
               : refuse(connection, HTTP_BUSY, "too many pages are open; close one");
}

static void on_open(struct mg_connection *connection, void *context)
{
    server *self = context;
    viewer *page = calloc(1, sizeof *page);
    mg_set_user_connection_data(connection, page);
    self->viewers += page != NULL;
    self->visited = true;
}

/* Returns whether to keep the socket open. */
static int on_message(struct mg_connection *connection, int bits, char *data, size_t size,
                      void *context)
{
    const server *self = context;
    viewer *page = mg_get_user_connection_data(connection);
    int opcode = bits & OPCODE_BITS;
    if (opcode == MG_WEBSOCKET_OPCODE_CONNECTION_CLOSE)
        mg_websocket_write(connection, opcode, data, size < 2 ? 0 : 2);
    if (!page || opcode != MG_WEBSOCKET_OPCODE_TEXT)
        return page && opcode != MG_WEBSOCKET_OPCODE_CONNECTION_CLOSE;
    sleep_s(page->served_s + least_batch_gap_s - monotonic_s());
    board_collect(self->settings.board, &page->cursor, BATCH_BYTES, longest_wait_s, &page->batch);
    page->served_s = monotonic_s();
    return !page->batch.failed &&
           mg_websocket_write(connection, opcode, page->batch.text, page->batch.size) > 0;
}

static void on_close(const struct mg_connection *connection, void *context)
{
    server *self = context;
    viewer *page = mg_get_user_connection_data(connection);
    if (!page)
        return;
    mg_set_user_connection_data(connection, NULL);
    message_free(&page->batch);
    free(page);
    self->viewers--;
}

/* The library never prints. */
static int on_log(const struct mg_connection *connection, const char *text)
{
    (void)connection;
    (void)text;
    return 1;
}

entrain_status server_check(const char *listen, entrain_error *error)
{
    struct in_addr address;
    if (inet_pton(AF_INET, listen, &address) == 1)
        return ENTRAIN_OK;
    return entrain_fail(error, ENTRAIN_USAGE,
                        "listen is \"%s\"; give one of this computer's IPv4 addresses, or 0.0.0.0 "
                        "for all of them",
                        listen);
}

/* "All addresses" is none that a tablet could open: this finds one that is. */
static void find_reachable_host(const char *listen, char host[INET_ADDRSTRLEN])
{
    bool everywhere = strcmp(listen, "0.0.0.0") == 0;
    snprintf(host, INET_ADDRSTRLEN, "%s", everywhere ? "127.0.0.1" : listen);
    struct ifaddrs *all;
    if (!everywhere || getifaddrs(&all) != 0)
        return;
    for (const struct ifaddrs *each = all; each; each = each->ifa_next) {
        if (each->ifa_addr && each->ifa_addr->sa_family == AF_INET &&
            (each->ifa_flags & IFF_RUNNING) && !(each->ifa_flags & IFF_LOOPBACK)) {
            const struct sockaddr_in *address = (const void *)each->ifa_addr;
            inet_ntop(AF_INET, &address->sin_addr, host, INET_ADDRSTRLEN);
            break;
        }
    }
    freeifaddrs(all);
}

static struct mg_context *start_threads(server *self)
{
    char ports[64], threads[16];
    snprintf(ports, sizeof ports, "%s:%d", self->settings.listen, self->settings.port);
    snprintf(threads, sizeof threads, "%d", MOST_VIEWERS + SPARE_THREADS);
    /* Pings free the thread of a tablet that has left the network without a word. */
    const char *options[][2] = {{"listening_ports", ports},
                                {"num_threads", threads},
                                {"tcp_nodelay", "1"},
                                {"request_timeout_ms", "5000"},
                                {"websocket_timeout_ms", "5000"},
                                {"enable_websocket_ping_pong", "yes"},
                                {NULL, NULL}};
    struct mg_callbacks callbacks = {.begin_request = on_request, .log_message = on_log};
    /* Ctrl-C belongs to the caller's thread. */
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    struct mg_context *web = mg_start(&callbacks, self, (const char **)options);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return web;
}

static entrain_status start(server *self, entrain_error *error)
{
    const server_settings *settings = &self->settings;
    if (!mg_init_library(MG_FEATURES_WEBSOCKET))
        return entrain_fail(error, ENTRAIN_FAILED,
                            "this CivetWeb has no WebSockets; install one built with them");
    if (!access_make_token(self->token))
        return entrain_fail(error, ENTRAIN_FAILED, "the system gave no random numbers: %s",
                            strerror(errno));
    self->loopback = access_host_is_ours(settings->listen, true);
    self->web = start_threads(self);
    struct mg_server_port port;
    if (!self->web || mg_get_server_ports(self->web, 1, &port) != 1)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "cannot listen on %s port %d; the port is taken or the address is not "
                            "this computer's, so choose another or leave it out",
                            settings->listen, settings->port);
    mg_set_websocket_handler(self->web, "/socket", NULL, on_open, on_message, on_close, self);
    self->port = port.port;
    char host[INET_ADDRSTRLEN];
    find_reachable_host(settings->listen, host);
    snprintf(self->address, sizeof self->address, "http://%s:%d/#%s", host, port.port, self->token);
    return ENTRAIN_OK;
}

server *server_start(const server_settings *settings, entrain_error *error)
{
    server *self = calloc(1, sizeof *self);
    if (!self) {
        fail_memory(error);
        return NULL;
    }
    self->settings = *settings;
    if (start(self, error) == ENTRAIN_OK)
        return self;
    server_stop(self);
    return NULL;
}

/* CivetWeb sees that it is to stop only when someone connects, or after two seconds. The archive
 * waits for the monitor's markers to end, and a user would press Ctrl-C again meanwhile. */
static void *knock(void *context)
{
    const server *self = context;
    struct sockaddr_in own = {.sin_family = AF_INET, .sin_port = htons((uint16_t)self->port)};
    inet_pton(AF_INET, self->settings.listen, &own.sin_addr);
    sleep_s(knock_after_s);
    int door = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (door >= 0) {
        (void)connect(door, (const struct sockaddr *)&own, sizeof own);
        close(door);
    }
    return NULL;
}

void server_stop(server *self)
{
    if (!self)
        return;
    pthread_t knocker;
    bool knocking = self->port && pthread_create(&knocker, NULL, knock, self) == 0;
    if (self->web)
        mg_stop(self->web);
    if (knocking)
        pthread_join(knocker, NULL);
    mg_exit_library();
    free(self);
}

const char *server_address(const server *self)
{
    return self->address;
}

bool server_is_loopback(const server *self)
{
    return self->loopback;
}

int server_viewers(const server *self)
{
    return self->viewers;
}

bool server_was_visited(const server *self)
{
    return self->visited;
}

#endif
