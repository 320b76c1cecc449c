/* What the page is told about the run, apart from its rows. assets/messages.js has the shapes. */
#include <stdlib.h>

#include "core/fail.h"
#include "core/json.h"
#include "core/maps/map_layers.h"
#include "sinks/monitor/watch.h"
#include "sinks/plot/colour.h"

enum { RAMP_STEPS = 64, RGB_BITS = 0xFFFFFF };

/* Takes over `text`, which is JSON or NULL. */
static json_t *parsed(char *text)
{
    json_t *value = text ? json_loads(text, 0, NULL) : NULL;
    free(text);
    return value;
}

static void pin(watch *self, board_topic *topic, json_t *value)
{
    message_add_json(&self->scratch, value);
    board_pin(self->board, topic, &self->scratch);
}

static json_t *nodes_of(entrain_graph *graph)
{
    json_t *settings = parsed(entrain_graph_settings(graph));
    json_t *nodes = json_incref(json_object_get(settings, "nodes"));
    json_decref(settings);
    return nodes;
}

static json_t *field_of(const entrain_field *field, const scope_channel *channel)
{
    const map_metric *metric = map_metric_named(field->name);
    return json_pack("{s:o, s:o, s:o, s:b, s:o, s:o}", "name", json_of_text(field->name), "title",
                     json_of_text(metric ? metric->title : field->name), "unit",
                     json_of_text(field->unit), "text", (field->flags & ENTRAIN_FIELD_TEXT) != 0,
                     "floor", channel ? json_of_number(channel->floor) : json_null(), "ceiling",
                     channel ? json_of_number(channel->ceiling) : json_null());
}

static json_t *stream_of(const entrain_stream_info *info, const scope *bins)
{
    json_t *fields = json_array();
    for (size_t i = 0; i < info->field_count; i++)
        if (bins || i == 0 || row_topic_sends(info, i))
            json_array_append_new(
                fields, field_of(&info->fields[i], bins ? scope_channel_at(bins, i) : NULL));
    return json_pack("{s:o, s:o, s:o, s:b, s:b, s:o, s:o}", "name", json_of_text(info->name),
                     "role", json_of_text(info->role), "clock", json_of_text(info->clock), "signal",
                     info->kind == ENTRAIN_SIGNAL, "untimed", info->untimed, "rate_hz",
                     json_of_number(info->rate_hz), "fields", fields);
}

/* The plots' own scales, so that the live map looks like the printed one. */
static json_t *colours(void)
{
    static const char *const names[] = {[RAMP_VIRIDIS] = "viridis",
                                        [RAMP_MAGMA] = "magma",
                                        [RAMP_DIVERGING] = "diverging",
                                        [RAMP_CYCLIC] = "cyclic"};
    json_t *all = json_object(), *categories = json_array();
    for (size_t ramp = 0; ramp < COUNT_OF(names); ramp++) {
        json_t *steps = json_array();
        for (int i = 0; i < RAMP_STEPS; i++) {
            colour step = colour_on_ramp((colour_ramp)ramp, i / (RAMP_STEPS - 1.0));
            json_array_append_new(steps, json_integer(step & RGB_BITS));
        }
        json_object_set_new(all, names[ramp], steps);
    }
    for (size_t i = 0; i < MAP_MOST_CLUSTERS; i++)
        json_array_append_new(categories, json_integer(colour_of_category(i) & RGB_BITS));
    json_object_set_new(all, "categories", categories);
    return all;
}

void watch_pin_graph(watch *self)
{
    entrain_graph *graph = entrain_node_graph(self->node);
    json_t *streams = json_array(), *devices = json_array();
    for (size_t i = 0; i < self->feed_count; i++)
        json_array_append_new(streams, stream_of(self->feeds[i].info, self->feeds[i].scope));
    json_array_append_new(streams, stream_of(self->own_markers.info, NULL));
    const entrain_node *node;
    for (size_t i = 0; (node = entrain_graph_node_at(graph, i)); i++)
        if (entrain_node_type_of(node)->flags & ENTRAIN_NODE_LIVE)
            json_array_append_new(devices, json_of_text(entrain_node_name(node)));
    pin(self, &self->graph,
        json_pack("{s:s, s:o, s:o, s:o, s:o, s:I, s:o}", "type", "graph", "monitor",
                  json_of_text(entrain_node_name(self->node)), "nodes", nodes_of(graph), "devices",
                  devices, "streams", streams, "timekeeper",
                  (json_int_t)(self->timekeeper - self->feeds), "colours", colours()));
}

void watch_pin_times(watch *self)
{
    message *out = &self->scratch;
    message_add(out, "{\"type\":\"times\",\"times\":[");
    for (size_t i = 0; i < self->feed_count; i++) {
        message_add(out, i ? "," : "");
        message_add_time(out, self->feeds[i].time_s);
    }
    message_add(out, "]}");
    self->times.urgent = true;
    board_pin(self->board, &self->times, out);
}

static json_t *health_of(const feed *each, double wall_s)
{
    json_t *clipping = json_array(), *annotations = json_object();
    for (size_t i = 0; each->scope && i < each->info->field_count; i++) {
        const scope_channel *channel = scope_channel_at(each->scope, i);
        json_array_append_new(clipping,
                              json_pack("{s:I, s:o}", "samples", (json_int_t)channel->clipped,
                                        "last_s", json_of_number(channel->clipped_s)));
    }
    const char *key;
    for (size_t i = 0; (key = entrain_input_annotation_key(each->input, i)); i++)
        json_object_set_new(annotations, key,
                            json_of_text(entrain_input_annotation(each->input, key)));
    const map_census *census = each->map ? map_builder_census(live_map_builder(each->map)) : NULL;
    uint64_t outside =
        census ? census->too_low + census->too_high + census->too_soft + census->too_loud : 0;
    return json_pack("{s:b, s:b, s:f, s:f, s:I, s:I, s:o, s:o}", "closed",
                     entrain_input_closed(each->input), "withdrawn",
                     entrain_input_withdrawn(each->input), "quiet_s", wall_s - each->heard_s,
                     "lost_s", each->lost_s, "gaps", (json_int_t)each->gaps, "outside",
                     (json_int_t)outside, "clipping", clipping, "annotations", annotations);
}

void watch_pin_status(watch *self, bool finished)
{
    entrain_graph *graph = entrain_node_graph(self->node);
    double wall_s = entrain_node_elapsed_s(self->node);
    json_t *streams = json_array();
    for (size_t i = 0; i < self->feed_count; i++)
        json_array_append_new(streams, health_of(&self->feeds[i], wall_s));
    /* An alarm must not wait behind rows; but a page hangs up at the end, so that comes last. */
    self->status.urgent = !finished;
    pin(self, &self->status,
        json_pack("{s:s, s:b, s:o, s:o, s:o, s:o}", "type", "status", "finished", finished, "take",
                  json_of_text(self->in_take ? self->take : NULL), "streams", streams, "nodes",
                  nodes_of(graph), "summary", parsed(entrain_graph_summary(graph))));
}
