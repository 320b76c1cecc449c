#include "sync/estimator.h"

#include <math.h>
#include <stdlib.h>

#include "core/fail.h"
#include "sync/doubt.h"
#include "sync/follower.h"
#include "sync/jump.h"

enum { CAUSAL_MEASUREMENTS = 120, RIVAL_PROBES = 8 };

static const double SPARE_HISTORY_S = 30; /* for slices, tracking back and placing jumps */
static const double LOCKED_WITHIN_S = 1, COASTING_AFTER_S = 3;
static const double AS_ALIKE = 0.9;
static const double LONE_ROOM_S = 3, STRIKING_HEIGHT = 0.2;
static const double BACKWARDS_SLACK_S = 1;
static const double SHORTEST_STRETCH_S = 0.25;
/* A room bends the phase of each frequency in its own way, which no length of listening averages
 * out. This is that error, as a share of one measurement's. */
static const double ROOM_SHARE = 0.6;
/* A microphone that clips or distorts does as much, however clear the peak. */
static const double LEAST_ERROR_S = 5e-6;

struct estimator {
    estimator_settings settings;
    follower follower;
    double step_s, device_s;
    bool started, done;
    double given_s; /* the device's time at the last knot */
    bool saw_lone_sound, saw_passages;
};

estimator *estimator_create(track *reference, track *device, const estimator_settings *settings)
{
    estimator *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->settings = *settings;
    follower *it = &self->follower;
    it->reference = reference;
    it->device = device;
    it->causal = it->provisional = settings->causal;
    it->expected_s = settings->expected_s;
    it->reach_s = settings->reach_s;
    it->fit.filter = settings->filter;
    it->comparer = covariance_create(reference, device);
    it->searcher = search_create(reference, device, it->comparer);
    if (it->comparer && it->searcher)
        return self;
    estimator_destroy(self);
    return NULL;
}

void estimator_destroy(estimator *self)
{
    if (!self)
        return;
    search_destroy(self->follower.searcher);
    covariance_destroy(self->follower.comparer);
    free(self->follower.fit.items);
    free(self->follower.behind.items);
    free(self);
}

estimator_view estimator_look(const estimator *self)
{
    const follower *it = &self->follower;
    estimator_view view = {self->step_s, SYNC_SEARCHING, NAN, NAN,
                           INFINITY,     INFINITY,       0,   self->done};
    double offset_s = self->settings.expected_s;
    if (it->tracking)
        offset_s = clock_line_offset_s(it->ahead.state.line, self->device_s);
    if (self->started) { /* until then, a lock is only a guess */
        view.offset_s = offset_s;
        view.slope = it->ahead.state.line.slope;
        double unheard_s = self->step_s - offset_s - it->fit.items[it->fit.count - 1].to_s;
        view.state = unheard_s < COASTING_AFTER_S ? SYNC_LOCKED : SYNC_COASTING;
    }
    if (self->settings.causal) {
        view.needs_reference_s = self->step_s + 1 + 2 * BLOCK_OVERHANG_S;
        view.needs_device_s = view.needs_reference_s - offset_s;
        view.device_kept_s = self->device_s - self->settings.reach_s - SPARE_HISTORY_S;
    }
    return view;
}

/* Weeding ---------------------------------------------------------------------------------- */

/* One measurement alone may be two clicks that met by chance, unless there was no room for more. */
static bool is_lone(const estimator *self, size_t first, size_t end)
{
    const follower *it = &self->follower;
    const measurement *item = &it->fit.items[first];
    if (end - first > 1 || item->settled)
        return false;
    if (end == it->fit.count && !self->done)
        return true;
    double from_s = first ? item[-1].to_s : fmax(0, -item->line.offset_s);
    double to_s = end < it->fit.count ? item[1].from_s
                                      : fmin(track_visible_s(it->device),
                                             track_visible_s(it->reference) - item->line.offset_s);
    return to_s - from_s > LONE_ROOM_S;
}

static double segment_height(const clock_fit *fit, size_t first, size_t end)
{
    double height = 0;
    for (size_t i = first; i < end; i++)
        height += fit->items[i].height;
    return height;
}

/* Time does not run backwards: of two segments that say it does, one is a repeat in the music. */
static bool runs_backwards(const measurement *after)
{
    const measurement *before = after - 1;
    return after->line.device_s + after->line.offset_s + BACKWARDS_SLACK_S <
           before->line.device_s + before->line.offset_s;
}

static bool drop_a_false_segment(estimator *self)
{
    clock_fit *fit = &self->follower.fit;
    for (size_t before = 0, first = 0, end; first < fit->count; before = first, first = end) {
        end = clock_fit_segment_end(fit, first);
        if (is_lone(self, first, end) && (end < fit->count || self->done)) {
            self->saw_lone_sound |= fit->items[first].height > STRIKING_HEIGHT;
            clock_fit_remove(fit, first, end);
            return true;
        }
        if (first && !self->settings.causal && runs_backwards(&fit->items[first])) {
            if (segment_height(fit, before, first) < segment_height(fit, first, end))
                clock_fit_remove(fit, before, first);
            else
                clock_fit_remove(fit, first, end);
            return true;
        }
    }
    return false;
}

/* Giving out knots ------------------------------------------------------------------------- */

static entrain_status give(estimator *self, size_t first, size_t end, double device_s,
                           double jump_within_s, entrain_error *error)
{
    const clock_fit *fit = &self->follower.fit;
    clock_state state = clock_fit_at(fit, first, end, device_s);
    const measurement *near = &fit->items[clock_fit_find(fit, first, end, device_s)];
    bool locked =
        device_s > near->from_s - LOCKED_WITHIN_S && device_s < near->to_s + LOCKED_WITHIN_S;
    if (near + 1 < fit->items + end && device_s > near[1].from_s - LOCKED_WITHIN_S)
        locked = true;
    double room_s =
        hypot(near->sigma_s * (fit->filter == FILTER_NONE ? 1 : ROOM_SHARE), LEAST_ERROR_S);
    sync_knot knot = {device_s,
                      device_s + state.line.offset_s,
                      2 * sqrt(fmax(0, state.offset_variance) + room_s * room_s),
                      state.line.slope,
                      jump_within_s,
                      near->polarity,
                      locked};
    self->given_s = device_s;
    return self->settings.take_knot(self->settings.context, &knot, error);
}

/* A knot on each whole second, and one at the end. */
static entrain_status give_until(estimator *self, size_t first, size_t end, double until_s,
                                 entrain_error *error)
{
    while (self->given_s < until_s) {
        double next_s = floor(self->given_s + SHORTEST_STRETCH_S) + 1;
        bool near_end = next_s > until_s - SHORTEST_STRETCH_S;
        TRY(give(self, first, end, near_end ? until_s : next_s, 0, error));
    }
    return ENTRAIN_OK;
}

/* How far along the device the knots of a segment may go now. */
static double horizon_s(const estimator *self, size_t end)
{
    const follower *it = &self->follower;
    if (self->done)
        return (double)(it->device->frames_in - 1) / it->device->rate_hz;
    double lag_s = self->settings.lag_s;
    double due_s = self->step_s - lag_s -
                   clock_line_offset_s(it->fit.items[end - 1].fitted.line, self->device_s);
    /* A device that has fallen behind may have jumped: what it sent last is not yet to be trusted.
     */
    double trusted_s = fmax(it->fit.items[it->fit.count - 1].to_s, self->device_s - lag_s);
    return floor(fmin(due_s, trusted_s + 0.5));
}

static doubt weigh_doubt(estimator *self, size_t count)
{
    follower *it = &self->follower;
    clock_fit part = {.items = it->fit.items, .count = count};
    double from_s = self->settings.causal ? self->device_s - self->settings.reach_s : 0;
    double to_s = count < it->fit.count ? it->fit.items[count].from_s : self->device_s;
    return doubt_weigh(&part, it->reference, it->device, from_s, to_s);
}

/* Without hindsight, the first segment has to convince by itself. */
static bool may_start(estimator *self)
{
    clock_fit *fit = &self->follower.fit;
    for (size_t end;; clock_fit_remove(fit, 0, end)) {
        end = self->settings.causal ? clock_fit_segment_end(fit, 0) : fit->count;
        double begins_s = fmax(0, fit->items[0].line.offset_s);
        if (is_lone(self, 0, end) || horizon_s(self, end) <= 0 ||
            (!self->done && self->step_s < begins_s + self->settings.first_lag_s))
            return false;
        self->saw_passages = weigh_doubt(self, end).rejects;
        if (!self->saw_passages || end == fit->count)
            return !self->saw_passages;
    }
}

static entrain_status give_knots(estimator *self, entrain_error *error)
{
    follower *it = &self->follower;
    clock_fit *fit = &it->fit;
    if (!self->started) {
        if (!may_start(self))
            return ENTRAIN_OK;
        it->provisional = false;
        self->started = fit->items[0].settled = true;
        TRY(give(self, 0, clock_fit_segment_end(fit, 0), 0, 0, error));
    }
    size_t first = 0;
    for (size_t i = 0; i < fit->count; i++)
        if (fit->items[i].settled)
            first = i;
    size_t end = clock_fit_segment_end(fit, first);
    while (end < fit->count && !is_lone(self, end, clock_fit_segment_end(fit, end))) {
        jump_place place = jump_find(it->comparer, it->reference, it->device, &fit->items[end]);
        double rate_hz = it->device->rate_hz;
        double at_s = fmax(round(place.device_s * rate_hz) / rate_hz, self->given_s);
        if (at_s > horizon_s(self, end))
            break;
        if (at_s - self->given_s < 1e-3) /* too short a stretch to take up the last refit */
            at_s = self->given_s;
        TRY(give_until(self, first, end, at_s, error));
        first = end;
        end = clock_fit_segment_end(fit, first);
        fit->items[first].settled = true;
        TRY(give(self, first, end, at_s, place.within_s + fabs(at_s - place.device_s), error));
    }
    double until_s = horizon_s(self, end);
    if (self->done || until_s - self->given_s >= SHORTEST_STRETCH_S)
        TRY(give_until(self, first, end, until_s, error));
    return ENTRAIN_OK;
}

/* Stepping --------------------------------------------------------------------------------- */

static void forget_the_past(estimator *self)
{
    follower *it = &self->follower;
    double kept_s = self->settings.reach_s + SPARE_HISTORY_S;
    track_forget(it->reference, self->step_s - kept_s);
    track_forget(it->device, self->device_s - kept_s);
    clock_fit *fit = &it->fit;
    while (self->started && fit->count > CAUSAL_MEASUREMENTS &&
           (!fit->items[1].starts || fit->items[1].settled)) {
        clock_fit_remove(fit, 0, 1);
        fit->items[0].starts = fit->items[0].settled = true;
    }
}

entrain_status estimator_step(estimator *self, entrain_error *error)
{
    follower *it = &self->follower;
    bool causal = self->settings.causal;
    estimator_view view = estimator_look(self);
    track_show(it->reference, view.needs_reference_s);
    track_show(it->device, view.needs_device_s);
    self->step_s++;
    double visible_s = track_visible_s(it->device);
    if (!causal)
        self->device_s = fmin(self->step_s, visible_s);
    else if (track_complete(it->device) && visible_s <= view.needs_device_s)
        self->device_s = visible_s;
    else
        self->device_s = fmin(visible_s, view.needs_device_s) - BLOCK_OVERHANG_S;
    bool device_over = track_complete(it->device) && self->device_s >= visible_s;
    /* A device that ended before any lock may yet be found in what the reference has to come. */
    bool awaited = !self->started && !track_complete(it->reference) &&
                   self->step_s < visible_s + self->settings.expected_s + self->settings.reach_s;
    self->done = device_over && !awaited;

    if (!follower_step(it, self->step_s, self->device_s, self->done))
        return fail_memory(error);
    if (causal || self->done) {
        do
            clock_fit_run(&it->fit);
        while (drop_a_false_segment(self));
        if (it->fit.count)
            TRY(give_knots(self, error));
    }
    if (causal)
        forget_the_past(self);
    const entrain_error *failure =
        it->reference->error.status ? &it->reference->error : &it->device->error;
    return failure->status ? entrain_fail(error, failure->status, "%s", failure->message)
                           : ENTRAIN_OK;
}

const char *estimator_excuse(const estimator *self)
{
    const follower *it = &self->follower;
    if (fmin(track_visible_s(it->reference), track_visible_s(it->device)) < 0.5)
        return "there is less than half a second of sound; record for longer";
    sound_kind reference = search_sound_kind(it->searcher, true);
    sound_kind device = search_sound_kind(it->searcher, false);
    if (reference == SOUND_SILENT)
        return "the reference is silent; choose the channel that holds its microphone (FILE:N)";
    if (device == SOUND_SILENT)
        return "its microphone is silent; choose the channel that holds the microphone (FILE:N)";
    if (reference == SOUND_STEADY || device == SOUND_STEADY)
        return "the sound is a steady tone, which fits at any offset; let both microphones hear "
               "speech or music";
    if (self->saw_passages)
        return "only short passages are alike, as in music that repeats, and the sound around them "
               "differs; check that they were recorded at the same time";
    if (it->saw_ambiguity)
        return "the sound repeats itself, so that several offsets fit; let both microphones hear "
               "speech or music, or narrow the search (options near_s and search_s)";
    if (self->saw_lone_sound)
        return "only one short sound fits, which may be chance; let both microphones hear a few "
               "seconds of speech or music";
    if (isfinite(self->settings.reach_s))
        return "they share no sound within the search; check that the channels are microphones in "
               "one room, or widen it with --set sync.search_s=SECONDS";
    return "they share no sound; check that they were recorded together, and that the channels "
           "are the microphones (FILE:N)";
}

static double find_rival_s(estimator *self)
{
    follower *it = &self->follower;
    if (it->rival_shift_s == 0 || self->settings.causal || !it->fit.count)
        return it->rival_shift_s;
    double own = 0, rivals = 0;
    for (size_t i = 0; i < RIVAL_PROBES; i++) {
        clock_line line = it->fit.items[i * it->fit.count / RIVAL_PROBES].fitted.line;
        time_span span = {line.device_s, line.device_s + SEARCH_SLICE_S / 2.0};
        clock_line rival = {line.device_s, line.offset_s + it->rival_shift_s, line.slope};
        if (span.from_s + rival.offset_s < 0 ||
            span.to_s + rival.offset_s > track_visible_s(it->reference))
            continue;
        own += search_likeness_along(it->searcher, line, span);
        rivals += search_likeness_along(it->searcher, rival, span);
    }
    return rivals > AS_ALIKE * own ? it->rival_shift_s : 0;
}

estimator_doubts estimator_find_doubts(estimator *self)
{
    /* A causal run no longer has the sound to judge by. */
    return (estimator_doubts){
        find_rival_s(self),
        self->settings.causal ? 0 : weigh_doubt(self, self->follower.fit.count).at_ends_s};
}
