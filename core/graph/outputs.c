/* Declaring a node's outputs, and what is known about them. */
#include <math.h>
#include <stdio.h>

#include "core/fail.h"
#include "core/fields.h"
#include "core/graph/internal.h"

static entrain_status check_info(const entrain_stream_info *info, entrain_error *error)
{
    if (info->kind != ENTRAIN_SIGNAL && info->kind != ENTRAIN_RECORDS)
        return entrain_fail(error, ENTRAIN_USAGE, "an output must be a signal or records");
    if (info->field_count < 1 || info->field_count > MOST_FIELDS)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "a stream has from 1 to %d channels or columns, not %zu", MOST_FIELDS,
                            info->field_count);
    if (info->kind == ENTRAIN_SIGNAL &&
        !(info->rate_hz > 0 && info->rate_hz <= SIGNAL_HIGHEST_RATE_HZ))
        return entrain_fail(error, ENTRAIN_USAGE,
                            "a signal's rate lies above 0 and at most at %d Hz, not at %.10g",
                            SIGNAL_HIGHEST_RATE_HZ, info->rate_hz);
    if (info->kind == ENTRAIN_RECORDS && !info->untimed && info->fields &&
        (info->fields[0].flags & ENTRAIN_FIELD_TEXT))
        return entrain_fail(error, ENTRAIN_USAGE, "the first column must be the time in seconds");
    return ENTRAIN_OK;
}

static const entrain_field *copy_fields(arena *memory, const entrain_stream_info *info)
{
    entrain_field *fields = arena_alloc(memory, info->field_count, sizeof *fields);
    for (size_t i = 0; fields && i < info->field_count; i++) {
        char number[24];
        snprintf(number, sizeof number, "%zu", i + 1);
        entrain_field field = info->fields ? info->fields[i] : (entrain_field){0};
        field.name = arena_copy(memory, field.name && *field.name ? field.name : number);
        field.unit = arena_copy(memory, field.unit ? field.unit : "");
        if (!field.name || !field.unit)
            return NULL;
        fields[i] = field;
    }
    return fields;
}

static const char *stream_name(entrain_node *node, const char *port, const char *suggested)
{
    /* What the user called a device wins over its file's name, but not over an output's own. */
    bool is_device = node_is_source(node) && !(suggested && strcmp(suggested, port) == 0);
    if (!node->outputs && (!suggested || (node->named && is_device)))
        return node->name;
    char name[512];
    snprintf(name, sizeof name, "%s.%s", node->name, port);
    return arena_copy(&node->graph->memory, suggested ? suggested : name);
}

static const char *inherited_clock(const entrain_node *node)
{
    EACH_ENTRY (port, node->type->inputs) {
        const entrain_input *input = entrain_node_input(node, port->name, 0);
        if (input)
            return input->info.clock;
    }
    return node->name;
}

entrain_stream *entrain_node_add_output(entrain_node *node, const char *port,
                                        const entrain_stream_info *info, entrain_error *error)
{
    if (node->stage != NODE_PREPARING) {
        entrain_fail(error, ENTRAIN_USAGE, "outputs can only be declared while preparing");
        return NULL;
    }
    if (check_info(info, error) != ENTRAIN_OK)
        return NULL;
    arena *memory = &node->graph->memory;
    entrain_stream *stream = arena_alloc(memory, 1, sizeof *stream);
    if (stream) {
        *stream = (entrain_stream){.node = node, .port = arena_copy(memory, port), .info = *info};
        stream->reached_s = info->kind == ENTRAIN_SIGNAL ? 0 : -INFINITY;
        stream->info.name = stream_name(node, port, info->name);
        stream->info.role = arena_copy(memory, info->role ? info->role : "");
        stream->info.clock = arena_copy(memory, info->clock ? info->clock : inherited_clock(node));
        stream->info.fields = copy_fields(memory, info);
    }
    if (!stream || !stream->port || !stream->info.name || !stream->info.role ||
        !stream->info.clock || !stream->info.fields) {
        fail_memory(error);
        return NULL;
    }
    APPEND(node->outputs, stream);
    return stream;
}

const char *entrain_node_output_at(const entrain_node *node, size_t index)
{
    EACH (stream, node->outputs)
        if (index-- == 0)
            return stream->port;
    return NULL;
}

const entrain_stream_info *entrain_stream_describe(const entrain_stream *stream)
{
    return &stream->info;
}

int entrain_field_index(const entrain_stream_info *info, const char *name)
{
    for (size_t i = 0; i < info->field_count; i++)
        if (info->fields[i].name && strcmp(info->fields[i].name, name) == 0)
            return (int)i;
    return -1;
}

static annotation *find_annotation(const entrain_stream *stream, const char *key)
{
    EACH (note, stream->annotations)
        if (strcmp(note->key, key) == 0)
            return note;
    return NULL;
}

void entrain_stream_annotate(entrain_stream *stream, const char *key, const char *value)
{
    entrain_graph *graph = stream->node->graph;
    if (!value)
        return;
    pthread_mutex_lock(&graph->lock);
    annotation *note = find_annotation(stream, key);
    if (!note || strcmp(note->value, value) != 0) {
        annotation *fresh = arena_alloc(&graph->memory, 1, sizeof *fresh);
        if (!fresh || !(fresh->key = arena_copy(&graph->memory, key)) ||
            !(fresh->value = arena_copy(&graph->memory, value)))
            fail_memory(&stream->node->failure);
        else if (note)
            note->value = fresh->value;
        else
            APPEND(stream->annotations, fresh);
    }
    pthread_mutex_unlock(&graph->lock);
}

const char *entrain_input_annotation(const entrain_input *input, const char *key)
{
    pthread_mutex_lock(&input->node->graph->lock);
    const annotation *note = find_annotation(input->stream, key);
    const char *value = note ? note->value : NULL;
    pthread_mutex_unlock(&input->node->graph->lock);
    return value;
}

const char *entrain_input_annotation_key(const entrain_input *input, size_t index)
{
    pthread_mutex_lock(&input->node->graph->lock);
    const annotation *note = input->stream->annotations;
    for (; note && index; index--)
        note = note->next;
    pthread_mutex_unlock(&input->node->graph->lock);
    return note ? note->key : NULL;
}
