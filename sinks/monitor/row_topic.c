#include "sinks/monitor/row_topic.h"

#include <math.h>
#include <string.h>

enum { KIB = 1024, MIB = KIB * KIB, LARGEST_MESSAGE = 64 * KIB };

/* A little more than the page's scrolling plots show. */
#define RECENT_S 12.0

typedef struct treatment {
    const char *role;
    double least_gap_s; /* rows that come sooner are skipped, unless they share a time */
    double keep_s;
    size_t most_bytes;
} treatment;

static const treatment treatments[] = {
    {"cycles", 0, RECENT_S, 6 * MIB},
    {"markers", 0, INFINITY, MIB},
    {"breaks", 0, INFINITY, MIB},
    {"sync", 0, INFINITY, MIB},
    {"clock", 0, INFINITY, MIB},
    {"midi", 0, 5 * RECENT_S, MIB},
    {"pulses", 0, 1, MIB},
    {"shapes", 0, 1, MIB},
    {"centroids", 0, 1, MIB},
    {"phonation_centroids", 0, 1, MIB},
    {"wavelet_map", 0.0195, RECENT_S, 4 * MIB},
    {NULL, 0.0095, RECENT_S, 2 * MIB},
};

void row_topic_init(row_topic *self, notice_board *board, size_t stream,
                    const entrain_stream_info *info)
{
    const treatment *rule = treatments;
    while (rule->role && strcmp(rule->role, info->role) != 0)
        rule++;
    *self = (row_topic){.board = board,
                        .info = info,
                        .stream = stream,
                        .least_gap_s = info->kind == ENTRAIN_SIGNAL ? 0 : rule->least_gap_s,
                        .last_s = -INFINITY,
                        .topic = {.keep_s = rule->keep_s, .most_bytes = rule->most_bytes}};
}

void row_topic_free(row_topic *self)
{
    message_free(&self->waiting);
}

bool row_topic_sends(const entrain_stream_info *info, size_t field)
{
    return !(info->fields[field].flags & ENTRAIN_FIELD_DETAIL) || strcmp(info->role, "cycles") != 0;
}

void row_topic_add(row_topic *self, const entrain_value *row)
{
    double time_s = row[0].number;
    if (time_s > self->last_s && time_s < self->last_s + self->least_gap_s)
        return;
    self->last_s = time_s;

    message *out = &self->waiting;
    if (out->size) {
        message_add(out, ",[");
    } else {
        message_add(out, "{\"type\":\"rows\",\"stream\":");
        message_add_number(out, (double)self->stream);
        message_add(out, ",\"rows\":[[");
    }
    message_add_time(out, time_s);
    const entrain_stream_info *info = self->info;
    bool is_bin = info->kind == ENTRAIN_SIGNAL;
    for (size_t i = 1; i < (is_bin ? 1 + 2 * info->field_count : info->field_count); i++) {
        if (!is_bin && !row_topic_sends(info, i))
            continue;
        message_add(out, ",");
        if (!is_bin && (info->fields[i].flags & ENTRAIN_FIELD_TEXT))
            message_add_text(out, row[i].text);
        else
            message_add_number(out, row[i].number);
    }
    message_add(out, "]");
    if (out->size > LARGEST_MESSAGE || out->failed)
        row_topic_flush(self);
}

void row_topic_flush(row_topic *self)
{
    if (!self->waiting.size && !self->waiting.failed)
        return;
    message_add(&self->waiting, "]}");
    board_pin(self->board, &self->topic, &self->waiting);
}
