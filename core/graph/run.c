/* A run from start to end, at either pace. */
#include "core/c_locale.h"
#include "core/devices/monotonic.h"
#include "core/fail.h"
#include "core/graph/internal.h"

/* What may wait in memory for one reader before the rest waits on disk. Live, that is over half a
 * minute of stereo sound, so that the disk stays out of the writer's way. */
enum { FILE_QUEUE_BYTES = 1 << 19, LIVE_QUEUE_BYTES = 1 << 24 };

double entrain_node_elapsed_s(const entrain_node *node)
{
    double started_s = node->graph->started_s;
    return started_s > 0 ? monotonic_s() - started_s : 0;
}

void entrain_graph_stop(entrain_graph *graph)
{
    graph->stopping = true;
}

void entrain_graph_interrupt(entrain_graph *graph)
{
    graph->interrupted = true;
}

bool entrain_node_is_stopping(const entrain_node *node)
{
    return node->graph->stopping || node->graph->interrupted;
}

bool graph_is_unheard(const entrain_graph *graph)
{
    bool had_readers = false;
    for (size_t i = 0; i < graph->count; i++) {
        const entrain_node *node = graph->nodes[i];
        if (!node_is_source(node) && node->stage != NODE_RETIRED)
            return false;
        had_readers |= !node_is_source(node);
    }
    return had_readers;
}

static entrain_status start_nodes(entrain_graph *graph, bool sources, entrain_error *error)
{
    for (size_t i = 0; i < graph->count; i++) {
        entrain_node *node = graph->order[i];
        if (node_is_source(node) != sources)
            continue;
        node->pending = true;
        entrain_status status = node->type->start ? node->type->start(node, error) : ENTRAIN_OK;
        if (status != ENTRAIN_OK) {
            error->status = status;
            return node_blame(node, error);
        }
    }
    return ENTRAIN_OK;
}

/* Devices begin at different moments, and should end at the same one. So only the first is cut at
 * the time limit, and the others go on until it has ended. */
static void choose_leader(entrain_graph *graph)
{
    const entrain_node *leader = NULL;
    for (size_t i = 0; i < graph->count; i++) {
        if (node_is_device(graph->nodes[i])) {
            graph->nodes[i]->leader = leader;
            leader = leader ? leader : graph->nodes[i];
        }
    }
}

static entrain_status start(entrain_graph *graph, entrain_error *error)
{
    choose_leader(graph);
    for (size_t i = 0; i < graph->count; i++)
        EACH (input, graph->nodes[i]->inputs)
            input->data.memory_limit = input->gaps.memory_limit =
                graph->live ? LIVE_QUEUE_BYTES : FILE_QUEUE_BYTES;
    TRY(files_open(graph, error));
    TRY(start_nodes(graph, false, error));
    graph->started_s = monotonic_s();
    return start_nodes(graph, true, error);
}

static entrain_status run(entrain_graph *graph, entrain_error *error)
{
    entrain_status status = start(graph, error);
    bool started = status == ENTRAIN_OK;
    if (started) {
        files_started(graph);
        status = graph->live ? pace_live(graph, error) : pace_files(graph, error);
    }
    for (size_t i = 0; i < graph->count; i++)
        node_retire(graph->order[i]);
    if (status == ENTRAIN_OK)
        status = files_keep(graph, error);
    if (status != ENTRAIN_OK) {
        files_discard(graph, started);
        return status;
    }
    pthread_mutex_lock(&graph->lock);
    graph->completed = true;
    *error = graph->fault;
    pthread_mutex_unlock(&graph->lock);
    return error->status;
}

entrain_status entrain_graph_run(entrain_graph *graph, entrain_error *error)
{
    if (graph->has_run)
        return entrain_fail(error, ENTRAIN_USAGE, "a graph runs once; make a new one");
    if (!entrain_node_may_probe(graph->own))
        return entrain_fail(error, ENTRAIN_USAGE, "graph.dry_run is set; check the graph instead");
    TRY(entrain_graph_check(graph, error));
    graph->has_run = true;
    entrain_error failure = {ENTRAIN_FAILED, "failed without saying why"};
    locale_t before = c_locale_enter();
    entrain_status status = run(graph, &failure);
    c_locale_leave(before);
    return status == ENTRAIN_OK ? status : entrain_fail(error, status, "%s", failure.message);
}
