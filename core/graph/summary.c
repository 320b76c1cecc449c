/* A graph as JSON: what it found, and how it was set up. */
#include <stdio.h>

#include "core/graph/internal.h"
#include "core/json.h"

static char *dump_and_unlock(entrain_graph *graph, json_t *whole)
{
    char *text = json_dumps(whole, JSON_COMPACT | JSON_REAL_PRECISION(15));
    json_decref(whole);
    pthread_mutex_unlock(&graph->lock);
    return text;
}

char *entrain_graph_summary(entrain_graph *graph)
{
    pthread_mutex_lock(&graph->lock);
    json_t *nodes = json_object();
    for (size_t i = 0; i < graph->count; i++) {
        json_t *name = json_of_text(graph->nodes[i]->name);
        json_object_set(nodes, json_string_value(name), graph->nodes[i]->facts);
        json_decref(name);
    }
    return dump_and_unlock(graph,
                           json_pack("{s:b, s:o, s:O, s:O, s:O}", "completed", graph->completed,
                                     "nodes", nodes, "files", graph->written, "warnings",
                                     graph->warnings, "faults", graph->faults));
}

static json_t *item_of(const entrain_option *option, const setting *value, size_t index)
{
    if (option->type == ENTRAIN_BOOLEAN)
        return json_boolean(value->numbers[index] != 0);
    if (option->type == ENTRAIN_TEXT || option->type == ENTRAIN_CHOICE)
        return json_of_text(value->texts[index]);
    return json_of_number(value->numbers[index]);
}

static json_t *options_of(const entrain_node *node)
{
    json_t *options = json_object();
    EACH_ENTRY (option, node->type->options) {
        const setting *value = &node->settings[option - node->type->options];
        if (!value->count)
            continue;
        bool is_list = option->flags & ENTRAIN_OPTION_LIST;
        json_t *entry = is_list ? json_array() : item_of(option, value, 0);
        for (size_t i = 0; is_list && i < value->count; i++)
            json_array_append_new(entry, item_of(option, value, i));
        json_object_set_new(options, option->name, entry);
    }
    return options;
}

static json_t *inputs_of(const entrain_node *node)
{
    json_t *inputs = json_object();
    EACH (input, node->inputs) {
        entrain_reference from = input->from;
        char name[ENTRAIN_MESSAGE_SIZE];
        snprintf(name, sizeof name, "%s%s%s%s%s", from.node, from.output ? "." : "",
                 from.output ? from.output : "", from.field ? "." : "",
                 from.field ? from.field : "");
        if (!json_object_get(inputs, input->port->name))
            json_object_set_new(inputs, input->port->name, json_array());
        json_array_append_new(json_object_get(inputs, input->port->name), json_of_text(name));
    }
    return inputs;
}

char *entrain_graph_settings(entrain_graph *graph)
{
    pthread_mutex_lock(&graph->lock);
    json_t *nodes = json_array();
    for (size_t i = 0; i < graph->count; i++) {
        const entrain_node *node = graph->nodes[i];
        json_array_append_new(nodes,
                              json_pack("{s:o, s:s, s:o, s:o}", "name", json_of_text(node->name),
                                        "type", node->type->name, "options", options_of(node),
                                        "inputs", inputs_of(node)));
    }
    json_t *script = json_of_text(entrain_option_text(graph->own, "script"));
    return dump_and_unlock(graph, json_pack("{s:s, s:o, s:o}", "version", entrain_version(),
                                            "script", script, "nodes", nodes));
}
