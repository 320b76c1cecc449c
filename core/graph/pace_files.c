/* The pace of files: one thread, as fast as it can.
 *
 * The node furthest downstream that has work goes first, and a source runs only when nothing else
 * can: that is the back-pressure. Among sources, the one furthest behind goes first, so that
 * devices move through time together as they would live. */
#include "core/fail.h"
#include "core/graph/internal.h"

static entrain_node *choose(const entrain_graph *graph)
{
    entrain_node *source = NULL;
    for (size_t i = graph->count; i-- > 0;) {
        entrain_node *node = graph->order[i];
        if (node->stage == NODE_RETIRED)
            continue;
        if (!node_is_source(node) && node->pending)
            return node;
        if (node_is_source(node) && (!source || node->reached_s <= source->reached_s))
            source = node;
    }
    return source;
}

/* A change waits until its node has worked through what it has been given, for the sender may have
 * run ahead of it: it must not reach back to before the moment that it was sent at. */
static void deliver_letters(const entrain_graph *graph, entrain_node *next)
{
    bool has_closed = !node_is_source(next);
    EACH (input, next->inputs)
        has_closed = has_closed && entrain_input_ended(input);
    if (has_closed)
        letters_deliver(next);
    for (size_t i = 0; node_is_source(next) && i < graph->count; i++)
        if (graph->order[i]->stage != NODE_RETIRED)
            letters_deliver(graph->order[i]);
}

entrain_status pace_files(entrain_graph *graph, entrain_error *error)
{
    enum { STEPS_PER_LOOK_AT_THE_CLOCK = 32 };
    entrain_node *node;
    for (unsigned steps = 0; (node = choose(graph)); steps++) {
        if (graph->interrupted)
            return entrain_fail(error, ENTRAIN_FAILED,
                                "interrupted; unfinished results were removed");
        deliver_letters(graph, node);
        TRY(node_step(node, error));
        if (node->stage == NODE_RETIRED && graph_is_unheard(graph))
            entrain_graph_stop(graph);
        if (steps % STEPS_PER_LOOK_AT_THE_CLOCK == 0)
            report_progress(graph);
    }
    return ENTRAIN_OK;
}
