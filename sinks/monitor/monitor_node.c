/* The monitor node: reads every stream that it is given onto a board, from which the server's
 * threads feed the browsers. It never waits for one of them. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/devices/monotonic.h"
#include "core/fail.h"
#include "core/maps/map_layers.h"
#include "core/utf8.h"
#include "sinks/monitor/watch.h"

static const double flush_interval_s = 0.015, report_interval_s = 0.2, poll_interval_s = 0.01;
/* How long the end of a run waits for pages to fetch its last state. */
static const double farewell_s = 1;
/* A stream that has not moved for this long has stopped, and is not merely between blocks. */
static const double stalled_s = 0.5;

/* The first stream with times sets the clock; the first signal on that clock tells it best. */
static const feed *choose_timekeeper(const watch *self)
{
    const feed *first = NULL;
    for (const feed *each = self->feeds; each < self->feeds + self->feed_count; each++) {
        if (!first && !each->info->untimed)
            first = each;
        if (first && each->scope && strcmp(each->info->clock, first->info->clock) == 0)
            return each;
    }
    return first ? first : self->feeds;
}

/* Cycles with sensors joined to them are a late copy of others, and add only map layers. */
static void leave_out_copies(watch *self)
{
    bool has_original = false;
    for (feed *each = self->feeds; each < self->feeds + self->feed_count; each++) {
        bool has_sensors = false;
        for (size_t i = 0; each->map && i < each->info->field_count; i++)
            has_sensors |= map_is_sensor(&each->info->fields[i]);
        each->sends_rows &= !(has_sensors && has_original);
        has_original |= each->map && !has_sensors;
    }
}

static entrain_status open_feeds(watch *self, entrain_error *error)
{
    size_t count = entrain_node_input_count(self->node, "streams");
    if (!count)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "there is no stream to watch; add a source, or leave the monitor out");
    self->feeds = calloc(count, sizeof *self->feeds);
    if (!self->feeds)
        return fail_memory(error);
    for (size_t i = 0; i < count; i++) {
        self->feed_count++;
        TRY(feed_open(&self->feeds[i], self->board, i, entrain_node_input(self->node, "streams", i),
                      error));
    }
    leave_out_copies(self);
    self->timekeeper = choose_timekeeper(self);
    return ENTRAIN_OK;
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    watch *self = entrain_node_state(node);
    self->node = node;
    pthread_mutex_init(&self->lock, NULL);
    TRY(server_check(entrain_option_text(node, "listen"), error));
    self->board = board_create();
    if (!self->board)
        return fail_memory(error);
    TRY(open_feeds(self, error));

    static const entrain_field fields[] = {{.name = "time_s", .unit = "s"},
                                           {.name = "kind", .flags = ENTRAIN_FIELD_TEXT},
                                           {.name = "text", .flags = ENTRAIN_FIELD_TEXT}};
    entrain_stream_info info = {.kind = ENTRAIN_RECORDS,
                                .role = "markers",
                                .clock = self->timekeeper->info->clock,
                                .fields = fields,
                                .field_count = COUNT_OF(fields)};
    self->markers = entrain_node_add_output(node, "markers", &info, error);
    if (!self->markers)
        return error->status;
    row_topic_init(&self->own_markers, self->board, self->feed_count,
                   entrain_stream_describe(self->markers));
    watch_pin_graph(self);
    return ENTRAIN_OK;
}

static entrain_status start(entrain_node *node, entrain_error *error)
{
    watch *self = entrain_node_state(node);
    server_settings settings = {.listen = entrain_option_text(node, "listen"),
                                .port = entrain_option_integer(node, "port"),
                                .board = self->board,
                                .handler = watch_control,
                                .context = self};
    self->server = server_start(&settings, error);
    if (!self->server)
        return error->status;
    if (!server_is_loopback(self->server))
        entrain_node_warn(node, "the page travels unencrypted, and anyone on this network who has "
                                "its address can watch and steer the run; use a network you trust");
    char invitation[WATCH_TEXT_SIZE];
    snprintf(invitation, sizeof invitation, "watch this run at %s", server_address(self->server));
    entrain_node_prompt(node, invitation);
    double until_s = monotonic_s() + entrain_option_number(node, "wait_s");
    while (!server_was_visited(self->server) && monotonic_s() < until_s &&
           !entrain_node_is_stopping(node))
        sleep_s(poll_interval_s);
    return ENTRAIN_OK;
}

/* Follows the takes, whoever starts and stops them. */
static void note_marker(const char *kind, const char *text, void *context)
{
    watch *self = context;
    if (strcmp(kind, "take_start") == 0) {
        utf8_copy_printable(self->take, sizeof self->take, text);
        self->takes++;
        self->in_take = true;
        self->owns_take = false;
    } else if (strcmp(kind, "take_stop") == 0) {
        self->in_take = false;
    }
}

static entrain_status read_feeds(watch *self, entrain_error *error)
{
    double wall_s = entrain_node_elapsed_s(self->node);
    entrain_status status = ENTRAIN_OK;
    pthread_mutex_lock(&self->lock);
    for (size_t i = 0; i < self->feed_count && status == ENTRAIN_OK; i++)
        status = feed_read(&self->feeds[i], wall_s, note_marker, self, error);
    pthread_mutex_unlock(&self->lock);
    return status;
}

static void flush_feeds(watch *self)
{
    for (size_t i = 0; i < self->feed_count; i++)
        feed_flush(&self->feeds[i]);
    watch_pin_times(self);
}

static void write_marker(watch *self, const char *kind, const char *text)
{
    /* "The cable fell out" is marked when the device is silent: the wall clock fills in. */
    double still_s = entrain_node_elapsed_s(self->node) - self->timekeeper->moved_s;
    bool stalled = still_s > stalled_s && !entrain_input_closed(self->timekeeper->input);
    double now_s = self->timekeeper->time_s + (stalled ? still_s : 0);
    self->marked_s = fmax(self->marked_s, now_s);
    char printable[3 * WATCH_TEXT_SIZE];
    utf8_copy_printable(printable, sizeof printable, text);
    entrain_value row[] = {{.number = self->marked_s}, {.text = kind}, {.text = printable}};
    entrain_stream_write_row(self->markers, row);
    row_topic_add(&self->own_markers, row);
    row_topic_flush(&self->own_markers);
    note_marker(kind, printable, self);
    self->owns_take |= strcmp(kind, "take_start") == 0;
    self->reported_s = -INFINITY;
}

static entrain_status command(entrain_node *node, const char *name, const char *argument,
                              entrain_error *error)
{
    watch *self = entrain_node_state(node);
    TRY(read_feeds(self, error));
    bool starts = strcmp(name, "take_start") == 0, stops = strcmp(name, "take_stop") == 0;
    if ((starts || stops) && self->in_take)
        write_marker(self, "take_stop", self->take);
    char number[16];
    snprintf(number, sizeof number, "%d", self->takes + 1);
    if (starts)
        write_marker(self, name, *argument ? argument : number);
    else if (!stops)
        write_marker(self, strcmp(name, "note_change") == 0 ? "change" : name, argument);
    return ENTRAIN_OK;
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    watch *self = entrain_node_state(node);
    TRY(read_feeds(self, error));
    entrain_stream_advance(self->markers, self->timekeeper->time_s);
    double wall_s = entrain_node_elapsed_s(node);
    if (wall_s >= self->flushed_s + flush_interval_s) {
        self->flushed_s = wall_s;
        flush_feeds(self);
    }
    if (wall_s >= self->reported_s + report_interval_s) {
        self->reported_s = wall_s;
        watch_pin_status(self, false);
    }
    return ENTRAIN_OK;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    (void)error;
    watch *self = entrain_node_state(node);
    if (self->in_take && self->owns_take)
        write_marker(self, "take_stop", self->take);
    flush_feeds(self);
    watch_pin_status(self, true);
    board_seal(self->board);
    double until_s = monotonic_s() + farewell_s;
    while (server_viewers(self->server) && monotonic_s() < until_s)
        sleep_s(poll_interval_s);
    return ENTRAIN_OK;
}

static void destroy(entrain_node *node)
{
    watch *self = entrain_node_state(node);
    server_stop(self->server);
    for (size_t i = 0; i < self->feed_count; i++)
        feed_close(&self->feeds[i]);
    free(self->feeds);
    row_topic_free(&self->own_markers);
    message_free(&self->scratch);
    board_destroy(self->board);
    if (self->node)
        pthread_mutex_destroy(&self->lock);
}

const entrain_node_type monitor_node = {
    .abi = ENTRAIN_ABI,
    .name = "monitor",
    .help = "Shows a run in the browser as it happens, with controls for takes and markers",
    .inputs =
        (const entrain_port[]){{"streams", ENTRAIN_EITHER,
                                ENTRAIN_PORT_OPTIONAL | ENTRAIN_PORT_MANY | ENTRAIN_PORT_ANY_CLOCK,
                                "What to show; left out, every stream of the graph"},
                               {0}},
    .outputs =
        (const entrain_port[]){
            {"markers", ENTRAIN_RECORDS, 0, "What was done on the page: time_s, kind, text"}, {0}},
    .options =
        (const entrain_option[]){
            {.name = "port",
             .type = ENTRAIN_INTEGER,
             .preset = "0",
             .max = 65535,
             .help = "The TCP port; 0 takes any that is free"},
            {.name = "listen",
             .type = ENTRAIN_TEXT,
             .preset = "127.0.0.1",
             .help = "The address to listen on; 0.0.0.0 lets in other machines, such as a tablet"},
            {.name = "wait_s",
             .type = ENTRAIN_NUMBER,
             .preset = "0",
             .max = 3600,
             .unit = "s",
             .help = "Hold the start for up to this long, until the page is open"},
            {0}},
    .commands =
        (const entrain_command[]){{"mark", "Add a marker with this text"},
                                  {"take_start", "Start a take with this name, or numbered"},
                                  {"take_stop", "End the take, if one is going on"},
                                  {"note_change", "Record that a setting was changed"},
                                  {0}},
    .state_size = sizeof(watch),
    .prepare = prepare,
    .start = start,
    .process = process,
    .finish = finish,
    .command = command,
    .destroy = destroy,
};
