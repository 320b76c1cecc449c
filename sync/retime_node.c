/* Moves a stream from a device's clock to the reference's, by a clock map. */
#include <math.h>
#include <stdlib.h>

#include "core/clock_map.h"
#include "core/fail.h"
#include "sync/aligner.h"

enum { ROWS_A_STEP = 256 };

typedef struct retime_job {
    entrain_input *stream, *clock;
    int device_column, reference_column;
    bool has_knots;
    aligner aligner;

    entrain_clock_map map; /* for records */
    size_t knot;           /* the first that `reached_s` has not taken in */
    double reached_s, held_back;
} retime_job;

static entrain_status declare_gaps(entrain_node *node, aligner *moved, entrain_error *error)
{
    static const entrain_field fields[] = {{.name = "from_s", .unit = "s"},
                                           {.name = "to_s", .unit = "s"}};
    entrain_stream_info info = {.kind = ENTRAIN_RECORDS,
                                .role = "gaps",
                                .fields = fields,
                                .field_count = COUNT_OF(fields),
                                .untimed = true};
    moved->gap_rows = entrain_node_add_output(node, "gaps", &info, error);
    return moved->gap_rows ? ENTRAIN_OK : error->status;
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    retime_job *self = entrain_node_state(node);
    self->stream = entrain_node_input(node, "stream", 0);
    self->clock = entrain_node_input(node, "clock", 0);
    const entrain_stream_info *map = entrain_input_describe(self->clock);
    self->device_column = entrain_field_index(map, "device_s");
    self->reference_column = entrain_field_index(map, "reference_s");
    if (self->device_column < 0 || self->reference_column < 0 ||
        map->fields[self->reference_column].flags & ENTRAIN_FIELD_TEXT)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "%s is not a clock map; connect a sync node's clock, or a table with "
                            "the columns device_s and reference_s",
                            map->name);

    const char *clock = entrain_option_text(node, "onto");
    if (!clock)
        clock = entrain_input_annotation(self->clock, "reference_clock");
    if (!clock)
        clock = entrain_node_name(node);
    self->reached_s = -INFINITY;
    TRY(aligner_prepare(&self->aligner, node, self->stream, "retimed", clock, error));
    return entrain_option_flag(node, "gaps") ? declare_gaps(node, &self->aligner, error)
                                             : ENTRAIN_OK;
}

static entrain_status read_knots(retime_job *self, entrain_error *error)
{
    retimer *timer = self->aligner.timer;
    for (const entrain_value *row; (row = entrain_input_read_row(self->clock));) {
        double device_s = row[self->device_column].number;
        double reference_s = row[self->reference_column].number;
        TRY(timer ? retimer_add_knot(timer, device_s, reference_s, error)
                  : entrain_clock_map_add(&self->map, device_s, reference_s, error));
        self->has_knots = true;
    }
    if (timer && entrain_input_ended(self->clock))
        retimer_end_knots(timer);
    return ENTRAIN_OK;
}

/* The latest time that the map has reached by `device_s`, which after a jump back is the jump's. */
static double reach(retime_job *self, double device_s)
{
    for (; self->knot < self->map.count && self->map.knots[self->knot].device_s <= device_s;
         self->knot++)
        self->reached_s = fmax(self->reached_s, self->map.knots[self->knot].reference_s);
    return fmax(self->reached_s, entrain_clock_map_to_reference(&self->map, device_s));
}

static void move_rows(retime_job *self)
{
    /* The last knot may yet turn out to be the start of a jump. */
    double known_s =
        entrain_input_ended(self->clock) ? INFINITY : self->map.knots[self->map.count - 1].device_s;
    const entrain_value *row;
    for (int i = 0;
         i < ROWS_A_STEP && (row = entrain_input_peek_row(self->stream)) && row[0].number < known_s;
         i++) {
        double time_s = reach(self, row[0].number);
        /* What a jump back brings again is kept, in order: a row may be a marker that matters. */
        self->held_back += time_s > entrain_clock_map_to_reference(&self->map, row[0].number);
        aligner_move_row(&self->aligner, time_s);
    }
    double passed_s = fmin(known_s - 1e-6, entrain_input_time_s(self->stream));
    if (entrain_input_ended(self->stream) || !isfinite(passed_s))
        return;
    entrain_stream_advance(self->aligner.output, reach(self, passed_s));
    self->knot -= clock_map_forget(&self->map, passed_s);
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    retime_job *self = entrain_node_state(node);
    TRY(read_knots(self, error));
    if (!self->has_knots) {
        if (entrain_input_ended(self->clock))
            entrain_node_done(node);
        return ENTRAIN_OK;
    }
    if (!self->aligner.timer) {
        move_rows(self);
        return ENTRAIN_OK;
    }
    size_t frames;
    bool wrote, lost;
    TRY(aligner_write(&self->aligner, &wrote, error));
    return wrote ? ENTRAIN_OK : aligner_read(&self->aligner, &frames, &lost, error);
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    retime_job *self = entrain_node_state(node);
    if (!self->has_knots && !entrain_input_withdrawn(self->clock))
        return entrain_fail(error, ENTRAIN_FAILED,
                            "the clock map %s has no rows; make it again with entrain sync",
                            entrain_input_describe(self->clock)->name);
    bool has_result = self->has_knots && !entrain_input_withdrawn(self->stream);
    if (has_result)
        TRY(aligner_finish(&self->aligner, error));
    else
        entrain_stream_withdraw(self->aligner.output);
    if (self->aligner.gap_rows && !(has_result && self->aligner.gap_count))
        entrain_stream_withdraw(self->aligner.gap_rows);
    if (has_result && self->held_back > 0)
        entrain_node_warn(
            node,
            "%.0f rows of %s lie in time that the device holds twice or made up; they "
            "all take the time of that jump",
            self->held_back, self->aligner.info->name);
    return ENTRAIN_OK;
}

static void destroy(entrain_node *node)
{
    retime_job *self = entrain_node_state(node);
    aligner_destroy(&self->aligner);
    free(self->map.knots);
}

const entrain_node_type retime_node = {
    .abi = ENTRAIN_ABI,
    .name = "retime",
    .help = "Moves a signal or records from a device's clock to the reference's, by a clock map",
    .inputs = (const entrain_port[]){{"stream", ENTRAIN_EITHER, 0,
                                      "Anything whose times count from the device's first sample"},
                                     {"clock", ENTRAIN_RECORDS, ENTRAIN_PORT_ANY_CLOCK,
                                      "The device's clock map"},
                                     {0}},
    .outputs =
        (const entrain_port[]){
            {"retimed", ENTRAIN_EITHER, 0, "The same stream on the reference's clock"},
            {"gaps", ENTRAIN_RECORDS, ENTRAIN_PORT_OPTIONAL,
             "With the option gaps: from_s and to_s of each span that a signal does not cover"},
            {0}},
    .options =
        (const entrain_option[]){
            ALIGNER_OPTIONS,
            {.name = "onto",
             .type = ENTRAIN_TEXT,
             .help = "The name of the reference's clock, for a map that was read from a table"},
            {"gaps", ENTRAIN_BOOLEAN, "false", .help = "Also give the output gaps"},
            {0}},
    .state_size = sizeof(retime_job),
    .prepare = prepare,
    .process = process,
    .finish = finish,
    .destroy = destroy,
};
