/* The node behind `entrain calibrate electrodes`: listens to each pair behind the multiplexer in
 * turn, and locks the strongest (Donati, 2022). */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/fail.h"
#include "entrain/graph.h"
#include "hardware/firmware/daq_wire.h"
#include "sources/electrodes/contact_strength.h"
#include "sources/serial/serial_link.h"

static const double listen_s = 1;
static const double lowest_rate_hz = 1000;
static const double least_difference_db = 1;
enum { ROUNDS = 2 };

typedef struct electrodes {
    entrain_input *egg;
    serial_link *link;   /* the multiplexer's own port, or else */
    entrain_node *board; /* the node whose port it shares */
    double rate_hz;
    int turn; /* counts through the pairs of each round; -1 before the first */
    uint64_t listen_from;
    size_t count, filled;
    float *samples;
    contact_strength pairs[DAQ_PAIRS];
    bool decided;
} electrodes;

static entrain_status tell(electrodes *self, const char *text, entrain_error *error)
{
    if (self->board)
        return entrain_node_send(self->board, "send", text, error);
    if (serial_link_write(self->link, text))
        return ENTRAIN_OK;
    return entrain_fail(error, ENTRAIN_FAILED,
                        "cannot write to the multiplexer on %s; check its cable",
                        serial_link_path(self->link));
}

/* What is waiting, and what is still on its way, came from the pair before. */
static void listen_after(electrodes *self, double pause_s)
{
    self->listen_from = entrain_input_position(self->egg) + entrain_input_available(self->egg) +
                        (uint64_t)(pause_s * self->rate_hz);
    self->filled = 0;
}

static int strongest(const electrodes *self, int *voiced)
{
    int best = -1;
    *voiced = 0;
    for (int p = 0; p < DAQ_PAIRS; p++) {
        if (self->pairs[p].verdict != CONTACT_VOICE)
            continue;
        ++*voiced;
        if (best < 0 || self->pairs[p].level_db > self->pairs[best].level_db)
            best = p;
    }
    return best;
}

static bool all_alike(const electrodes *self, int best)
{
    for (int p = 0; p < DAQ_PAIRS; p++)
        if (self->pairs[p].verdict != CONTACT_VOICE ||
            self->pairs[best].level_db - self->pairs[p].level_db > least_difference_db)
            return false;
    return true;
}

static entrain_status decide(entrain_node *node, electrodes *self, int best, entrain_error *error)
{
    static const char *const verdicts[] = {"silence", "noise", "hum", "voice"};
    char list[256] = "";
    for (int p = 0; p < DAQ_PAIRS; p++)
        snprintf(list + strlen(list), sizeof list - strlen(list),
                 "%c{\"pair\": \"%c\", \"heard\": \"%s\", \"level_db\": %.1f}%s", p ? ',' : '[',
                 'a' + p, verdicts[self->pairs[p].verdict], self->pairs[p].level_db,
                 p + 1 < DAQ_PAIRS ? "" : "]");
    entrain_node_report_json(node, "pairs", list);
    self->decided = true;
    entrain_node_done(node);
    if (best < 0)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "nobody phonated (a: %s, b: %s, c: %s), so no pair was chosen; hold a "
                            "steady note throughout, and check the electrodes",
                            verdicts[self->pairs[0].verdict], verdicts[self->pairs[1].verdict],
                            verdicts[self->pairs[2].verdict]);
    if (all_alike(self, best))
        entrain_node_warn(
            node, "all pairs are within %g dB of each other; check that the multiplexer switches",
            least_difference_db);
    TRY(tell(self, (char[]){(char)('a' + best), 'x', '\0'}, error));
    entrain_node_report_text(node, "chosen", (char[]){(char)('a' + best), '\0'});
    return ENTRAIN_OK;
}

/* A pair without voice gets a second round: the singer may have begun late, or breathed. */
static entrain_status next_turn(entrain_node *node, electrodes *self, entrain_error *error)
{
    int voiced, best = strongest(self, &voiced);
    self->turn++;
    if (self->turn == ROUNDS * DAQ_PAIRS || (self->turn == DAQ_PAIRS && voiced == DAQ_PAIRS))
        return decide(node, self, best, error);
    char pair = (char)('a' + self->turn % DAQ_PAIRS);
    if (self->turn == 0)
        TRY(tell(self, "\nUNLOCK\n", error));
    TRY(tell(self, (char[]){pair, '\0'}, error));
    entrain_node_inform(node, "listening to pair %c", pair);
    listen_after(self, entrain_option_number(node, "settle"));
    return ENTRAIN_OK;
}

static entrain_status judge_pair(electrodes *self, entrain_error *error)
{
    contact_strength heard, *kept = &self->pairs[self->turn % DAQ_PAIRS];
    if (!contact_measure(self->samples, self->count, self->rate_hz, &heard))
        return fail_memory(error);
    if (heard.verdict == CONTACT_VOICE || kept->verdict != CONTACT_VOICE)
        *kept = heard;
    return ENTRAIN_OK;
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    electrodes *self = entrain_node_state(node);
    uint64_t position = entrain_input_position(self->egg);
    if (position < self->listen_from) {
        entrain_input_read(self->egg, NULL, (size_t)(self->listen_from - position), NULL);
        return ENTRAIN_OK;
    }
    if (self->turn < 0)
        return next_turn(node, self, error);
    bool gap = false;
    float *at = self->samples + self->filled;
    size_t frames = entrain_input_read(self->egg, at, self->count - self->filled, &gap);
    /* Zeros amid a board's offset would be a loud click. */
    for (size_t i = 0; gap && self->filled && i < frames; i++)
        at[i] = at[-1];
    self->filled += frames;
    if (self->filled < self->count)
        return ENTRAIN_OK;
    TRY(judge_pair(self, error));
    return next_turn(node, self, error);
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    electrodes *self = entrain_node_state(node);
    self->egg = entrain_node_input(node, "egg", 0);
    self->rate_hz = entrain_input_describe(self->egg)->rate_hz;
    if (self->rate_hz < lowest_rate_hz)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "%g Hz is too slow for an EGG; sample at %g Hz or more", self->rate_hz,
                            lowest_rate_hz);
    self->count = (size_t)(listen_s * self->rate_hz);
    self->samples = calloc(self->count, sizeof *self->samples);
    self->turn = -1;
    return self->samples ? ENTRAIN_OK : fail_memory(error);
}

static entrain_status start(entrain_node *node, entrain_error *error)
{
    electrodes *self = entrain_node_state(node);
    const char *board = entrain_option_text(node, "board");
    if (board)
        self->board = entrain_graph_find(entrain_node_graph(node), board, error);
    else
        self->link = serial_link_create(entrain_option_text(node, "port"),
                                        entrain_option_integer(node, "baud"), error);
    if (!self->board && !self->link)
        return error->status;
    entrain_node_prompt(node, "Hold a steady, comfortable note until this ends");
    /* Opening its port resets an Arduino, which is deaf until it has started again. */
    listen_after(self, entrain_option_number(node, "wait"));
    return ENTRAIN_OK;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    if (((electrodes *)entrain_node_state(node))->decided)
        return ENTRAIN_OK;
    return entrain_fail(error, ENTRAIN_FAILED,
                        "stopped before every pair was heard, so none was chosen; run it again");
}

static void destroy(entrain_node *node)
{
    electrodes *self = entrain_node_state(node);
    serial_link_destroy(self->link);
    free(self->samples);
}

static const entrain_option options[] = {
    {.name = "board", .type = ENTRAIN_TEXT},
    {.name = "port", .type = ENTRAIN_TEXT},
    {.name = "baud", .type = ENTRAIN_INTEGER, .preset = "9600", .min = 2400, .max = 12000000},
    {.name = "wait", .type = ENTRAIN_NUMBER, .preset = "2", .min = 0, .max = 60, .unit = "s"},
    {.name = "settle", .type = ENTRAIN_NUMBER, .preset = "0.4", .min = 0.05, .max = 5, .unit = "s"},
    {0}};

const entrain_node_type electrodes_node = {
    .abi = ENTRAIN_ABI,
    .name = "electrodes",
    .help = "Chooses the electrode pair with the strongest EGG",
    .flags = ENTRAIN_NODE_INTERNAL | ENTRAIN_NODE_VITAL,
    .inputs =
        (const entrain_port[]){
            {"egg", ENTRAIN_SIGNAL, ENTRAIN_PORT_MONO, "The multiplexer's output"}, {0}},
    .options = options,
    .state_size = sizeof(electrodes),
    .prepare = prepare,
    .start = start,
    .process = process,
    .finish = finish,
    .destroy = destroy};
