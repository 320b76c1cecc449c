#include "analyses/basic/sampler.h"

#include <math.h>
#include <stdlib.h>

#include "core/array.h"
#include "core/fail.h"

/* An instant this near a frame is on it, whatever rounding did to the product of time and rate. */
static const double on_frame = 1e-6;

struct sampler {
    entrain_input *input;
    const entrain_stream_info *info;
    bool hold;
    double max_gap_s;
    /* The instant lies this share of the way from the earlier values to the later ones. */
    double share;
    bool has_earlier, has_later;
    /* Signals: the last frames read, by the parity of their index. */
    float *frames;
    bool lost[2];
    uint64_t earlier_frame;
    /* Records: a copy of the last row read, and the row that waits. */
    entrain_value *earlier;
    const entrain_value *later;
    char *texts;
    size_t texts_capacity;
};

sampler *sampler_create(entrain_input *input, bool hold, double max_gap_s)
{
    sampler *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    *self = (sampler){.input = input,
                      .info = entrain_input_describe(input),
                      .hold = hold,
                      .max_gap_s = max_gap_s};
    self->frames = calloc(2 * self->info->field_count, sizeof *self->frames);
    self->earlier = calloc(self->info->field_count, sizeof *self->earlier);
    if (self->frames && self->earlier)
        return self;
    sampler_destroy(self);
    return NULL;
}

void sampler_destroy(sampler *self)
{
    if (!self)
        return;
    free(self->frames);
    free(self->earlier);
    free(self->texts);
    free(self);
}

static bool move_in_signal(sampler *self, double time_s)
{
    double place = fmin(time_s * self->info->rate_hz, 0x1p62), whole = floor(place + on_frame);
    self->has_earlier = self->has_later = false;
    if (whole < 0)
        return true;
    uint64_t frame = self->earlier_frame = (uint64_t)whole;
    self->share = place - whole < on_frame ? 0 : place - whole;
    bool closed = entrain_input_closed(self->input);
    uint64_t next = entrain_input_position(self->input);
    if (next < frame)
        next += entrain_input_read(self->input, NULL, (size_t)(frame - next), NULL);
    while (next >= frame && next < frame + 2 &&
           entrain_input_read(self->input, self->frames + next % 2 * self->info->field_count, 1,
                              &self->lost[next % 2]))
        next++;
    self->has_earlier = next > frame && next <= frame + 2 && !self->lost[frame % 2];
    self->has_later = next == frame + 2 && !self->lost[(frame + 1) % 2];
    return closed || next >= frame + 2;
}

static bool keep_row(sampler *self, const entrain_value *row)
{
    size_t count = self->info->field_count, size = 0;
    for (size_t i = 0; i < count; i++)
        if (self->info->fields[i].flags & ENTRAIN_FIELD_TEXT)
            size += strlen(row[i].text) + 1;
    if (!ARRAY_RESERVE(self->texts, self->texts_capacity, size))
        return false;
    char *text = self->texts;
    for (size_t i = 0; i < count; i++) {
        self->earlier[i] = row[i];
        if (self->info->fields[i].flags & ENTRAIN_FIELD_TEXT) {
            self->earlier[i].text = text;
            text = stpcpy(text, row[i].text) + 1;
        }
    }
    return self->has_earlier = true;
}

static entrain_status move_in_records(sampler *self, double time_s, bool *ready,
                                      entrain_error *error)
{
    double reached_s;
    do {
        /* Asked first, so that a row which arrives meanwhile cannot be missed. */
        reached_s = entrain_input_time_s(self->input);
        self->later = entrain_input_peek_row(self->input);
        if (!self->later || self->later[0].number > time_s)
            break;
        if (!keep_row(self, entrain_input_read_row(self->input)))
            return fail_memory(error);
    } while (true);
    double earlier_s = self->has_earlier ? self->earlier[0].number : -INFINITY;
    double later_s = self->later ? self->later[0].number : reached_s;
    bool is_near = later_s - earlier_s <= self->max_gap_s;
    self->has_later = self->later && is_near;
    self->share = time_s == earlier_s ? 0
                  : is_near           ? (time_s - earlier_s) / (later_s - earlier_s)
                                      : 1;
    *ready = self->later || (reached_s > time_s && (self->hold || !is_near));
    return ENTRAIN_OK;
}

entrain_status sampler_move(sampler *self, double time_s, bool *ready, entrain_error *error)
{
    if (self->info->kind == ENTRAIN_RECORDS)
        return move_in_records(self, time_s, ready, error);
    *ready = move_in_signal(self, time_s);
    return ENTRAIN_OK;
}

entrain_value sampler_value(const sampler *self, size_t field)
{
    unsigned flags = self->info->fields[field].flags;
    if (flags & ENTRAIN_FIELD_TEXT)
        return (entrain_value){.text = self->has_earlier ? self->earlier[field].text : ""};
    double earlier = self->earlier[field].number, later = NAN;
    if (self->info->kind == ENTRAIN_SIGNAL) {
        earlier = self->frames[self->earlier_frame % 2 * self->info->field_count + field];
        later = self->frames[(self->earlier_frame + 1) % 2 * self->info->field_count + field];
    } else if (self->later) {
        later = self->later[field].number;
    }
    double value = NAN;
    if (self->has_earlier && (self->hold || (flags & ENTRAIN_FIELD_HELD) || self->share == 0))
        value = earlier;
    else if (self->has_earlier && self->has_later)
        value = earlier + self->share * (later - earlier);
    return (entrain_value){.number = value};
}
