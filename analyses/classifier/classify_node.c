/* Speech or singing, twenty times a second. */
#include <math.h>

#include "analyses/classifier/network.h"
#include "core/fail.h"
#include "entrain/node.h"

/* A window tells of the second or so before its end. With hindsight, a row therefore takes the
 * mean verdict of the windows that follow it, of which no one may outvote the others; and it lies
 * at its window's middle rather than at its end. */
enum {
    STEP = 1024,
    AHEAD = 3 * WINDOWS_PER_S / 2,
    KEPT = AHEAD + 1,
    HALF_WINDOW = WINDOWS_PER_S / 10
};
static const double surest_log_odds = 4;

typedef struct verdict {
    double log_odds;
    bool voiced;
} verdict;

typedef struct classify {
    entrain_input *input;
    entrain_stream *output;
    network network;
    windows *windows;
    verdict verdicts[KEPT];
    uint64_t ahead, heard, written;
    double singing; /* kept through unvoiced rows */
    double voiced_rows, singing_rows;
} classify;

static double next_time_s(const classify *self)
{
    return ((double)self->written + 1 - (self->ahead ? HALF_WINDOW : 0)) / WINDOWS_PER_S;
}

static void write_row(classify *self)
{
    double time_s = next_time_s(self);
    const verdict *own = &self->verdicts[self->written % KEPT];
    double sum = 0, count = 0;
    for (uint64_t n = self->written++; own->voiced && n < self->heard; n++) {
        sum += self->verdicts[n % KEPT].log_odds;
        count += self->verdicts[n % KEPT].voiced;
    }
    if (own->voiced)
        self->singing = round(1e4 / (1 + exp(-sum / count))) / 1e4;
    self->voiced_rows += own->voiced;
    self->singing_rows += own->voiced && self->singing >= 0.5;
    entrain_value row[] = {{time_s}, {own->voiced}, {self->singing}};
    if (time_s >= 0)
        entrain_stream_write_row(self->output, row);
    entrain_stream_advance(self->output, next_time_s(self));
}

static void judge(void *context, const voice_window *window)
{
    classify *self = context;
    network_activity activity;
    double log_odds = window->voiced ? network_run(&self->network, window->features, &activity) : 0;
    if (self->ahead)
        log_odds = fmin(fmax(log_odds, -surest_log_odds), surest_log_odds);
    self->verdicts[self->heard++ % KEPT] = (verdict){log_odds, window->voiced};
    if (self->heard > self->written + self->ahead)
        write_row(self);
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    static const entrain_field fields[] = {{.name = "time_s", .unit = "s"},
                                           {.name = "voiced", .flags = ENTRAIN_FIELD_HELD},
                                           {.name = "singing"}};
    classify *self = entrain_node_state(node);
    self->input = entrain_node_input(node, "voice", 0);
    const entrain_stream_info *voice = entrain_input_describe(self->input);
    if (voice->rate_hz < WINDOWS_LOWEST_RATE_HZ)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "%s is at %g Hz, too slow for a voice; use a signal of %d Hz or more",
                            voice->name, voice->rate_hz, WINDOWS_LOWEST_RATE_HZ);
    TRY(network_load(&self->network, entrain_option_text(node, "model"), error));
    if (!(self->windows = windows_create(voice->rate_hz, judge, self)))
        return fail_memory(error);
    entrain_stream_info info = {
        .kind = ENTRAIN_RECORDS, .role = "gate", .fields = fields, .field_count = COUNT_OF(fields)};
    self->output = entrain_node_add_output(node, "gate", &info, error);
    return self->output ? ENTRAIN_OK : error->status;
}

static entrain_status start(entrain_node *node, entrain_error *error)
{
    (void)error;
    classify *self = entrain_node_state(node);
    self->ahead = entrain_node_is_live(node) || entrain_option_flag(node, "causal") ? 0 : AHEAD;
    entrain_stream_advance(self->output, next_time_s(self));
    return ENTRAIN_OK;
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    (void)error;
    classify *self = entrain_node_state(node);
    float samples[STEP];
    windows_process(self->windows, samples, entrain_input_read(self->input, samples, STEP, NULL));
    return ENTRAIN_OK;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    (void)error;
    classify *self = entrain_node_state(node);
    windows_finish(self->windows);
    while (self->written < self->heard)
        write_row(self);
    entrain_node_report_number(node, "voiced_s", self->voiced_rows / WINDOWS_PER_S);
    entrain_node_report_number(node, "singing_s", self->singing_rows / WINDOWS_PER_S);
    return ENTRAIN_OK;
}

static void destroy(entrain_node *node)
{
    classify *self = entrain_node_state(node);
    windows_destroy(self->windows);
}

const entrain_node_type classify_node = {
    .abi = ENTRAIN_ABI,
    .name = "classify",
    .help = "Tells singing from speech",
    .inputs =
        (const entrain_port[]){
            {"voice", ENTRAIN_SIGNAL, ENTRAIN_PORT_MONO, "A microphone or an EGG"}, {0}},
    .outputs = (const entrain_port[]){{"gate", ENTRAIN_RECORDS, 0,
                                       "time_s, voiced (0 or 1), and the probability of singing"},
                                      {0}},
    .options =
        (const entrain_option[]){
            {"model", ENTRAIN_TEXT, "stability",
             .help = "stability, mfcc (the published network), or a file from `entrain train`"},
            {"causal", ENTRAIN_BOOLEAN, "false",
             .help = "Never look ahead; always so in a live run"},
            {0}},
    .state_size = sizeof(classify),
    .prepare = prepare,
    .start = start,
    .process = process,
    .finish = finish,
    .destroy = destroy,
};
