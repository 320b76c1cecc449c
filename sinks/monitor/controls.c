/* What a page may ask for. It gets these actions and no others: it cannot name a path, and cannot
 * send a node any command or option that is not listed here. */
#include <stdio.h>

#include "core/fail.h"
#include "core/number.h"
#include "core/utf8.h"
#include "sinks/monitor/watch.h"

typedef struct control {
    const char *type, *name;
    bool is_option;
    bool alters_results; /* so the archive must say that it was done */
} control;

static const control controls[] = {
    {"monitor", "mark", false, false},          {"monitor", "take_start", false, false},
    {"monitor", "take_stop", false, false},     {"protocol", "continue", false, false},
    {"protocol", "key", false, false},          {"fonadyn", "reset", false, true},
    {"fonadyn", "reset_counts", false, true},   {"fonadyn", "learn", true, true},
    {"fonadyn", "phonation_learn", true, true},
};

static entrain_status steer(watch *self, const server_request *request, entrain_error *error)
{
    entrain_node *node = entrain_graph_find(entrain_node_graph(self->node), request->target, error);
    if (!node)
        return ENTRAIN_USAGE;
    const control *found = NULL;
    for (size_t i = 0; i < COUNT_OF(controls); i++)
        if (strcmp(controls[i].type, entrain_node_type_of(node)->name) == 0 &&
            strcmp(controls[i].name, request->action) == 0)
            found = &controls[i];
    if (!found)
        return entrain_fail(error, ENTRAIN_USAGE, "the monitor cannot ask %s for \"%s\"",
                            request->target, request->action);
    if (request->size >= WATCH_TEXT_SIZE)
        return entrain_fail(error, ENTRAIN_USAGE, "that text is too long; keep it under %d bytes",
                            WATCH_TEXT_SIZE);
    TRY((found->is_option ? entrain_node_change : entrain_node_send)(node, found->name,
                                                                     request->body, error));
    if (!found->alters_results)
        return ENTRAIN_OK;
    char change[WATCH_TEXT_SIZE];
    const char *before_value = found->is_option ? "=" : *request->body ? " " : "";
    snprintf(change, sizeof change, "%s%s%s%s%s", request->target, found->is_option ? "." : " ",
             found->name, before_value, request->body);
    return entrain_node_send(self->node, "note_change", change, error);
}

static const feed *feed_numbered(const watch *self, const char *text)
{
    double number;
    bool exists = number_read(text, &number) && number >= 0 && number < (double)self->feed_count;
    return exists ? &self->feeds[(size_t)number] : NULL;
}

/* The target is a stream's number. For a map, the body may be that of its copy with sensors. */
static entrain_status save(watch *self, const server_request *request, message *file,
                           entrain_error *error)
{
    const feed *from = feed_numbered(self, request->target);
    const feed *sensors = feed_numbered(self, request->body);
    if (from && from->map)
        return watch_save_map(self, from->map, sensors ? sensors->map : NULL, file, error);
    if (from && from->clusters)
        return watch_save_clusters(self, from, file, error);
    return entrain_fail(error, ENTRAIN_USAGE, "only a map or clusters can be saved");
}

static entrain_status carry_out(watch *self, const server_request *request, message *reply,
                                entrain_error *error)
{
    if (strcmp(request->action, "hello") == 0)
        return ENTRAIN_OK;
    if (strcmp(request->action, "compare") == 0)
        return watch_compare(self, request->target, request->body, request->size, error);
    if (strcmp(request->action, "save") == 0)
        return save(self, request, reply, error);
    return steer(self, request, error);
}

entrain_status watch_control(const server_request *request, message *reply, void *context,
                             entrain_error *error)
{
    entrain_status status = carry_out(context, request, reply, error);
    if (status == ENTRAIN_OK)
        return status;
    /* A refusal quotes the request, which may hold any bytes. */
    char line[ENTRAIN_MESSAGE_SIZE];
    utf8_copy_printable(line, sizeof line, error->message);
    return entrain_fail(error, status, "%s", line);
}
