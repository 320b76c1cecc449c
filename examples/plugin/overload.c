/* A plug-in with one node, which lists the stretches in which a channel reaches a limit. */
#include <entrain/node.h>

enum { STEP_FRAMES = 1024 };

typedef struct overload {
    entrain_input *signal;
    entrain_stream *stretches;
    double rate_hz, limit, hold_s;
    bool within;
    double first_s, last_s; /* of the stretch that is going on */
} overload;

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    overload *self = entrain_node_state(node);
    self->signal = entrain_node_input(node, "signal", 0);
    self->rate_hz = entrain_input_describe(self->signal)->rate_hz;
    self->limit = entrain_option_number(node, "limit");
    self->hold_s = entrain_option_number(node, "hold_s");

    static const entrain_field span[] = {{.name = "from_s", .unit = "s"},
                                         {.name = "to_s", .unit = "s"}};
    self->stretches = entrain_node_add_output(
        node, "stretches",
        &(entrain_stream_info){.kind = ENTRAIN_RECORDS, .fields = span, .field_count = 2}, error);
    return self->stretches ? ENTRAIN_OK : error->status;
}

static void end_stretch(overload *self)
{
    if (self->within)
        entrain_stream_write_row(self->stretches,
                                 (entrain_value[]){{self->first_s}, {self->last_s}});
    self->within = false;
}

static void take_sample(overload *self, double time_s, float sample)
{
    if (time_s > self->last_s + self->hold_s)
        end_stretch(self);
    if (sample < self->limit && sample > -self->limit)
        return;
    if (!self->within)
        self->first_s = time_s;
    self->within = true;
    self->last_s = time_s;
}

/* One bounded step: the graph calls again for as long as there is more. */
static entrain_status process(entrain_node *node, entrain_error *error)
{
    (void)error;
    overload *self = entrain_node_state(node);
    float block[STEP_FRAMES];
    uint64_t next = entrain_input_position(self->signal);
    size_t frames = entrain_input_read(self->signal, block, STEP_FRAMES, NULL);
    for (size_t i = 0; i < frames; i++)
        take_sample(self, (double)next++ / self->rate_hz, block[i]);
    /* Tells those who wait for rows how early the next one can lie. */
    entrain_stream_advance(self->stretches,
                           self->within ? self->first_s : (double)next / self->rate_hz);
    return ENTRAIN_OK;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    (void)error;
    end_stretch(entrain_node_state(node));
    return ENTRAIN_OK;
}

static const entrain_node_type overload_type = {
    .abi = ENTRAIN_ABI,
    .name = "overload",
    .help = "Lists the stretches in which a channel reaches a limit",
    .inputs =
        (const entrain_port[]){{"signal", ENTRAIN_SIGNAL, ENTRAIN_PORT_MONO, "One channel"}, {0}},
    .outputs = (const entrain_port[]){{"stretches", ENTRAIN_RECORDS, 0, "from_s, to_s"}, {0}},
    .options = (const entrain_option[]){{"limit", ENTRAIN_NUMBER, "0.99", 0, 1000,
                                         .help = "The magnitude that counts"},
                                        {"hold_s", ENTRAIN_NUMBER, "0.1", 0, 60, .unit = "s",
                                         .help = "A stretch ends after this long below the limit"},
                                        {0}},
    .state_size = sizeof(overload),
    .prepare = prepare,
    .process = process,
    .finish = finish,
};

ENTRAIN_PLUGIN(&overload_type)
