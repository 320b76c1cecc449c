/* What a run tells while it goes: messages, facts and progress. */
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "core/graph/internal.h"
#include "core/json.h"

enum { MOST_KEPT_MESSAGES = 200 };
static const double progress_interval_s = 0.1;

void entrain_graph_listen(entrain_graph *graph, entrain_listener *listener, void *context)
{
    pthread_mutex_lock(&graph->listener_lock);
    graph->listener = listener;
    graph->listener_context = context;
    pthread_mutex_unlock(&graph->listener_lock);
}

static void tell(entrain_graph *graph, entrain_event event)
{
    double reached_s = 0, total_s = 0;
    for (size_t i = 0; i < graph->count; i++) {
        const entrain_node *node = graph->nodes[i];
        if (!node_is_source(node) || !node->outputs || node->outputs->info.untimed)
            continue;
        double length_s = node->outputs->info.duration_s;
        length_s = fmin(graph->limit_s, length_s > 0 ? length_s : INFINITY);
        event.time_s = fmax(event.time_s, node->reached_s);
        reached_s += fmin(node->reached_s, length_s);
        total_s += length_s;
    }
    event.fraction = total_s > 0 && isfinite(total_s) ? reached_s / total_s : NAN;
    event.live = graph->live;
    pthread_mutex_lock(&graph->listener_lock);
    if (graph->listener)
        graph->listener(&event, graph->listener_context);
    pthread_mutex_unlock(&graph->listener_lock);
}

static void keep(entrain_graph *graph, json_t *list, const char *text)
{
    pthread_mutex_lock(&graph->lock);
    if (json_array_size(list) < MOST_KEPT_MESSAGES)
        json_array_append_new(list, json_of_text(text));
    pthread_mutex_unlock(&graph->lock);
}

#define FORMAT_INTO(text, format)                                                                  \
    do {                                                                                           \
        va_list arguments;                                                                         \
        va_start(arguments, format);                                                               \
        vsnprintf(text, sizeof(text), format, arguments);                                          \
        va_end(arguments);                                                                         \
    } while (0)

void entrain_node_inform(entrain_node *node, const char *format, ...)
{
    char text[ENTRAIN_MESSAGE_SIZE];
    FORMAT_INTO(text, format);
    tell(node->graph,
         (entrain_event){.kind = ENTRAIN_EVENT_INFO, .node = node->name, .text = text});
}

void entrain_node_warn(entrain_node *node, const char *format, ...)
{
    char text[ENTRAIN_MESSAGE_SIZE];
    FORMAT_INTO(text, format);
    keep(node->graph, node->graph->warnings, text);
    tell(node->graph,
         (entrain_event){.kind = ENTRAIN_EVENT_WARNING, .node = node->name, .text = text});
}

void entrain_node_prompt(entrain_node *node, const char *text)
{
    tell(node->graph,
         (entrain_event){.kind = ENTRAIN_EVENT_PROMPT, .node = node->name, .text = text});
}

void report_fault(entrain_node *node, const entrain_error *fault)
{
    entrain_graph *graph = node->graph;
    pthread_mutex_lock(&graph->lock);
    if (graph->fault.status == ENTRAIN_OK)
        graph->fault = *fault;
    pthread_mutex_unlock(&graph->lock);
    keep(graph, graph->faults, fault->message);
    tell(graph,
         (entrain_event){.kind = ENTRAIN_EVENT_FAULT, .node = node->name, .text = fault->message});
}

void entrain_node_fault(entrain_node *node, entrain_status status, const char *format, ...)
{
    entrain_error fault = {.status = status};
    FORMAT_INTO(fault.message, format);
    report_fault(node, &fault);
}

static void report(entrain_node *node, const char *key, json_t *value)
{
    pthread_mutex_lock(&node->graph->lock);
    json_object_set_new(node->facts, key, value ? value : json_null());
    pthread_mutex_unlock(&node->graph->lock);
}

void entrain_node_report_number(entrain_node *node, const char *key, double value)
{
    report(node, key, json_of_number(value));
}

void entrain_node_report_text(entrain_node *node, const char *key, const char *text)
{
    report(node, key, json_of_text(text));
}

void entrain_node_report_json(entrain_node *node, const char *key, const char *json)
{
    report(node, key, json ? json_loads(json, JSON_DECODE_ANY, NULL) : NULL);
}

void report_progress(entrain_graph *graph)
{
    double now_s = entrain_node_elapsed_s(graph->own);
    if (now_s < graph->told_progress_s + progress_interval_s)
        return;
    graph->told_progress_s = now_s;
    char line[ENTRAIN_MESSAGE_SIZE] = "";
    pthread_mutex_lock(&graph->lock);
    for (size_t i = 0; i < graph->count; i++) {
        const entrain_node *node = graph->nodes[i];
        const char *status = json_string_value(json_object_get(node->facts, "status"));
        size_t used = strlen(line);
        if (status && *status)
            snprintf(line + used, sizeof line - used, "%s%s %s", used ? " | " : "", node->name,
                     status);
    }
    pthread_mutex_unlock(&graph->lock);
    tell(graph, (entrain_event){.kind = ENTRAIN_EVENT_PROGRESS, .node = "", .text = line});
}
