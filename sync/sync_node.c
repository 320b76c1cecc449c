/* Puts a device on the reference's clock, by the sound that both microphones heard. */
#include <math.h>
#include <stdio.h>

#include "core/fail.h"
#include "core/fields.h"
#include "sync/aligner.h"
#include "sync/estimator.h"
#include "sync/findings.h"

enum { STEPS_A_TURN = 16 }; /* so that the run can be interrupted */

static const double SOUND_M_PER_S = 343;
static const double LOWEST_RATE_HZ = 1000;
static const double CAUSAL_REACH_S = 60;
/* Output may be `delay` late. A step takes up to STEP_S of that; once there is a lock, a knot waits
 * for its whole second, and a device that has fallen behind is waited for. */
static const double STEP_S = 1.5, KNOT_S = 1.5, PATIENCE_S = 2;

static const char *const STATE_NAMES[] = {"searching", "locked", "coasting"};

typedef struct sync_job {
    entrain_node *node;
    entrain_input *reference_input;
    entrain_stream *clock, *state;
    aligner aligner;
    size_t mic;
    double fixed_s; /* NAN: estimate it */
    double travel_s, delay_s;
    bool live, causal, has_locked;
    track *reference, *device;
    estimator *estimator;
    findings findings;
    double state_s, last_row_s;
} sync_job;

static entrain_status declare_records(sync_job *self, const char *port, const char *role,
                                      const char *clock, const entrain_field *fields, size_t count,
                                      entrain_stream **stream, entrain_error *error)
{
    char name[ENTRAIN_MESSAGE_SIZE];
    snprintf(name, sizeof name, "%s.%s", self->aligner.info->name, role);
    entrain_stream_info info = {.kind = ENTRAIN_RECORDS,
                                .name = name,
                                .role = role,
                                .clock = clock,
                                .fields = fields,
                                .field_count = count};
    *stream = entrain_node_add_output(self->node, port, &info, error);
    if (!*stream)
        return error->status;
    entrain_stream_annotate(*stream, "device", self->aligner.info->name);
    return ENTRAIN_OK;
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    static const entrain_field CLOCK[] = {{.name = "device_s", .unit = "s"},
                                          {.name = "reference_s", .unit = "s"},
                                          {.name = "uncertainty_s", .unit = "s"},
                                          {.name = "locked", .flags = ENTRAIN_FIELD_HELD}};
    static const entrain_field STATE[] = {{.name = "time_s", .unit = "s"},
                                          {.name = "state", .flags = ENTRAIN_FIELD_TEXT},
                                          {.name = "offset_s", .unit = "s"},
                                          {.name = "drift_ppm", .unit = "ppm"}};
    sync_job *self = entrain_node_state(node);
    self->node = node;
    self->reference_input = entrain_node_input(node, "reference", 0);
    const entrain_stream_info *reference = entrain_input_describe(self->reference_input);
    TRY(aligner_prepare(&self->aligner, node, entrain_node_input(node, "device", 0), "aligned",
                        reference->clock, error));
    const entrain_stream_info *device = self->aligner.info;
    TRY(fields_find(device, entrain_option_text(node, "mic"), &self->mic, error));
    self->fixed_s = entrain_option_number(node, "offset_s");
    self->delay_s = entrain_option_number(node, "delay_s");
    self->travel_s = (entrain_option_number(node, "reference_distance_m") -
                      entrain_option_number(node, "device_distance_m")) /
                     SOUND_M_PER_S;
    const entrain_stream_info *slower = device->rate_hz < reference->rate_hz ? device : reference;
    if (isnan(self->fixed_s) && slower->rate_hz < LOWEST_RATE_HZ)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "%s is too slow to be a microphone; put it after the recording that "
                            "it belongs to, or give its offset: --set %s.offset_s=SECONDS",
                            slower->name, entrain_node_name(node));

    TRY(declare_records(self, "clock", "clock", device->clock, CLOCK, COUNT_OF(CLOCK), &self->clock,
                        error));
    entrain_stream_annotate(self->clock, "reference", reference->name);
    entrain_stream_annotate(self->clock, "reference_clock", reference->clock);
    entrain_stream_annotate(self->clock, "device_clock", device->clock);
    entrain_stream_annotate(self->clock, "reference_mic", reference->fields[0].name);
    if (isnan(self->fixed_s) || entrain_option_given(node, "mic"))
        entrain_stream_annotate(self->clock, "mic", device->fields[self->mic].name);
    return declare_records(self, "state", "sync", reference->clock, STATE, COUNT_OF(STATE),
                           &self->state, error);
}

static void write_state(sync_job *self, double time_s, sync_state state, double offset_s,
                        double slope)
{
    if (time_s < self->state_s)
        return;
    self->state_s = time_s;
    entrain_stream_write_row(self->state, (entrain_value[]){{time_s},
                                                            {.text = STATE_NAMES[state]},
                                                            {offset_s},
                                                            {drift_ppm_of_slope(slope)}});
    entrain_stream_advance(self->state, time_s);
}

static void write_knot(sync_job *self, const sync_knot *knot)
{
    entrain_stream_write_row(self->clock, (entrain_value[]){{knot->device_s},
                                                            {knot->reference_s},
                                                            {knot->uncertainty_s},
                                                            {knot->locked}});
    entrain_stream_advance(self->clock, knot->device_s);
}

static entrain_status take_knot(void *context, const sync_knot *heard, entrain_error *error)
{
    sync_job *self = context;
    sync_knot knot = *heard;
    /* Whole nanoseconds, so that a map read back from a table gives the same samples. */
    knot.reference_s = round(1e9 * (knot.reference_s - self->travel_s)) / 1e9;
    knot.uncertainty_s = ceil(1e7 * knot.uncertainty_s) / 1e7;
    double before_s = self->findings.last.reference_s;
    if (findings_add(&self->findings, &knot, track_visible_s(self->reference)) && self->live)
        entrain_node_inform(self->node, "%s jumped by %+.4f s at %.1f s", self->aligner.info->name,
                            knot.reference_s - before_s, before_s);
    write_knot(self, &knot);
    if (!self->causal)
        write_state(self, knot.reference_s, knot.locked ? SYNC_LOCKED : SYNC_COASTING,
                    knot.reference_s - knot.device_s, knot.slope);
    return retimer_add_knot(self->aligner.timer, knot.device_s, knot.reference_s, error);
}

static entrain_status start(entrain_node *node, entrain_error *error)
{
    sync_job *self = entrain_node_state(node);
    self->live = entrain_node_is_live(node);
    self->causal = self->live || entrain_option_flag(node, "causal");
    if (!isnan(self->fixed_s)) {
        write_knot(self, &(sync_knot){.reference_s = self->fixed_s, .uncertainty_s = NAN});
        if (self->aligner.timer) {
            TRY(retimer_add_knot(self->aligner.timer, 0, self->fixed_s, error));
            retimer_end_knots(self->aligner.timer);
        }
        return ENTRAIN_OK;
    }
    double reach_s = entrain_option_number(node, "search_s");
    estimator_settings settings = {.causal = self->causal,
                                   .lag_s = self->delay_s - STEP_S - KNOT_S - PATIENCE_S,
                                   .first_lag_s = self->delay_s - STEP_S - 1,
                                   .expected_s = entrain_option_number(node, "near_s"),
                                   .reach_s = !isnan(reach_s) ? reach_s
                                              : self->causal  ? CAUSAL_REACH_S
                                                              : INFINITY,
                                   .filter = (clock_filter)entrain_option_integer(node, "filter"),
                                   .take_knot = take_knot,
                                   .context = self};
    self->reference = track_create(entrain_input_describe(self->reference_input)->rate_hz);
    self->device = track_create(self->aligner.info->rate_hz);
    if (self->reference && self->device)
        self->estimator = estimator_create(self->reference, self->device, &settings);
    return self->estimator ? ENTRAIN_OK : fail_memory(error);
}

/* How far the reference has come, whether it has been read or not. */
static double reference_now_s(sync_job *self)
{
    entrain_input *input = self->reference_input;
    return (double)(entrain_input_position(input) + entrain_input_available(input)) /
           entrain_input_describe(input)->rate_hz;
}

/* Takes no more than the next step needs, so that what is early waits in the graph. */
static entrain_status feed(sync_job *self, const estimator_view *view, entrain_error *error)
{
    bool lost = false;
    for (size_t frames = 1; frames && !track_reaches(self->reference, view->needs_reference_s);) {
        float samples[ALIGNER_READ_FRAMES];
        frames = entrain_input_read(self->reference_input, samples, COUNT_OF(samples), &lost);
        track_push(self->reference, samples, 1, frames, lost);
        if (!frames && entrain_input_ended(self->reference_input))
            track_end(self->reference);
    }
    for (size_t frames = 1; frames && !track_reaches(self->device, view->needs_device_s);) {
        TRY(aligner_read(&self->aligner, &frames, &lost, error));
        track_push(self->device, self->aligner.samples + self->mic, self->aligner.info->field_count,
                   frames, lost);
        if (!frames && entrain_input_ended(self->aligner.input))
            track_end(self->device);
    }
    return ENTRAIN_OK;
}

static void tell_state(sync_job *self, const estimator_view *view)
{
    write_state(self, view->step_s, view->state, view->offset_s - self->travel_s, view->slope);
    if (!self->live)
        return;
    const char *name = self->aligner.info->name;
    char status[ENTRAIN_MESSAGE_SIZE];
    if (view->state == SYNC_SEARCHING)
        snprintf(status, sizeof status, "%s %s", name, STATE_NAMES[view->state]);
    else
        snprintf(status, sizeof status, "%s %s %+.4f s %+.0f ppm", name, STATE_NAMES[view->state],
                 view->offset_s - self->travel_s, drift_ppm_of_slope(view->slope));
    entrain_node_report_text(self->node, "status", status);
    if (view->state == SYNC_LOCKED && !self->has_locked)
        entrain_node_inform(self->node, "%s is locked, at an offset of %+.4f s", name,
                            view->offset_s - self->travel_s);
    self->has_locked |= view->state == SYNC_LOCKED;
}

static void shift_rows(sync_job *self)
{
    entrain_input *input = self->aligner.input;
    for (const entrain_value *row; (row = entrain_input_peek_row(input));) {
        self->last_row_s = row[0].number;
        aligner_move_row(&self->aligner, self->last_row_s + self->fixed_s);
    }
    entrain_stream_advance(self->aligner.output, entrain_input_time_s(input) + self->fixed_s);
}

static entrain_status pass_at_fixed_offset(sync_job *self, entrain_error *error)
{
    size_t frames;
    bool lost, wrote;
    entrain_input_read(self->reference_input, NULL,
                       (size_t)entrain_input_available(self->reference_input), NULL);
    if (!self->aligner.timer) {
        shift_rows(self);
        return ENTRAIN_OK;
    }
    if (self->live)
        retimer_give_up_until(self->aligner.timer, reference_now_s(self) - self->delay_s + STEP_S);
    TRY(aligner_write(&self->aligner, &wrote, error));
    if (!wrote) {
        TRY(aligner_read(&self->aligner, &frames, &lost, error));
        TRY(aligner_write(&self->aligner, &wrote, error));
    }
    return ENTRAIN_OK;
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    sync_job *self = entrain_node_state(node);
    if (!self->estimator)
        return pass_at_fixed_offset(self, error);
    for (int steps = 0; steps < STEPS_A_TURN; steps++) {
        bool wrote;
        TRY(aligner_write(&self->aligner, &wrote, error));
        estimator_view view = estimator_look(self->estimator);
        if (wrote)
            return ENTRAIN_OK;
        if (view.done) {
            entrain_node_done(node);
            return ENTRAIN_OK;
        }
        TRY(feed(self, &view, error));
        bool overdue = self->live && reference_now_s(self) > view.needs_reference_s + PATIENCE_S;
        if (!track_reaches(self->reference, view.needs_reference_s) ||
            !(track_reaches(self->device, view.needs_device_s) || overdue))
            return ENTRAIN_OK;
        TRY(estimator_step(self->estimator, error));
        view = estimator_look(self->estimator);
        if (view.done) {
            retimer_end_knots(self->aligner.timer);
        } else if (self->causal) {
            tell_state(self, &view);
            bool hurried = overdue || self->findings.knot_count;
            retimer_give_up_until(self->aligner.timer, view.step_s - self->delay_s + STEP_S +
                                                           (hurried ? PATIENCE_S : 0));
            retimer_forget(self->aligner.timer, view.device_kept_s);
        }
    }
    entrain_node_wake(node);
    return ENTRAIN_OK;
}

static void give_up(sync_job *self)
{
    const char *reason = estimator_excuse(self->estimator);
    if (entrain_input_withdrawn(self->reference_input))
        reason = "the reference has nothing to give; mend that first";
    entrain_node_report_json(self->node, "aligned", "false");
    entrain_node_report_text(self->node, "reason", reason);
    entrain_stream_withdraw(self->aligner.output);
    entrain_stream_withdraw(self->clock);
    if (!entrain_option_flag(self->node, "trial"))
        entrain_node_fault(self->node, ENTRAIN_NO_ALIGNMENT, "cannot align %s with %s: %s",
                           self->aligner.info->name,
                           entrain_input_describe(self->reference_input)->name, reason);
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    sync_job *self = entrain_node_state(node);
    const entrain_stream_info *device = self->aligner.info;

    double frames = (double)entrain_input_position(self->aligner.input);
    double last_s = self->aligner.timer ? (frames - 1) / device->rate_hz : self->last_row_s;
    entrain_node_report_number(node, "duration_s",
                               self->aligner.timer ? frames / device->rate_hz : last_s);
    if (!self->estimator) {
        if (last_s > 0)
            write_knot(self, &(sync_knot){.device_s = last_s,
                                          .reference_s = last_s + self->fixed_s,
                                          .uncertainty_s = NAN});
    } else if (!self->findings.knot_count) {
        give_up(self);
        return ENTRAIN_OK;
    } else {
        findings_report(&self->findings, node);
        if (!entrain_option_flag(node, "trial"))
            findings_warn(&self->findings, node, device->name,
                          estimator_find_doubts(self->estimator));
    }
    entrain_node_report_json(node, "aligned", "true");
    entrain_node_report_text(node, "mode",
                             !self->estimator ? "fixed"
                             : self->causal   ? "causal"
                                              : "hindsight");
    entrain_node_report_number(node, "offset_s",
                               self->estimator ? self->findings.first.reference_s : self->fixed_s);
    return aligner_finish(&self->aligner, error);
}

static void destroy(entrain_node *node)
{
    sync_job *self = entrain_node_state(node);
    estimator_destroy(self->estimator);
    track_destroy(self->reference);
    track_destroy(self->device);
    findings_destroy(&self->findings);
    aligner_destroy(&self->aligner);
}

const entrain_node_type sync_node = {
    .abi = ENTRAIN_ABI,
    .name = "sync",
    .help = "Puts a device on the reference's clock, by the sound that both heard",
    .inputs =
        (const entrain_port[]){
            {"reference", ENTRAIN_SIGNAL, ENTRAIN_PORT_MONO, "The microphone whose clock is kept"},
            {"device", ENTRAIN_EITHER, ENTRAIN_PORT_ANY_CLOCK,
             "A microphone and what was sampled with it; with offset_s, anything"},
            {0}},
    .outputs =
        (const entrain_port[]){
            {"aligned", ENTRAIN_EITHER, 0, "The device's channels on the reference's clock"},
            {"clock", ENTRAIN_RECORDS, 0,
             "The clock map: device_s, reference_s, uncertainty_s, locked"},
            {"state", ENTRAIN_RECORDS, 0, "Each second: time_s, state, offset_s, drift_ppm"},
            {0}},
    .options =
        (const entrain_option[]){
            {.name = "mic",
             .type = ENTRAIN_TEXT,
             .preset = "1",
             .help = "The device's microphone channel, by name or number"},
            {.name = "causal",
             .type = ENTRAIN_BOOLEAN,
             .preset = "false",
             .help = "Decide as a live run would, without hindsight"},
            {.name = "delay_s",
             .type = ENTRAIN_NUMBER,
             .preset = "10",
             .min = 6,
             .max = 20,
             .unit = "s",
             .help = "The most that causal output is late; once locked, it is 3 to 5 s less"},
            {.name = "near_s",
             .type = ENTRAIN_NUMBER,
             .preset = "0",
             .min = -1e6,
             .max = 1e6,
             .unit = "s",
             .help = "The offset to expect: the reference's time at the device's first sample"},
            {.name = "search_s",
             .type = ENTRAIN_NUMBER,
             .min = 0.05,
             .max = 1e6,
             .unit = "s",
             .help = "How far from the expected offset to look; otherwise everywhere, or 60 s if "
                     "causal"},
            {.name = "filter",
             .type = ENTRAIN_CHOICE,
             .preset = "median",
             .choices = CLOCK_FILTERS,
             .help =
                 "Smooth the measurements after dropping outliers; smooth them all; or keep each"},
            ALIGNER_OPTIONS,
            {.name = "reference_distance_m",
             .type = ENTRAIN_NUMBER,
             .preset = "0",
             .min = 0,
             .max = 1000,
             .unit = "m",
             .help = "From the sound's source to the reference's microphone"},
            {.name = "device_distance_m",
             .type = ENTRAIN_NUMBER,
             .preset = "0",
             .min = 0,
             .max = 1000,
             .unit = "m",
             .help = "From the sound's source to the device's microphone"},
            {.name = "offset_s",
             .type = ENTRAIN_NUMBER,
             .min = -1e6,
             .max = 1e6,
             .unit = "s",
             .help = "For a device with no microphone: the reference's time at its first sample"},
            {.name = "trial",
             .type = ENTRAIN_BOOLEAN,
             .preset = "false",
             .help = "Only find out: no warning, and no status 3 if the device cannot be aligned"},
            {0}},
    .state_size = sizeof(sync_job),
    .prepare = prepare,
    .start = start,
    .process = process,
    .finish = finish,
    .destroy = destroy,
};
