/* NODE.OPTION settings that overrule the script: --set. */
#include <math.h>

#include "core/fail.h"
#include "core/graph/internal.h"
#include "core/suggest.h"

static bool aims_at(const override *change, const entrain_node *node)
{
    return strcmp(change->node, node->name) == 0 || strcmp(change->node, node->type->name) == 0;
}

static bool fits(const override *change, const entrain_node *node)
{
    return aims_at(change, node) && option_find(node->type, change->option);
}

static entrain_status set_own(entrain_graph *graph, const char *option, const char *value,
                              entrain_error *error)
{
    TRY(entrain_node_set(graph->own, option, value, error));
    double seconds = entrain_option_number(graph->own, "seconds");
    graph->limit_s = isnan(seconds) ? INFINITY : seconds;
    graph->block_frames = (size_t)entrain_option_integer(graph->own, "block");
    graph->live |= entrain_option_flag(graph->own, "realtime");
    return ENTRAIN_OK;
}

entrain_status entrain_graph_set(entrain_graph *graph, const char *target, const char *value,
                                 entrain_error *error)
{
    override *change = arena_alloc(&graph->memory, 1, sizeof *change);
    char *node = arena_copy(&graph->memory, target);
    const char *copy = arena_copy(&graph->memory, value);
    if (!change || !node || !copy)
        return fail_memory(error);
    char *dot = strrchr(node, '.');
    if (!dot)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "\"%s\" does not say which node; write NODE.OPTION, as in sync.filter",
                            target);
    *dot = '\0';
    *change = (override){.node = node, .option = dot + 1, .value = copy};
    if (strcmp(node, graph->own->name) == 0)
        return set_own(graph, change->option, value, error);
    for (size_t i = 0; i < graph->count; i++)
        if (fits(change, graph->nodes[i]))
            TRY(node_check_open(graph->nodes[i], error));
    APPEND(graph->overrides, change);
    return ENTRAIN_OK;
}

entrain_status overrides_apply(entrain_node *node, entrain_error *error)
{
    /* What is set for one node wins over what is set for its whole type. */
    for (int by_name = 0; by_name <= 1; by_name++)
        EACH (change, node->graph->overrides)
            if (fits(change, node) && by_name == (strcmp(change->node, node->type->name) != 0))
                TRY(entrain_node_set(node, change->option, change->value, error));
    return ENTRAIN_OK;
}

static entrain_status check_one(const entrain_graph *graph, const override *change,
                                entrain_error *error)
{
    const entrain_node *aimed = NULL;
    suggestion names = {.wanted = change->node};
    for (size_t i = 0; i < graph->count; i++) {
        const entrain_node *node = graph->nodes[i];
        if (fits(change, node))
            return ENTRAIN_OK;
        aimed = aims_at(change, node) ? node : aimed;
        suggestion_offer(&names, node->name);
    }
    if (aimed)
        return option_fail_unknown(aimed, change->option, error);
    return entrain_fail(error, ENTRAIN_USAGE, "cannot set %s.%s: no node is called \"%s\"; %s",
                        change->node, change->option, change->node, suggestion_text(&names));
}

entrain_status overrides_check(const entrain_graph *graph, entrain_error *error)
{
    EACH (change, graph->overrides)
        TRY(check_one(graph, change, error));
    return ENTRAIN_OK;
}
