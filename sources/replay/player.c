#include "sources/replay/player.h"

#include <math.h>
#include <stdlib.h>

#include "core/fail.h"
#include "sources/replay/timeline.h"

/* 0.7 s at 44100 Hz is frame 30870, though the product falls just short of it. */
static const double ROUNDING_FRAMES = 1e-4;

/* Knots any closer could move along one clock and not along the other. */
static const double SAME_TIME_S = 1e-9;

static uint64_t smaller(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static uint64_t within(const archive_stream *signal, double frame)
{
    return (uint64_t)fmin(fmax(frame, 0), (double)signal->length);
}

uint64_t replay_frame_at(const archive_stream *signal, double time_s)
{
    return within(signal, time_s * signal->info.rate_hz + ROUNDING_FRAMES);
}

/* What to take from a column so that its times count from the window's origin. */
static double shift_of(const replay_player *self, size_t column)
{
    const entrain_stream_info *info = &self->stream->info;
    const char *name = info->fields[column].name;
    bool is_offset = strcmp(name, "offset_s") == 0;
    if (info->untimed || info->fields[column].flags & ENTRAIN_FIELD_TEXT)
        return 0;
    if (column == KNOT_REFERENCE && replay_is_clock_map(self->stream))
        return self->other_origin_s;
    if (is_offset && strcmp(info->role, "sync") == 0)
        return self->window.origin_s - self->other_origin_s;
    bool in_note = strcmp(info->role, "notes") == 0 && (is_offset || !strcmp(name, "decided_s"));
    return column == 0 || in_note ? self->window.origin_s : 0;
}

entrain_status replay_player_start(replay_player *self, entrain_error *error)
{
    const archive_stream *stream = self->stream;
    const entrain_stream_info *info = &stream->info;
    if (info->kind == ENTRAIN_SIGNAL) {
        self->origin = self->position =
            within(stream, round(self->window.origin_s * info->rate_hz));
        self->end = within(stream, ceil(self->window.to_s * info->rate_hz - ROUNDING_FRAMES));
        self->chunk = archive_seek(stream, (double)self->origin / info->rate_hz);
        return ENTRAIN_OK;
    }
    self->chunk = archive_seek(stream, self->window.from_s);
    if (replay_is_clock_map(stream)) /* two knots before the window give its slope */
        self->chunk -= smaller(self->chunk, 2);
    self->slope = 1;
    self->position = self->chunk < stream->chunk_count ? stream->chunks[self->chunk].first : 0;
    self->end = self->chunk < stream->chunk_count ? stream->length : 0;
    self->knot[KNOT_DEVICE] = NAN;
    self->row = calloc(info->field_count, sizeof *self->row);
    self->shifts_s = calloc(info->field_count, sizeof *self->shifts_s);
    if (!self->row || !self->shifts_s)
        return fail_memory(error);
    for (size_t column = 0; column < info->field_count; column++)
        self->shifts_s[column] = shift_of(self, column);
    return ENTRAIN_OK;
}

void replay_player_free(replay_player *self)
{
    if (self->archive)
        archive_block_free(self->archive, &self->block);
    free(self->row);
    free(self->shifts_s);
}

static void tell_of_gap(const replay_player *self)
{
    double from_s, to_s, origin_s = self->window.origin_s;
    archive_chunk_span(self->stream, self->chunk, &from_s, &to_s);
    if (from_s <= self->window.to_s && to_s >= self->window.from_s)
        self->listener(self->context, self->stream, fmax(from_s, self->window.from_s) - origin_s,
                       fmin(to_s, self->window.to_s) - origin_s, self->block.kind == ARCHIVE_LOST);
}

/* Makes `block` hold the chunk that `position` lies in. */
static entrain_status load(replay_player *self, entrain_error *error)
{
    const archive_chunk *chunks = self->stream->chunks;
    while (self->position >= chunks[self->chunk].first + chunks[self->chunk].count) {
        self->chunk++;
        self->loaded = false;
    }
    if (self->loaded)
        return ENTRAIN_OK;
    TRY(archive_read(self->archive, self->stream, self->chunk, &self->block, error));
    self->loaded = true;
    if (self->block.kind == ARCHIVE_GAP || self->block.kind == ARCHIVE_LOST)
        tell_of_gap(self);
    return ENTRAIN_OK;
}

static entrain_status play_frames(replay_player *self, double until_s, bool whole_gaps,
                                  double *next_s, entrain_error *error)
{
    const entrain_stream_info *info = &self->stream->info;
    uint64_t until =
        self->origin + within(self->stream, ceil(until_s * info->rate_hz - ROUNDING_FRAMES));
    /* A frame that is due must go, though rounding may hide it where rates differ vastly. */
    if (until <= self->position &&
        (double)(self->position - self->origin) / info->rate_hz <= until_s)
        until = self->position + 1;
    while (self->position < smaller(until, self->end)) {
        TRY(load(self, error));
        const archive_chunk *chunk = &self->stream->chunks[self->chunk];
        bool gap = self->block.kind != ARCHIVE_SAMPLES;
        uint64_t stop = smaller(chunk->first + chunk->count, self->end);
        uint64_t frames = (gap && whole_gaps ? stop : smaller(stop, until)) - self->position;
        if (gap)
            entrain_stream_write_gap(self->output, frames);
        else
            entrain_stream_write(
                self->output,
                self->block.samples + (self->position - chunk->first) * info->field_count, frames);
        self->position += frames;
    }
    if (self->position < self->end)
        *next_s = (double)(self->position - self->origin) / info->rate_hz;
    return ENTRAIN_OK;
}

static void write_shifted(replay_player *self)
{
    for (size_t column = 0; column < self->stream->info.field_count; column++)
        if (self->shifts_s[column] != 0)
            self->row[column].number -= self->shifts_s[column];
    entrain_stream_write_row(self->output, self->row);
    self->has_written = true;
}

static void copy_row(replay_player *self, const entrain_value *row)
{
    memcpy(self->row, row, self->stream->info.field_count * sizeof *row);
}

/* A map gets a knot at each edge of the window, on the line that crosses there. */
static void write_edge_knots(replay_player *self, const entrain_value *next)
{
    double before_s = self->knot[KNOT_DEVICE], after_s = next[KNOT_DEVICE].number;
    if (after_s > before_s)
        self->slope =
            (next[KNOT_REFERENCE].number - self->knot[KNOT_REFERENCE]) / (after_s - before_s);
    const double edges_s[] = {self->window.from_s, self->window.to_s};
    for (size_t i = 0; i < COUNT_OF(edges_s); i++) {
        if (!(before_s + SAME_TIME_S < edges_s[i] && edges_s[i] < after_s - SAME_TIME_S))
            continue;
        copy_row(self, next);
        self->row[KNOT_DEVICE].number = edges_s[i];
        self->row[KNOT_REFERENCE].number =
            self->knot[KNOT_REFERENCE] + self->slope * (edges_s[i] - before_s);
        write_shifted(self);
    }
    self->knot[KNOT_DEVICE] = after_s;
    self->knot[KNOT_REFERENCE] = next[KNOT_REFERENCE].number;
}

/* A window beyond either end of a map holds none of its knots: it gets the line carried on. */
static void write_distant_knots(replay_player *self)
{
    for (size_t column = 0; column < self->stream->info.field_count; column++)
        self->row[column] = self->stream->info.fields[column].flags & ENTRAIN_FIELD_TEXT
                                ? (entrain_value){.text = ""}
                                : (entrain_value){.number = NAN};
    for (int second = 0; second <= 1; second++) {
        double device_s = self->window.origin_s + second;
        self->row[KNOT_DEVICE].number = device_s;
        self->row[KNOT_REFERENCE].number =
            self->knot[KNOT_REFERENCE] + self->slope * (device_s - self->knot[KNOT_DEVICE]);
        write_shifted(self);
    }
}

static entrain_status play_rows(replay_player *self, double until_s, double *next_s,
                                entrain_error *error)
{
    const entrain_stream_info *info = &self->stream->info;
    bool is_map = replay_is_clock_map(self->stream);
    while (self->position < self->end) {
        TRY(load(self, error));
        const archive_chunk *chunk = &self->stream->chunks[self->chunk];
        if (self->block.kind == ARCHIVE_LOST) {
            self->position = chunk->first + chunk->count;
            continue;
        }
        const entrain_value *row =
            self->block.rows + (self->position - chunk->first) * info->field_count;
        double time_s = info->untimed ? NAN : row[0].number;
        double due_s = fmin(time_s, self->window.to_s) - self->window.origin_s;
        if (isfinite(time_s) && due_s > until_s) {
            *next_s = due_s;
            if (!is_map) /* which may yet owe the knot at the window's start */
                entrain_stream_advance(self->output, until_s);
            return ENTRAIN_OK;
        }
        if (is_map)
            write_edge_knots(self, row);
        if (time_s > self->window.to_s)
            break;
        self->position++;
        if (!(time_s < self->window.from_s)) {
            copy_row(self, row);
            write_shifted(self);
        }
    }
    if (is_map && !self->has_written && !isnan(self->knot[KNOT_DEVICE]))
        write_distant_knots(self);
    entrain_stream_advance(self->output, INFINITY);
    return ENTRAIN_OK;
}

entrain_status replay_player_run(replay_player *self, double until_s, bool whole_gaps,
                                 double *next_s, entrain_error *error)
{
    *next_s = INFINITY;
    if (self->ended)
        return ENTRAIN_OK;
    TRY(self->stream->info.kind == ENTRAIN_SIGNAL
            ? play_frames(self, until_s, whole_gaps, next_s, error)
            : play_rows(self, until_s, next_s, error));
    self->ended = isinf(*next_s);
    /* A crash before the first knot leaves a map as useless as a failed alignment does. */
    if (self->ended &&
        (self->stream->withdrawn || (replay_is_clock_map(self->stream) && !self->has_written)))
        entrain_stream_withdraw(self->output);
    return ENTRAIN_OK;
}
