/* An event whenever a value rises through a level, or falls back through it. */
#include <math.h>

#include "core/fail.h"
#include "entrain/node.h"

enum { STEP = 1024 };

typedef struct threshold {
    entrain_input *input;
    const entrain_stream_info *info;
    entrain_stream *output;
    double rise_level, fall_level, min_duration_s;
    bool interpolates;
    double last_s, last; /* the value is NAN at the start and in a gap */
    bool is_above, told_above;
    double crossed_s, told_s;
    double events;
} threshold;

static entrain_status update(entrain_node *node, entrain_error *error)
{
    (void)error;
    threshold *self = entrain_node_state(node);
    self->rise_level = entrain_option_number(node, "level");
    self->fall_level = self->rise_level - entrain_option_number(node, "hysteresis");
    self->min_duration_s = entrain_option_number(node, "min_duration_s");
    return ENTRAIN_OK;
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    static const entrain_field fields[] = {
        {.name = "time_s", .unit = "s"},
        {.name = "rising", .flags = ENTRAIN_FIELD_HELD},
        {.name = "since_s", .unit = "s", .flags = ENTRAIN_FIELD_HELD}};
    threshold *self = entrain_node_state(node);
    self->input = entrain_node_input(node, "stream", 0);
    self->info = entrain_input_describe(self->input);
    unsigned flags = self->info->fields[self->info->field_count - 1].flags;
    if (self->info->field_count != (self->info->kind == ENTRAIN_SIGNAL ? 1 : 2) ||
        self->info->untimed || (flags & ENTRAIN_FIELD_TEXT))
        return entrain_fail(error, ENTRAIN_USAGE,
                            "it watches one channel, or one column of numbers in time; pick one, "
                            "as in belt.breath");
    self->interpolates = !(flags & ENTRAIN_FIELD_HELD);
    self->last = NAN;
    entrain_stream_info info = {.kind = ENTRAIN_RECORDS,
                                .role = "events",
                                .fields = fields,
                                .field_count = COUNT_OF(fields)};
    self->output = entrain_node_add_output(node, "events", &info, error);
    return self->output ? update(node, error) : error->status;
}

/* After a gap nobody knows when the level was crossed, so the new side is taken without a word. */
static void watch(threshold *self, double time_s, double value)
{
    double level = self->is_above ? self->fall_level : self->rise_level;
    if (isnan(self->last) || isnan(value)) {
        self->is_above = self->told_above = value >= level;
        self->told_s = NAN;
    } else if ((value >= level) != self->is_above) {
        double share = self->interpolates ? (level - self->last) / (value - self->last) : 1;
        self->crossed_s = self->last_s + fmin(fmax(share, 0), 1) * (time_s - self->last_s);
        self->is_above = !self->is_above;
    }
    if (self->is_above != self->told_above && time_s - self->crossed_s >= self->min_duration_s) {
        entrain_value row[] = {
            {self->crossed_s}, {self->is_above}, {self->crossed_s - self->told_s}};
        entrain_stream_write_row(self->output, row);
        self->told_above = self->is_above;
        self->told_s = self->crossed_s;
        self->events++;
    }
    self->last_s = time_s;
    self->last = value;
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    (void)error;
    threshold *self = entrain_node_state(node);
    if (self->info->kind == ENTRAIN_SIGNAL) {
        float samples[STEP];
        bool gap;
        uint64_t first = entrain_input_position(self->input);
        size_t count = entrain_input_read(self->input, samples, STEP, &gap);
        for (size_t n = 0; n < count; n++)
            watch(self, (double)(first + n) / self->info->rate_hz, gap ? NAN : samples[n]);
        entrain_stream_advance(self->output,
                               self->is_above != self->told_above ? self->crossed_s : self->last_s);
        return ENTRAIN_OK;
    }
    /* Rows may be far apart, as cycles are across a breath: an event lies on the row that shows it.
     */
    self->interpolates = false;
    const entrain_value *row;
    for (size_t n = 0; n < STEP && (row = entrain_input_read_row(self->input)); n++)
        if (!isnan(row[1].number))
            watch(self, row[0].number, row[1].number);
    entrain_stream_advance(self->output, self->is_above != self->told_above
                                             ? self->crossed_s
                                             : entrain_input_time_s(self->input));
    return ENTRAIN_OK;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    (void)error;
    const threshold *self = entrain_node_state(node);
    entrain_node_report_number(node, "events", self->events);
    return ENTRAIN_OK;
}

const entrain_node_type threshold_node = {
    .abi = ENTRAIN_ABI,
    .name = "threshold",
    .help = "An event whenever a value rises through a level, or falls back",
    .inputs = (const entrain_port[]){{"stream", ENTRAIN_EITHER, 0, "One channel or column"}, {0}},
    .outputs = (const entrain_port[]){{"events", ENTRAIN_RECORDS, 0,
                                       "time_s, rising (1 or 0), and since_s from the last event"},
                                      {0}},
    .options =
        (const entrain_option[]){
            {"level", ENTRAIN_NUMBER, .flags = ENTRAIN_OPTION_REQUIRED | ENTRAIN_OPTION_LIVE,
             .help = "The value rises when it reaches this"},
            {"hysteresis", ENTRAIN_NUMBER, "0", 0, 1e15, .flags = ENTRAIN_OPTION_LIVE,
             .help = "It falls when it is this far below the level"},
            {"min_duration_s", ENTRAIN_NUMBER, "0", 0, 3600, .unit = "s",
             .flags = ENTRAIN_OPTION_LIVE, .help = "A crossing counts only if it lasts this long"},
            {0}},
    .state_size = sizeof(threshold),
    .prepare = prepare,
    .process = process,
    .finish = finish,
    .update = update,
};
