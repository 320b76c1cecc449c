/* The scheduler at both paces, through the public API alone. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "entrain/graph.h"
#include "tests/support/suite.h"

enum { GAP_FROM = 1000, GAP_END = 1500, BLOCK = 4096 };

/* counter: channel 2 holds each frame's number, after `lead` lost frames; 1000 to 1499 are lost. */
typedef struct counter {
    entrain_stream *out;
    int next;
} counter;

static entrain_status counter_prepare(entrain_node *node, entrain_error *error)
{
    counter *self = entrain_node_state(node);
    entrain_stream_info info = {.kind = ENTRAIN_SIGNAL, .field_count = 2, .rate_hz = 1e6};
    self->out = entrain_node_add_output(node, "signal", &info, error);
    return self->out ? ENTRAIN_OK : error->status;
}

static entrain_status counter_process(entrain_node *node, entrain_error *error)
{
    (void)error;
    counter *self = entrain_node_state(node);
    if (!self->next)
        entrain_stream_write_gap(self->out, (uint64_t)entrain_option_number(node, "lead"));
    int frames = entrain_option_integer(node, "frames");
    for (int i = 0; i < BLOCK && self->next < frames; i++, self->next++) {
        if (self->next >= GAP_FROM && self->next < GAP_END)
            entrain_stream_write_gap(self->out, 1);
        else
            entrain_stream_write(self->out, (float[]){-1, (float)self->next}, 1);
    }
    if (self->next == frames)
        entrain_node_done(node);
    return ENTRAIN_OK;
}

static const entrain_node_type counter_type = {
    .abi = ENTRAIN_ABI,
    .name = "counter",
    .options =
        (const entrain_option[]){{.name = "frames", .type = ENTRAIN_INTEGER, .preset = "20000"},
                                 {.name = "lead", .preset = "0"},
                                 {0}},
    .state_size = sizeof(counter),
    .prepare = counter_prepare,
    .process = counter_process};

/* checker: counts what is right, and can wait for the end or fail. */
typedef struct checker {
    uint64_t right, lost, most_waiting;
    double last_s;
    bool finished, destroyed;
} checker;

static entrain_status checker_process(entrain_node *node, entrain_error *error)
{
    checker *self = entrain_node_state(node);
    entrain_input *input = entrain_node_input(node, "signal", 0);
    if (entrain_option_flag(node, "fail"))
        return entrain_fail(error, ENTRAIN_FAILED, "the disk is on fire");
    if (entrain_input_available(input) > self->most_waiting)
        self->most_waiting = entrain_input_available(input);
    if (entrain_option_flag(node, "wait") && !entrain_input_closed(input))
        return ENTRAIN_OK;
    uint64_t lead = (uint64_t)entrain_option_number(node, "lead"),
             at = entrain_input_position(input);
    if (at < lead) {
        self->lost += entrain_input_read(input, NULL, lead - at, NULL);
        return ENTRAIN_OK;
    }
    float samples[777];
    bool gap;
    if (isfinite(entrain_input_time_s(input)))
        self->last_s = entrain_input_time_s(input);
    size_t count = entrain_input_read(input, samples, 777, &gap);
    for (size_t i = 0; i < count; i++) {
        uint64_t n = at - lead + i;
        self->right += gap == (n >= GAP_FROM && n < GAP_END) && samples[i] == (gap ? 0 : (float)n);
    }
    return ENTRAIN_OK;
}

static entrain_status checker_finish(entrain_node *node, entrain_error *error)
{
    (void)error;
    ((checker *)entrain_node_state(node))->finished = true;
    return ENTRAIN_OK;
}

static void checker_destroy(entrain_node *node)
{
    ((checker *)entrain_node_state(node))->destroyed = true;
}

static const entrain_node_type checker_type = {
    .abi = ENTRAIN_ABI,
    .name = "checker",
    .inputs = (const entrain_port[]){{"signal", ENTRAIN_SIGNAL, ENTRAIN_PORT_MONO, ""}, {0}},
    .options = (const entrain_option[]){{.name = "wait", .type = ENTRAIN_BOOLEAN},
                                        {.name = "fail", .type = ENTRAIN_BOOLEAN},
                                        {.name = "lead", .preset = "0"},
                                        {0}},
    .state_size = sizeof(checker),
    .process = checker_process,
    .finish = checker_finish,
    .destroy = checker_destroy};

static entrain_graph *graph;
static const checker *first, *second;
static entrain_error error;

static const checker *add_checker(const char *name)
{
    entrain_node *node = entrain_graph_add(graph, "checker", name, NULL, &error);
    entrain_reference from = {.node = "counter", .field = "2"};
    ck_assert_int_eq(entrain_node_connect(node, "signal", from, &error), ENTRAIN_OK);
    return entrain_node_state(node);
}

/* Runs a counter into two checkers, with pairs of setting and value up to a NULL. */
static entrain_status run(const char *const *settings)
{
    ck_assert_int_eq(entrain_register(&counter_type, &error), ENTRAIN_OK);
    ck_assert_int_eq(entrain_register(&checker_type, &error), ENTRAIN_OK);
    entrain_graph_free(graph);
    graph = entrain_graph_new();
    first = add_checker("first");
    second = add_checker("second");
    entrain_graph_add(graph, "counter", NULL, NULL, &error);
    for (; *settings; settings += 2)
        ck_assert_int_eq(entrain_graph_set(graph, settings[0], settings[1], &error), ENTRAIN_OK);
    return entrain_graph_run(graph, &error);
}

#define RUN(...) run((const char *const[]){__VA_ARGS__, NULL})

START_TEST(both_paces_deliver_every_sample_and_gap)
{
    for (int live = 0; live < 2; live++) {
        ck_assert_int_eq(RUN("graph.realtime", live ? "true" : "false"), ENTRAIN_OK);
        ck_assert_uint_eq(first->right, 20000);
        ck_assert_uint_eq(second->right, 20000);
        ck_assert(first->finished && first->destroyed);
    }
}

START_TEST(a_source_waits_for_its_readers)
{
    ck_assert_int_eq(RUN("counter.frames", "100000"), ENTRAIN_OK);
    ck_assert_uint_le(first->most_waiting, BLOCK);
}

START_TEST(what_a_reader_leaves_comes_back_from_the_disk)
{
    ck_assert_int_eq(RUN("counter.frames", "1000000", "first.wait", "yes"), ENTRAIN_OK);
    ck_assert_uint_eq(first->most_waiting, 1000000);
    ck_assert_uint_eq(first->right, 1000000);
}

START_TEST(positions_pass_two_to_the_thirty_second)
{
    ck_assert_int_eq(RUN("counter.lead", "5000000000", "checker.lead", "5000000000"), ENTRAIN_OK);
    ck_assert_uint_eq(first->lost, 5000000000);
    ck_assert_uint_eq(first->right, 20000);
    ck_assert_double_eq_tol(first->last_s, 5000.02, 0.001);
}

START_TEST(seconds_cuts_at_the_exact_frame)
{
    ck_assert_int_eq(RUN("graph.seconds", "0.012345"), ENTRAIN_OK);
    ck_assert_uint_eq(first->right, 12345);
}

START_TEST(a_failure_ends_a_run_on_files)
{
    ck_assert_int_eq(RUN("first.fail", "yes"), ENTRAIN_FAILED);
    ck_assert_str_eq(error.message, "the disk is on fire");
    ck_assert(!second->finished && second->destroyed);
}

START_TEST(a_failure_costs_a_live_run_only_that_node)
{
    ck_assert_int_eq(RUN("first.fail", "yes", "graph.realtime", "yes"), ENTRAIN_FAILED);
    ck_assert(!first->finished && first->destroyed);
    ck_assert_uint_eq(second->right, 20000);
    char *summary = entrain_graph_summary(graph);
    ck_assert_ptr_nonnull(strstr(summary, "\"faults\":[\"the disk is on fire\"]"));
    free(summary);
}

START_TEST(a_type_of_another_abi_is_refused)
{
    entrain_node_type newer = {.abi = ENTRAIN_ABI + 1, .name = "newer"};
    ck_assert_int_eq(entrain_register(&newer, &error), ENTRAIN_FAILED);
    ck_assert_ptr_nonnull(strstr(error.message, "ABI"));
}

RUN_TESTS(both_paces_deliver_every_sample_and_gap, a_source_waits_for_its_readers,
          what_a_reader_leaves_comes_back_from_the_disk, positions_pass_two_to_the_thirty_second,
          seconds_cuts_at_the_exact_frame, a_failure_ends_a_run_on_files,
          a_failure_costs_a_live_run_only_that_node, a_type_of_another_abi_is_refused)
