/* A graph's life, and the nodes in it. */
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/fail.h"
#include "core/graph/internal.h"
#include "core/suggest.h"

static const entrain_option graph_options[] = {
    {.name = "force", .type = ENTRAIN_BOOLEAN, .preset = "false"},
    {.name = "realtime", .type = ENTRAIN_BOOLEAN, .preset = "false"},
    {.name = "seconds", .type = ENTRAIN_NUMBER, .min = 1e-3, .max = 1e8, .unit = "s"},
    {.name = "block", .type = ENTRAIN_INTEGER, .min = 1, .max = 65536, .unit = "frames"},
    {.name = "dry_run", .type = ENTRAIN_BOOLEAN, .preset = "false"},
    {.name = "script", .type = ENTRAIN_TEXT},
    {0}};

static const entrain_node_type graph_type = {.name = "graph", .options = graph_options};

const char *entrain_version(void)
{
    return ENTRAIN_VERSION;
}

entrain_status node_blame(const entrain_node *node, entrain_error *error)
{
    if (node->origin)
        return entrain_fail(error, error->status, "%s: %s: %s", node->origin, node->name,
                            error->message);
    if (error->status == ENTRAIN_USAGE)
        return entrain_fail(error, error->status, "%s: %s", node->name, error->message);
    return error->status;
}

entrain_status node_refuse(const entrain_node *node, entrain_error *error, const char *format, ...)
{
    if (!error)
        return ENTRAIN_USAGE;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    error->status = ENTRAIN_USAGE;
    node_blame(node, error);
    return ENTRAIN_USAGE;
}

entrain_status node_check_open(const entrain_node *node, entrain_error *error)
{
    if (node->stage == NODE_ADDED)
        return ENTRAIN_OK;
    return node_refuse(node, error,
                       "is already prepared; give it its options and inputs before looking at its "
                       "outputs");
}

static entrain_node *new_node(entrain_graph *graph, const entrain_node_type *type, const char *name,
                              const char *origin, entrain_error *error)
{
    entrain_node *node = arena_alloc(&graph->memory, 1, sizeof *node);
    if (node) {
        node->graph = graph;
        node->type = type;
        node->name = arena_copy(&graph->memory, name);
        node->origin = origin ? arena_copy(&graph->memory, origin) : NULL;
        node->state = arena_alloc(&graph->memory, 1, type->state_size);
    }
    if (!node || !node->name || !node->state) {
        fail_memory(error);
        return NULL;
    }
    return options_preset(node, error) == ENTRAIN_OK ? node : NULL;
}

entrain_graph *entrain_graph_new(void)
{
    entrain_graph *graph = calloc(1, sizeof *graph);
    if (!graph)
        return NULL;
    pthread_mutex_init(&graph->lock, NULL);
    pthread_mutex_init(&graph->listener_lock, NULL);
    graph->limit_s = INFINITY;
    graph->own = new_node(graph, &graph_type, graph_type.name, NULL, NULL);
    graph->warnings = json_array();
    graph->faults = json_array();
    graph->written = json_array();
    if (graph->own && graph->warnings && graph->faults && graph->written)
        return graph;
    entrain_graph_free(graph);
    return NULL;
}

void entrain_graph_free(entrain_graph *graph)
{
    if (!graph)
        return;
    for (size_t i = 0; i < graph->count; i++)
        node_retire(graph->nodes[i]);
    for (size_t i = 0; i < graph->count; i++) {
        entrain_node *node = graph->nodes[i];
        EACH (input, node->inputs)
            pthread_mutex_destroy(&input->lock);
        letters_free(node);
        json_decref(node->facts);
        sem_destroy(&node->wakeup);
    }
    json_decref(graph->warnings);
    json_decref(graph->faults);
    json_decref(graph->written);
    pthread_mutex_destroy(&graph->lock);
    pthread_mutex_destroy(&graph->listener_lock);
    arena_free(&graph->memory);
    free(graph);
}

entrain_node *entrain_graph_node_at(const entrain_graph *graph, size_t index)
{
    return index < graph->count ? graph->nodes[index] : NULL;
}

entrain_node *entrain_graph_find(const entrain_graph *graph, const char *name, entrain_error *error)
{
    for (size_t i = 0; i < graph->count; i++)
        if (strcmp(graph->nodes[i]->name, name) == 0)
            return graph->nodes[i];
    if (error) {
        suggestion names = {.wanted = name};
        for (size_t i = 0; i < graph->count; i++)
            suggestion_offer(&names, graph->nodes[i]->name);
        entrain_fail(error, ENTRAIN_USAGE, "no node is called \"%s\"; %s", name,
                     suggestion_text(&names));
    }
    return NULL;
}

static entrain_status check_addition(const entrain_graph *graph, const char *name,
                                     entrain_error *error)
{
    if (graph->has_run)
        return entrain_fail(error, ENTRAIN_USAGE, "this graph has run; make a new one");
    if (graph->count == MOST_NODES)
        return entrain_fail(error, ENTRAIN_USAGE, "a graph holds at most %d nodes; split the work",
                            MOST_NODES);
    if (name && !*name)
        return entrain_fail(error, ENTRAIN_USAGE, "a node's name cannot be empty; leave it out");
    if (name && entrain_graph_find(graph, name, NULL))
        return entrain_fail(error, ENTRAIN_USAGE,
                            "there is already a node called \"%s\"; give this one another name",
                            name);
    return ENTRAIN_OK;
}

entrain_node *entrain_graph_add(entrain_graph *graph, const char *type_name, const char *name,
                                const char *origin, entrain_error *error)
{
    const entrain_node_type *type = entrain_type_find(type_name, error);
    if (!type || check_addition(graph, name, error) != ENTRAIN_OK) {
        if (error && origin)
            entrain_fail(error, error->status, "%s: %s", origin, error->message);
        return NULL;
    }
    char numbered[256];
    snprintf(numbered, sizeof numbered, "%s", type->name);
    for (int n = 2; !name && entrain_graph_find(graph, numbered, NULL); n++)
        snprintf(numbered, sizeof numbered, "%.200s%d", type->name, n);

    entrain_node *node = new_node(graph, type, name ? name : numbered, origin, error);
    if (!node)
        return NULL;
    node->named = name != NULL;
    node->facts = json_pack("{s:s}", "type", type->name);
    sem_init(&node->wakeup, 0, 0);
    graph->live |= (type->flags & ENTRAIN_NODE_LIVE) != 0;
    graph->nodes[graph->count++] = node;
    return node;
}

void *entrain_node_state(const entrain_node *node)
{
    return node->state;
}

const char *entrain_node_name(const entrain_node *node)
{
    return node->name;
}

const entrain_node_type *entrain_node_type_of(const entrain_node *node)
{
    return node->type;
}

entrain_graph *entrain_node_graph(const entrain_node *node)
{
    return node->graph;
}

bool entrain_node_is_live(const entrain_node *node)
{
    return node->graph->live;
}

bool entrain_node_may_probe(const entrain_node *node)
{
    return !entrain_option_flag(node->graph->own, "dry_run");
}

size_t entrain_node_block_frames(const entrain_node *node)
{
    enum { LIVE_BLOCK_FRAMES = 256, FILE_BLOCK_FRAMES = 4096 };
    if (node->graph->block_frames)
        return node->graph->block_frames;
    /* A slow sensor must not come in bursts of seconds: live they would show, and on files a
     * protocol's changes, which fall between blocks, would be that much late. */
    bool live = node->graph->live;
    double most = live ? LIVE_BLOCK_FRAMES : FILE_BLOCK_FRAMES, longest_s = live ? 0.02 : 0.1;
    double rate_hz = 0;
    EACH (stream, node->outputs)
        rate_hz = fmax(rate_hz, stream->info.rate_hz);
    if (rate_hz == 0 || !node_is_source(node) || node_is_device(node))
        return (size_t)most;
    return (size_t)fmax(1, fmin(most, longest_s * rate_hz));
}
