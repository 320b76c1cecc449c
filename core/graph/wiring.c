/* Connections: finding what they name, and refusing wrong ones before anything runs. */
#include <stdio.h>
#include <stdlib.h>

#include "core/c_locale.h"
#include "core/fail.h"
#include "core/graph/internal.h"
#include "core/suggest.h"

entrain_input *entrain_node_input(const entrain_node *node, const char *port, size_t index)
{
    EACH (input, node->inputs)
        if (strcmp(input->port->name, port) == 0 && index-- == 0)
            return input;
    return NULL;
}

size_t entrain_node_input_count(const entrain_node *node, const char *port)
{
    size_t count = 0;
    EACH (input, node->inputs)
        count += strcmp(input->port->name, port) == 0;
    return count;
}

entrain_status entrain_node_connect(entrain_node *node, const char *port_name,
                                    entrain_reference from, entrain_error *error)
{
    const entrain_port *port = NULL;
    EACH_ENTRY (candidate, node->type->inputs)
        if (strcmp(candidate->name, port_name) == 0)
            port = candidate;
    if (!port && option_find(node->type, port_name))
        return node_refuse(node, error, "%s is an option; give it a value, not a stream",
                           port_name);
    if (!port)
        return option_fail_unknown(node, port_name, error);
    TRY(node_check_open(node, error));
    if (!from.node)
        return node_refuse(node, error, "the connection to \"%s\" names no node", port_name);
    if (!(port->flags & ENTRAIN_PORT_MANY) && entrain_node_input(node, port_name, 0))
        return node_refuse(node, error, "\"%s\" takes one stream, not several", port_name);

    arena *memory = &node->graph->memory;
    entrain_input *input = arena_alloc(memory, 1, sizeof *input);
    entrain_reference copy = {arena_copy(memory, from.node),
                              from.output ? arena_copy(memory, from.output) : NULL,
                              from.field ? arena_copy(memory, from.field) : NULL};
    if (!input || !copy.node || !copy.output != !from.output || !copy.field != !from.field)
        return fail_memory(error);
    input->node = node;
    input->port = port;
    input->from = copy;
    pthread_mutex_init(&input->lock, NULL);
    APPEND(node->inputs, input);
    return ENTRAIN_OK;
}

/* By name, or else by number from 1. */
static int find_field(const entrain_stream_info *info, const char *name)
{
    int index = entrain_field_index(info, name);
    char *end;
    long number = strtol(name, &end, 10);
    if (index < 0 && !*end && number >= 1 && (size_t)number <= info->field_count)
        return (int)number - 1;
    return index;
}

static entrain_status fail_unknown_member(const entrain_node *node, const entrain_stream *only,
                                          const char *name, entrain_error *error)
{
    suggestion names = {.wanted = name};
    EACH (stream, node->outputs) {
        if (!only)
            suggestion_offer(&names, stream->port);
        for (size_t i = 0; stream == (only ? only : node->outputs) && i < stream->info.field_count;
             i++)
            suggestion_offer(&names, stream->info.fields[i].name);
    }
    entrain_fail(error, ENTRAIN_USAGE, "%s has no %s \"%s\"; %s", node->name,
                 only ? "channel or column" : "output or channel", name, suggestion_text(&names));
    return ENTRAIN_USAGE;
}

/* Fills in the input's stream and field from a prepared node. */
static entrain_status locate(entrain_input *input, const entrain_node *node, entrain_error *error)
{
    const char *output = input->from.output, *field = input->from.field;
    input->field = WHOLE_STREAM;
    if (!node->outputs) {
        entrain_fail(error, ENTRAIN_USAGE, "%s has no output; connect what feeds it instead",
                     node->name);
        return ENTRAIN_USAGE;
    }
    EACH (stream, node->outputs) {
        if (output && strcmp(stream->port, output) != 0)
            continue;
        input->stream = stream;
        if (field && (input->field = find_field(&stream->info, field)) < 0)
            return fail_unknown_member(node, stream, field, error);
        return ENTRAIN_OK;
    }
    EACH (stream, node->outputs) {
        input->stream = stream;
        if (output && !field && (input->field = find_field(&stream->info, output)) >= 0)
            return ENTRAIN_OK;
    }
    return fail_unknown_member(node, NULL, output, error);
}

static entrain_status describe(entrain_input *input, arena *memory, entrain_error *error)
{
    const entrain_stream_info *whole = &input->stream->info;
    input->info = *whole;
    if (input->field == WHOLE_STREAM)
        return ENTRAIN_OK;
    entrain_field *fields = arena_alloc(memory, 2, sizeof *fields);
    if (!fields)
        return fail_memory(error);
    size_t count = 0;
    if (whole->kind == ENTRAIN_RECORDS && !whole->untimed && input->field != 0)
        fields[count++] = whole->fields[0];
    fields[count] = whole->fields[input->field];
    fields[count++].flags &= ~(unsigned)ENTRAIN_FIELD_DETAIL;
    input->info.fields = fields;
    input->info.field_count = count;
    /* One column of a cycle table is no cycle table. */
    if (whole->kind == ENTRAIN_RECORDS)
        input->info.role = "";
    return ENTRAIN_OK;
}

static entrain_status check_fit(const entrain_input *input, entrain_error *error)
{
    const entrain_port *port = input->port;
    const entrain_stream_info *info = &input->info;
    if (port->kind && !(port->kind & info->kind))
        return node_refuse(input->node, error,
                           "\"%s\" takes %s, but %s is %s; connect another stream", port->name,
                           port->kind == ENTRAIN_SIGNAL ? "a signal" : "records", info->name,
                           info->kind == ENTRAIN_SIGNAL ? "a signal" : "records");
    if ((port->flags & ENTRAIN_PORT_MONO) && info->kind == ENTRAIN_SIGNAL && info->field_count != 1)
        return node_refuse(input->node, error,
                           "\"%s\" takes one channel, but %s has %zu; pick one, as in %s[1]",
                           port->name, info->name, info->field_count, input->from.node);
    return ENTRAIN_OK;
}

static entrain_status check_clocks(const entrain_node *node, entrain_error *error)
{
    const entrain_input *first = NULL;
    EACH (input, node->inputs) {
        if ((input->port->flags & ENTRAIN_PORT_ANY_CLOCK) || input->info.untimed)
            continue;
        first = first ? first : input;
        if (strcmp(first->info.clock, input->info.clock) != 0)
            return node_refuse(node, error,
                               "%s and %s run on different clocks (%s and %s); align them with "
                               "rig:sync { reference = %s[1], device = %s } and connect its output",
                               first->info.name, input->info.name, first->info.clock,
                               input->info.clock, first->from.node, input->from.node);
    }
    return ENTRAIN_OK;
}

static entrain_status check_complete(const entrain_node *node, entrain_error *error)
{
    EACH_ENTRY (port, node->type->inputs)
        if (!(port->flags & ENTRAIN_PORT_OPTIONAL) && !entrain_node_input(node, port->name, 0))
            return node_refuse(node, error, "the input \"%s\" is missing; add %s = STREAM (%s)",
                               port->name, port->name,
                               port->help ? port->help : "see its reference");
    EACH_ENTRY (option, node->type->options)
        if ((option->flags & ENTRAIN_OPTION_REQUIRED) && !entrain_option_count(node, option->name))
            return node_refuse(node, error, "the option \"%s\" is missing; add %s = VALUE (%s)",
                               option->name, option->name,
                               option->help ? option->help : "see its reference");
    return ENTRAIN_OK;
}

static entrain_status fail_loop(const entrain_node *node, const entrain_node *feeder,
                                entrain_error *error)
{
    char way[ENTRAIN_MESSAGE_SIZE / 2] = "";
    for (const entrain_node *at = node; at && at != feeder; at = at->needed_by)
        snprintf(way + strlen(way), sizeof way - strlen(way), "%s -> ", at->name);
    return node_refuse(node, error,
                       "is in a loop (%s -> %s%s); data flows one way, so remove one of "
                       "these connections",
                       feeder->name, way, feeder->name);
}

static entrain_status prepare(entrain_node *node, entrain_error *error);

static entrain_status wire(entrain_input *input, entrain_error *error)
{
    entrain_node *node = input->node;
    entrain_node *feeder = entrain_graph_find(node->graph, input->from.node, error);
    if (!feeder)
        return node_blame(node, error);
    if (feeder->stage == NODE_PREPARING)
        return fail_loop(node, feeder, error);
    feeder->needed_by = node;
    TRY(prepare(feeder, error));
    if (locate(input, feeder, error) != ENTRAIN_OK)
        return node_blame(node, error);
    TRY(describe(input, &node->graph->memory, error));
    TRY(check_fit(input, error));
    return input_attach(input, error);
}

static entrain_status prepare_once(entrain_node *node, entrain_error *error)
{
    TRY(overrides_apply(node, error));
    node->stage = NODE_PREPARING;
    TRY(check_complete(node, error));
    EACH (input, node->inputs)
        TRY(wire(input, error));
    TRY(check_clocks(node, error));
    entrain_status status = node->type->prepare ? node->type->prepare(node, error) : ENTRAIN_OK;
    if (status == ENTRAIN_OK)
        return status;
    error->status = status;
    return node_blame(node, error);
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    if (node->stage == NODE_BROKEN)
        return entrain_fail(error, node->failure.status, "%s", node->failure.message);
    if (node->stage != NODE_ADDED)
        return ENTRAIN_OK;
    entrain_status status = prepare_once(node, error);
    if (status != ENTRAIN_OK) {
        node->failure = *error;
        node->stage = NODE_BROKEN;
        return status;
    }
    node->stage = NODE_PREPARED;
    node->graph->order[node->graph->prepared++] = node;
    return ENTRAIN_OK;
}

entrain_status entrain_node_prepare(entrain_node *node, entrain_error *error)
{
    entrain_error failure = {ENTRAIN_FAILED, "failed without saying why"};
    locale_t before = c_locale_enter();
    entrain_status status = prepare(node, &failure);
    c_locale_leave(before);
    return status == ENTRAIN_OK ? status : entrain_fail(error, status, "%s", failure.message);
}

const entrain_stream_info *entrain_graph_inspect(entrain_graph *graph, entrain_reference from,
                                                 entrain_error *error)
{
    entrain_node *node = entrain_graph_find(graph, from.node, error);
    if (!node || entrain_node_prepare(node, error) != ENTRAIN_OK)
        return NULL;
    entrain_input view = {.from = from};
    if (locate(&view, node, error) != ENTRAIN_OK ||
        describe(&view, &graph->memory, error) != ENTRAIN_OK)
        return NULL;
    entrain_stream_info *info = arena_alloc(&graph->memory, 1, sizeof *info);
    if (!info) {
        fail_memory(error);
        return NULL;
    }
    *info = view.info;
    return info;
}

entrain_status entrain_graph_check(entrain_graph *graph, entrain_error *error)
{
    if (!graph->count)
        return entrain_fail(error, ENTRAIN_USAGE, "the graph is empty; add a source and a sink");
    TRY(overrides_check(graph, error));
    for (size_t i = 0; i < graph->count; i++)
        TRY(entrain_node_prepare(graph->nodes[i], error));
    return ENTRAIN_OK;
}
