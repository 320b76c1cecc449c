#include "sinks/monitor/feed.h"

#include <math.h>
#include <stdlib.h>

#include "core/fail.h"

enum { BLOCK_FRAMES = 1024, CLUSTER_COLUMN = 1 };

static bool has_role(const feed *self, const char *role)
{
    return strcmp(self->info->role, role) == 0;
}

static void take_bin(const entrain_value *bin, void *context)
{
    row_topic_add(context, bin);
}

entrain_status feed_open(feed *self, notice_board *board, size_t stream, entrain_input *input,
                         entrain_error *error)
{
    const entrain_stream_info *info = entrain_input_describe(input);
    *self = (feed){.input = input, .info = info, .sends_rows = !info->untimed};
    row_topic_init(&self->rows, board, stream, info);
    if (info->kind == ENTRAIN_SIGNAL) {
        self->scope = scope_create(info, take_bin, &self->rows);
        self->block = calloc(BLOCK_FRAMES * info->field_count, sizeof *self->block);
        return self->scope && self->block ? ENTRAIN_OK : fail_memory(error);
    }
    if (has_role(self, "cycles") && entrain_field_index(info, "midi") >= 0 &&
        entrain_field_index(info, "spl_db") >= 0) {
        self->map = live_map_create(board, stream, input, error);
        return self->map ? ENTRAIN_OK : error->status;
    }
    if ((has_role(self, "centroids") || has_role(self, "phonation_centroids")) &&
        entrain_field_index(info, "cluster") == CLUSTER_COLUMN &&
        info->field_count > CLUSTER_COLUMN + 1) {
        self->clusters = calloc(1, sizeof *self->clusters);
        return self->clusters ? ENTRAIN_OK : fail_memory(error);
    }
    return ENTRAIN_OK;
}

void feed_close(feed *self)
{
    row_topic_free(&self->rows);
    scope_destroy(self->scope);
    free(self->block);
    live_map_destroy(self->map);
    free(self->clusters);
}

static void read_signal(feed *self, double wall_s)
{
    bool gap;
    for (size_t frames;
         (frames = entrain_input_read(self->input, self->block, BLOCK_FRAMES, &gap));) {
        scope_process(self->scope, gap ? NULL : self->block, frames);
        if (gap) {
            self->gaps += !self->in_gap;
            self->lost_s += (double)frames / self->info->rate_hz;
        } else {
            self->heard_s = wall_s;
        }
        self->in_gap = gap;
    }
    self->time_s = (double)entrain_input_position(self->input) / self->info->rate_hz;
}

static void take_centroid(feed_clusters *self, const entrain_input *input, const entrain_value *row)
{
    double number = row[CLUSTER_COLUMN].number;
    if (number == 1)
        self->count = self->last_number;
    self->last_number = number;
    cluster_file_take_row(&self->filling, input, row);
    if (number == self->count)
        self->whole = self->filling;
}

static int text_column(const entrain_stream_info *info, const char *name)
{
    int column = entrain_field_index(info, name);
    return column >= 0 && (info->fields[column].flags & ENTRAIN_FIELD_TEXT) ? column : -1;
}

static entrain_status read_records(feed *self, double wall_s, feed_marker_listener *listener,
                                   void *context, entrain_error *error)
{
    int kind = has_role(self, "markers") ? text_column(self->info, "kind") : -1;
    int text = kind >= 0 ? text_column(self->info, "text") : -1;
    for (const entrain_value *row; (row = entrain_input_read_row(self->input));) {
        self->heard_s = wall_s;
        if (!self->info->untimed)
            self->time_s = fmax(self->time_s, row[0].number);
        if (self->sends_rows)
            row_topic_add(&self->rows, row);
        if (self->map)
            TRY(live_map_add(self->map, row, error));
        if (self->clusters)
            take_centroid(self->clusters, self->input, row);
        if (text >= 0)
            listener(row[kind].text, row[text].text, context);
    }
    double reached_s = entrain_input_time_s(self->input);
    if (isfinite(reached_s))
        self->time_s = fmax(self->time_s, reached_s);
    row_topic_flush(&self->rows);
    return ENTRAIN_OK;
}

entrain_status feed_read(feed *self, double wall_s, feed_marker_listener *listener, void *context,
                         entrain_error *error)
{
    double before_s = self->time_s;
    if (self->scope)
        read_signal(self, wall_s);
    else
        TRY(read_records(self, wall_s, listener, context, error));
    if (self->time_s > before_s)
        self->moved_s = wall_s;
    return ENTRAIN_OK;
}

void feed_flush(feed *self)
{
    row_topic_flush(&self->rows);
    if (self->map)
        live_map_flush(self->map);
}
