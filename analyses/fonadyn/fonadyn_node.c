#include "analyses/fonadyn/fonadyn.h"
#include "core/dsp/vectorised.h"
#include "core/fail.h"

static const double LOWEST_RATE_HZ = 5000, HIGHEST_RATE_HZ = 800000;
static const float NEAR_FULL_SCALE = 0.995F;
static const float LARGEST_SAMPLE = 1e6F; /* whose powers still fit a float */
static const double SNAPSHOT_INTERVAL_S = 0.5;
static const double NEGLIGIBLE_MISSING_S = 0.05;
enum { HELD_BYTES = 1 << 20 };

static entrain_status find_rate(fonadyn *self, entrain_error *error)
{
    entrain_input *voice = self->voice.input, *egg = self->egg.input;
    if (!voice && !egg)
        return entrain_fail(error, ENTRAIN_USAGE, "it has no input; connect voice, egg or both");
    double rate_hz = entrain_input_describe(voice ? voice : egg)->rate_hz;
    if (egg && entrain_input_describe(egg)->rate_hz != rate_hz)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "the voice is at %g Hz and the EGG at %g Hz; resample one of them",
                            rate_hz, entrain_input_describe(egg)->rate_hz);
    if (rate_hz < LOWEST_RATE_HZ || rate_hz > HIGHEST_RATE_HZ)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "a voice cannot be analysed at %g Hz; give it %g to %g Hz", rate_hz,
                            LOWEST_RATE_HZ, HIGHEST_RATE_HZ);
    self->settings.rate_hz = rate_hz;
    return ENTRAIN_OK;
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    fonadyn *self = entrain_node_state(node);
    self->node = node;
    self->voice.title = "voice";
    self->voice.input = entrain_node_input(node, "voice", 0);
    self->egg.title = "EGG";
    self->egg.input = entrain_node_input(node, "egg", 0);
    TRY(find_rate(self, error));
    TRY(fonadyn_read_options(self, error));
    return fonadyn_declare_outputs(self, error);
}

static entrain_status start(entrain_node *node, entrain_error *error)
{
    fonadyn *self = entrain_node_state(node);
    if (self->shapes.method == METHOD_ONLINE && self->phonations.method == METHOD_ONLINE)
        return ENTRAIN_OK;
    if (entrain_node_is_live(node))
        return entrain_fail(error, ENTRAIN_USAGE,
                            "only the method \"online\" can cluster live; use the others on the "
                            "recording afterwards");
    self->held = spool_create(HELD_BYTES);
    return self->held ? ENTRAIN_OK : fail_memory(error);
}

static void on_cycle(void *context, const glottal_cycle *cycle)
{
    fonadyn *self = context;
    tally_cycle(&self->tally, cycle, &self->settings);
    if (break_finder_next(&self->break_finder, cycle)) {
        fonadyn_write_break(self, &self->break_finder.found);
        self->break_count++;
    }
    if (self->failure.status == ENTRAIN_OK)
        fonadyn_cluster_cycle(self, cycle, &self->failure);
}

static void withdraw_what_is_missing(fonadyn *self)
{
    const analyser_settings *settings = &self->settings;
    size_t absent = phonation_space_limit(&self->space, settings->has_voice, settings->has_egg);
    bool misfit = absent > 0 && entrain_option_text(self->node, "phonation_from");
    self->has_phonations = absent < self->space.count && !misfit;
    if (misfit)
        entrain_node_warn(
            self->node, "no phonation types: %s uses metrics of the %s, which this take lacks",
            entrain_option_text(self->node, "phonation_from"), settings->has_egg ? "voice" : "EGG");
    if (!self->has_phonations)
        entrain_stream_withdraw(self->out.phonation_centroids);
    if (!settings->has_egg) {
        entrain_stream_withdraw(self->out.breaks);
        entrain_stream_withdraw(self->out.shapes);
        entrain_stream_withdraw(self->out.centroids);
        entrain_stream_withdraw(self->out.pulses);
    }
}

static bool is_undecided(const fonadyn_input *side)
{
    return side->input && !entrain_input_closed(side->input) &&
           entrain_input_available(side->input) == 0;
}

static bool is_present(fonadyn_input *side)
{
    if (side->input && entrain_input_withdrawn(side->input))
        side->input = NULL;
    return side->input;
}

static bool is_lossy(const fonadyn_input *side)
{
    return side->input && entrain_input_annotation(side->input, "compression");
}

static void warn_if_lossy(const fonadyn *self)
{
    bool voice = is_lossy(&self->voice), egg = is_lossy(&self->egg);
    if (voice || egg)
        entrain_node_warn(self->node,
                          "the recording has lossy compression, such as MP3 or AAC, which shifts "
                          "%s%s%s; use the original WAV or FLAC, or compare it only with its like",
                          voice ? "CPP and spectrum balance" : "", voice && egg ? ", and " : "",
                          egg ? "the EGG's shape" : "");
}

static entrain_status begin(fonadyn *self, entrain_error *error)
{
    self->settings.has_voice = is_present(&self->voice);
    self->settings.has_egg = is_present(&self->egg);
    withdraw_what_is_missing(self);
    warn_if_lossy(self);
    analyser_listener listener = {on_cycle, self->out.gates ? fonadyn_write_signals : NULL, self};
    self->analyser = cycle_analyser_create(&self->settings, listener);
    return self->analyser ? ENTRAIN_OK : fail_memory(error);
}

/* An input that ends before the other goes on as lost samples. */
static size_t frames_ready(const fonadyn *self)
{
    uint64_t most = 0, limit = FONADYN_BLOCK;
    entrain_input *inputs[] = {self->voice.input, self->egg.input};
    for (size_t i = 0; i < COUNT_OF(inputs); i++) {
        bool closed = !inputs[i] || entrain_input_closed(inputs[i]);
        uint64_t available = inputs[i] ? entrain_input_available(inputs[i]) : 0;
        most = available > most ? available : most;
        limit = !closed && available < limit ? available : limit;
    }
    return (size_t)(most < limit ? most : limit);
}

VECTORISED static unsigned count_beyond(const float *samples, size_t count, float limit)
{
    unsigned beyond = 0;
    for (size_t n = 0; n < count; n++)
        beyond += fabsf(samples[n]) < limit ? 0U : 1U;
    return beyond;
}

static void inspect(fonadyn *self, fonadyn_input *side, size_t count)
{
    if (count_beyond(side->samples, count, NEAR_FULL_SCALE) == 0)
        return;
    /* A signal in volts or the like has no known full scale. */
    bool can_clip = entrain_input_describe(side->input)->fields[0].unit[0] == '\0';
    for (size_t n = 0; n < count; n++) {
        double time_s = (double)(self->position + n) / self->settings.rate_hz;
        float size = fabsf(side->samples[n]);
        if (!(size < LARGEST_SAMPLE)) {
            side->samples[n] = 0;
            self->lost[n] = true;
            if (side->invalid++ == 0)
                entrain_node_warn(self->node,
                                  "the %s holds invalid samples, first at %.2f s; no cycle near "
                                  "them is accepted",
                                  side->title, time_s);
        } else if (can_clip && size >= NEAR_FULL_SCALE && side->clipped++ == 0) {
            entrain_node_warn(self->node,
                              "the %s is clipping, first at %.2f s, which distorts its metrics; "
                              "record with less gain",
                              side->title, time_s);
        }
    }
}

static void read_side(fonadyn *self, fonadyn_input *side, size_t count)
{
    for (size_t done = 0; side->input && done < count;) {
        bool gap = false;
        size_t taken = entrain_input_read(side->input, side->samples + done, count - done, &gap);
        if (taken == 0) {
            gap = true;
            taken = count - done;
            side->missing += taken;
            memset(side->samples + done, 0, taken * sizeof *side->samples);
        }
        for (size_t n = 0; gap && n < taken; n++)
            self->lost[done + n] = true;
        done += taken;
    }
    inspect(self, side, count);
}

static void analyse_block(fonadyn *self, size_t count)
{
    memset(self->lost, 0, count * sizeof *self->lost);
    read_side(self, &self->voice, count);
    read_side(self, &self->egg, count);
    for (size_t n = 0; self->invert && n < count; n++)
        self->egg.samples[n] = -self->egg.samples[n];
    for (size_t from = 0, to; from < count; from = to) {
        const bool *change = memchr(self->lost + from, !self->lost[from], count - from);
        to = change ? (size_t)(change - self->lost) : count;
        cycle_analyser_process(self->analyser, self->voice.samples + from, self->egg.samples + from,
                               to - from, self->lost[from]);
    }
    self->position += count;
}

static void report(fonadyn *self, double time_s, bool ended)
{
    entrain_node *node = self->node;
    char status[64];
    snprintf(status, sizeof status, "%zu cycles accepted", self->tally.accepted);
    entrain_node_report_text(node, "status", status);
    entrain_node_report_number(node, "cycles", (double)self->tally.cycles);
    entrain_node_report_number(node, "accepted", (double)self->tally.accepted);
    if (self->settings.has_egg)
        entrain_node_report_number(node, "breaks", (double)self->break_count);
    entrain_node_report_number(node, "clipped_voice", (double)self->voice.clipped);
    entrain_node_report_number(node, "clipped_egg", (double)self->egg.clipped);
    entrain_node_report_json(node, "calibrated", self->calibrated ? "true" : "false");
    self->tally.missed = cycle_analyser_missed(self->analyser);
    advise(&self->tally, node, &self->settings, ended);
    fonadyn_write_snapshot(self, time_s);
    self->next_snapshot_s = time_s + SNAPSHOT_INTERVAL_S;
}

static entrain_status check_failure(const fonadyn *self, entrain_error *error)
{
    if (self->failure.status != ENTRAIN_OK)
        *error = self->failure;
    return self->failure.status;
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    fonadyn *self = entrain_node_state(node);
    if (!self->analyser && (is_undecided(&self->voice) || is_undecided(&self->egg)))
        return ENTRAIN_OK;
    if (!self->analyser)
        TRY(begin(self, error));
    double before_s = cycle_analyser_time_s(self->analyser);
    analyse_block(self, frames_ready(self));
    double time_s = cycle_analyser_time_s(self->analyser);
    if (entrain_node_is_live(node) && time_s >= self->next_snapshot_s)
        report(self, time_s, false);
    if (time_s > before_s && !self->held) {
        entrain_stream *streams[] = {self->out.cycles, self->out.pulses, self->out.shapes,
                                     self->out.centroids, self->out.phonation_centroids};
        for (size_t i = 0; i < COUNT_OF(streams); i++)
            entrain_stream_advance(streams[i], time_s);
        entrain_stream_advance(self->out.breaks, break_finder_time_s(&self->break_finder, time_s));
    }
    return check_failure(self, error);
}

static void warn_if_short(const fonadyn *self, const fonadyn_input *side)
{
    double missing_s = (double)side->missing / self->settings.rate_hz;
    if (missing_s > NEGLIGIBLE_MISSING_S)
        entrain_node_warn(self->node,
                          "the %s ends %.2f s before the other signal; check that the two belong "
                          "together and start together",
                          side->title, missing_s);
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    fonadyn *self = entrain_node_state(node);
    if (!self->analyser)
        TRY(begin(self, error));
    cycle_analyser_finish(self->analyser);
    TRY(check_failure(self, error));
    TRY(fonadyn_finish_clusters(self, error));
    warn_if_short(self, &self->voice);
    warn_if_short(self, &self->egg);
    report(self, cycle_analyser_time_s(self->analyser), true);
    return ENTRAIN_OK;
}

static entrain_status update(entrain_node *node, entrain_error *error)
{
    (void)error;
    fonadyn *self = entrain_node_state(node);
    fonadyn_read_live_options(self);
    if (self->analyser)
        cycle_analyser_set_clarity(self->analyser, self->settings.least_clarity);
    return ENTRAIN_OK;
}

static void destroy(entrain_node *node)
{
    fonadyn *self = entrain_node_state(node);
    cycle_analyser_destroy(self->analyser);
    clustering_release(&self->shapes);
    clustering_release(&self->phonations);
    spool_destroy(self->held);
}

const entrain_node_type fonadyn_node = {
    .abi = ENTRAIN_ABI,
    .name = "fonadyn",
    .help = "Measures and clusters every glottal cycle of a voice and its EGG, as FonaDyn does",
    .inputs =
        (const entrain_port[]){
            {"voice", ENTRAIN_SIGNAL, ENTRAIN_PORT_OPTIONAL | ENTRAIN_PORT_MONO, "The microphone"},
            {"egg", ENTRAIN_SIGNAL, ENTRAIN_PORT_OPTIONAL | ENTRAIN_PORT_MONO,
             "The EGG, at the same rate, with more contact up"},
            {0},
        },
    .outputs = fonadyn_outputs,
    .options = fonadyn_options,
    .commands = fonadyn_commands,
    .state_size = sizeof(fonadyn),
    .prepare = prepare,
    .start = start,
    .process = process,
    .finish = finish,
    .update = update,
    .command = fonadyn_command,
    .destroy = destroy,
};
