/* The live pace: devices set it, and every node has its own thread, so that a stalled disk or a
 * busy script holds up only what reads from it. A node that fails is reported and dropped, and
 * the rest go on: the take cannot be made again. */
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <time.h>

#include "core/c_locale.h"
#include "core/devices/monotonic.h"
#include "core/fail.h"
#include "core/graph/internal.h"

static const double idle_turn_s = 0.02;

static void rest(entrain_node *node, double duration_s)
{
    enum { NS_PER_S = 1000000000 };
    struct timespec until;
    clock_gettime(CLOCK_MONOTONIC, &until);
    until.tv_nsec += (long)(duration_s * NS_PER_S);
    until.tv_sec += until.tv_nsec / NS_PER_S;
    until.tv_nsec %= NS_PER_S;
    sem_clockwait(&node->wakeup, CLOCK_MONOTONIC, &until);
}

/* How far files may have played: with the wall clock, or else with the furthest device. */
static double present_s(const entrain_graph *graph, bool realtime)
{
    if (realtime)
        return entrain_node_elapsed_s(graph->own);
    double furthest_s = -INFINITY;
    for (size_t i = 0; i < graph->count; i++) {
        const entrain_node *node = graph->nodes[i];
        if (node_is_device(node) && node->stage != NODE_RETIRED)
            furthest_s = fmax(furthest_s, node->reached_s);
    }
    return isfinite(furthest_s) ? furthest_s : INFINITY;
}

static void *serve(void *argument)
{
    entrain_node *node = argument;
    entrain_graph *graph = node->graph;
    locale_t before = c_locale_enter();
    bool is_file = node_is_source(node) && !node_is_device(node);
    bool realtime = entrain_option_flag(graph->own, "realtime");
    double block_s = 0;
    while (node->stage != NODE_RETIRED) {
        /* A file's block is due when its last frame would have been captured. */
        double from_s = node->reached_s;
        double early_s = is_file ? from_s + block_s - present_s(graph, realtime) : 0;
        if (early_s > 0 && !graph->stopping) {
            rest(node, realtime ? fmin(early_s, idle_turn_s) : idle_turn_s / 4);
            continue;
        }
        entrain_error error = {ENTRAIN_FAILED, "failed without saying why"};
        if (node_step(node, &error) != ENTRAIN_OK) {
            report_fault(node, &error);
            if (node->type->flags & ENTRAIN_NODE_VITAL)
                entrain_graph_stop(graph);
        }
        block_s = fmin(node->reached_s - from_s, idle_turn_s);
        if (!node->pending && node->stage != NODE_RETIRED && !(is_file && block_s > 0))
            rest(node, idle_turn_s);
    }
    c_locale_leave(before);
    return NULL;
}

static bool all_retired(const entrain_graph *graph)
{
    for (size_t i = 0; i < graph->count; i++)
        if (graph->nodes[i]->stage != NODE_RETIRED)
            return false;
    return true;
}

/* Starts the readers first. Returns how many threads there are. */
static size_t start_threads(entrain_graph *graph, pthread_t *threads)
{
    /* Ctrl-C goes to the caller's thread, and breaks into no node's system call. */
    sigset_t blocked, before;
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGINT);
    sigaddset(&blocked, SIGTERM);
    sigaddset(&blocked, SIGHUP);
    pthread_sigmask(SIG_BLOCK, &blocked, &before);
    size_t count = 0;
    for (size_t i = graph->count; i-- > 0;) {
        entrain_node *node = graph->order[i];
        int failure = pthread_create(&threads[count], NULL, serve, node);
        if (failure) {
            entrain_node_fault(node, ENTRAIN_FAILED,
                               "cannot start a thread: %s; close other programs",
                               strerror(failure));
            node_retire(node);
            entrain_graph_stop(graph);
        }
        count += !failure;
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return count;
}

entrain_status pace_live(entrain_graph *graph, entrain_error *error)
{
    pthread_t *threads = calloc(graph->count, sizeof *threads);
    if (!threads)
        return fail_memory(error);
    size_t count = start_threads(graph, threads);
    while (!all_retired(graph)) {
        if (graph->interrupted || graph_is_unheard(graph))
            entrain_graph_stop(graph);
        report_progress(graph);
        sleep_s(idle_turn_s);
    }
    for (size_t i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
    free(threads);
    return ENTRAIN_OK;
}
