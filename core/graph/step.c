/* One turn of one node. Both paces are built on this, which is why they give the same results. */
#include <math.h>

#include "core/fail.h"
#include "core/graph/internal.h"

void entrain_node_done(entrain_node *node)
{
    node->done = true;
}

void entrain_node_wake(entrain_node *node)
{
    if (!atomic_load(&node->pending) && !atomic_exchange(&node->pending, true) && node->graph->live)
        sem_post(&node->wakeup);
}

void node_retire(entrain_node *node)
{
    if (node->stage == NODE_RETIRED)
        return;
    if (node->type->destroy)
        node->type->destroy(node);
    EACH (input, node->inputs)
        input_ignore(input);
    EACH (stream, node->outputs)
        stream_close(stream, node->dropped);
    node->stage = NODE_RETIRED;
}

/* Notes how far a source has come; true once it has given all the time that was asked for. */
static bool track_source(entrain_node *node)
{
    double slowest_signal_s = INFINITY, furthest_s = 0;
    EACH (stream, node->outputs) {
        if (stream->closed)
            continue;
        if (isfinite(stream->reached_s))
            furthest_s = fmax(furthest_s, stream->reached_s);
        /* One of an archive's signals may end long before the others. */
        double length = round(stream->info.duration_s * stream->info.rate_hz);
        if (stream->info.kind == ENTRAIN_SIGNAL &&
            !(length > 0 && (double)stream->frames >= length))
            slowest_signal_s = fmin(slowest_signal_s, stream->reached_s);
    }
    bool has_signal = isfinite(slowest_signal_s);
    if (!has_signal && node_is_device(node))
        furthest_s = entrain_node_elapsed_s(node);
    node->reached_s = fmax(node->reached_s, furthest_s);
    if (node->leader && node->leader->stage != NODE_RETIRED)
        return false;
    return (has_signal ? slowest_signal_s : furthest_s) >= node->graph->limit_s;
}

static entrain_status hidden_failure(entrain_node *node, entrain_error *error)
{
    EACH (input, node->inputs)
        TRY(input_failure(input, error));
    if (node->failure.status != ENTRAIN_OK)
        *error = node->failure;
    return node->failure.status;
}

static entrain_status take_turn(entrain_node *node, bool *over, entrain_error *error)
{
    /* Look before the turn: an input that closes during it may bring more with it. */
    bool closed = true, withdrawn = !node_is_source(node);
    EACH (input, node->inputs) {
        closed = closed && entrain_input_closed(input);
        withdrawn = withdrawn && closed && entrain_input_withdrawn(input);
    }
    if (withdrawn) {
        *over = node->dropped = true;
        return ENTRAIN_OK;
    }
    bool stopping = node->graph->stopping;
    if (node->graph->live)
        letters_deliver(node);
    node->worked = false;
    if (node->type->process && !node->done)
        TRY(node->type->process(node, error));
    TRY(hidden_failure(node, error));
    if (node_is_source(node))
        *over = track_source(node) || stopping || !node->type->process || node->done;
    else
        *over = (closed && !node->worked && !node->pending) || node->done;
    if (*over && node->type->finish)
        TRY(node->type->finish(node, error));
    return *over ? hidden_failure(node, error) : ENTRAIN_OK;
}

entrain_status node_step(entrain_node *node, entrain_error *error)
{
    node->pending = false;
    bool over = false;
    entrain_status status = take_turn(node, &over, error);
    if (status != ENTRAIN_OK) {
        error->status = status;
        node_blame(node, error);
    }
    if (over || status != ENTRAIN_OK)
        node_retire(node);
    else if (node->worked)
        node->pending = true;
    return status;
}
