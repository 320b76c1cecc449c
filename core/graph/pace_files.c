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

static bool has_source_left(const entrain_graph *graph)
{
    for (size_t i = 0; i < graph->count; i++)
        if (node_is_source(graph->order[i]) && graph->order[i]->stage != NODE_RETIRED)
            return true;
    return false;
}

static bool has_read_all(entrain_node *node)
{
    bool ended = true;
    EACH (input, node->inputs)
        ended = ended && entrain_input_ended(input);
    return ended;
}

/* The sender of a change may have run ahead of the node that it is for, and the change must not
 * reach back in time. So it waits until the graph has worked through what it was given; or, when
 * only a node that held its output back is left to give more, until its own node has. */
static void deliver_letters(const entrain_graph *graph, entrain_node *next)
{
    bool is_downstream = false;
    for (size_t i = 0; i < graph->count; i++) {
        entrain_node *node = graph->order[i];
        if (node->letters && node->stage != NODE_RETIRED &&
            (node_is_source(next) || has_read_all(node) ||
             (is_downstream && !has_source_left(graph))))
            letters_deliver(node);
        is_downstream |= node == next;
    }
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
