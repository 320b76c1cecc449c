#include "sync/follower.h"

#include <math.h>

#include "sync/doubt.h"

enum { EAGER_SEARCHES = 4, UNEXPLAINED = 4 };

static const double LOST_AFTER_S = 2;
static const double CAUSAL_SEARCH_EVERY_S = 2, HINDSIGHT_SEARCH_EVERY_S = 4;
static const double SHORTEST_BLOCK_S = 0.25;
static const double CLEARLY_MORE_ALIKE = 1.25, MORE_ALIKE_THERE = 1.05, YOUNG_S = 12;
static const double MORE_ALIKE_IN_HINDSIGHT = 1.1, LAST_REVIEW_S = 40;
static const double EXPLAINS = 0.9; /* of an older segment's covariance */
static const double COVERS_WITHIN_S = 2, APART_S = 0.3;

static double last_heard_s(const follower *self)
{
    return self->fit.count ? self->fit.items[self->fit.count - 1].to_s : 0;
}

static bool track_ahead(follower *self, double device_s, bool last)
{
    tracker *ahead = &self->ahead;
    double limit_s = device_s;
    if (!track_complete(self->reference))
        limit_s = fmin(limit_s, track_visible_s(self->reference) - BLOCK_OVERHANG_S -
                                    clock_line_offset_s(ahead->state.line, device_s));
    while (self->tracking && ahead->at_s + (last ? SHORTEST_BLOCK_S : 1) <= limit_s) {
        measurement found;
        tracker_result result = tracker_step(ahead, self->comparer, limit_s, &found);
        if (result != TRACKER_NOTHING && !clock_fit_add(&self->fit, found))
            return false;
        if (result == TRACKER_STEPPED && self->fit.count > TRACKER_SURPRISES) {
            measurement *first = &self->fit.items[self->fit.count - TRACKER_SURPRISES];
            first->starts = true;
            first->sigma_s = ahead->surprises->sigma_s;
        }
    }
    return true;
}

/* Goes back until `limit_s`, or until older measurements show that another line holds there. */
static bool track_behind(follower *self, const search_match *match, double limit_s)
{
    clock_fit *behind = &self->behind;
    tracker *back = &self->ahead;
    tracker_start(back, match->line, match->slope_sigma, match->peak.polarity, match->span.to_s,
                  -1);
    behind->count = 0;
    size_t older = self->fit.count;
    for (int unexplained = 0;
         back->at_s - SHORTEST_BLOCK_S >= limit_s && unexplained < UNEXPLAINED;) {
        measurement found;
        tracker_result result = tracker_step(back, self->comparer, limit_s, &found);
        for (; older > 0 && self->fit.items[older - 1].line.device_s > back->at_s; older--)
            unexplained++;
        if (result == TRACKER_NOTHING)
            continue;
        unexplained = 0;
        if (!clock_fit_add(behind, found))
            return false;
        if (result == TRACKER_STEPPED && behind->count > TRACKER_SURPRISES) {
            measurement *first = &behind->items[behind->count - TRACKER_SURPRISES];
            first[-1].starts = true;
            first->sigma_s = back->surprises->sigma_s;
        }
    }
    return true;
}

static double height_within(const clock_fit *fit, double from_s, double to_s)
{
    double height = 0;
    for (const measurement *item = fit->items; item < fit->items + fit->count; item++)
        if (item->line.device_s >= from_s && item->line.device_s <= to_s)
            height += item->height;
    return height;
}

/* Where music repeats, an older lock may have been on the wrong repeat. A new line that fits all
 * of an older segment too is the simpler story, and takes its place. */
static void replace_explained(follower *self)
{
    clock_fit *fit = &self->fit;
    double reached_s = self->behind.items[self->behind.count - 1].from_s, to_s = last_heard_s(self);
    for (size_t i = 0; i < fit->count; i++) {
        double from_s = fit->items[i].from_s;
        if (fit->items[i].starts && fit->items[i].line.device_s >= reached_s - COVERS_WITHIN_S &&
            height_within(&self->behind, from_s, to_s) >=
                EXPLAINS * height_within(fit, from_s, to_s))
            fit->count = i;
    }
}

static bool adopt(follower *self, const search_match *match, bool confirms)
{
    double limit_s = fmax(0, -match->line.offset_s);
    if (confirms || self->causal)
        limit_s = fmax(limit_s, last_heard_s(self));
    if (self->causal)
        limit_s = fmax(limit_s, match->span.from_s - SEARCH_SLICE_S);
    if (!track_behind(self, match, limit_s))
        return false;
    if (self->behind.count && !self->causal)
        replace_explained(self);

    size_t first = self->fit.count;
    double after_s = first ? self->fit.items[first - 1].line.device_s + APART_S : -INFINITY;
    for (size_t i = self->behind.count; i-- > 0;)
        if (self->behind.items[i].line.device_s > after_s &&
            !clock_fit_add(&self->fit, self->behind.items[i]))
            return false;
    double device_s = fmax(match->line.device_s, after_s);
    clock_line line = {device_s, clock_line_offset_s(match->line, device_s), match->line.slope};
    if (self->fit.count == first)
        return clock_fit_add(&self->fit,
                             (measurement){.line = line,
                                           .from_s = match->span.from_s,
                                           .to_s = match->span.to_s,
                                           .sigma_s = (float)match->peak.sigma_s,
                                           .height = (float)match->peak.height,
                                           .polarity = (signed char)match->peak.polarity,
                                           .starts = true});
    self->fit.items[first].starts = true;
    return true;
}

static bool search_is_due(const follower *self, double step_s, double device_s, bool last)
{
    double seldom_s = self->causal ? CAUSAL_SEARCH_EVERY_S : HINDSIGHT_SEARCH_EVERY_S;
    if (self->tracking && device_s - last_heard_s(self) < (last ? 1 : LOST_AFTER_S))
        return false;
    if (last)
        return true;
    return step_s - self->searched_s >= (self->misses < EAGER_SEARCHES ? 1 : seldom_s);
}

/* Sound that the reference held before the last measurement can only be a repeat. */
static bool is_heard_already(const follower *self, const search_match *match)
{
    if (!self->fit.count)
        return false;
    const measurement *last = &self->fit.items[self->fit.count - 1];
    return match->span.to_s + match->line.offset_s < last->to_s + last->line.offset_s + APART_S;
}

static bool agrees(const follower *self, const search_match *match)
{
    double device_s = match->line.device_s;
    return self->tracking &&
           fabs(match->line.offset_s - clock_line_offset_s(self->ahead.state.line, device_s)) <
               tracker_reach_s(&self->ahead, device_s);
}

static bool lock(follower *self, const search_match *match, bool confirms)
{
    if (!adopt(self, match, confirms))
        return false;
    if (!isnan(match->rival_offset_s))
        self->rival_shift_s = match->rival_offset_s - match->line.offset_s;
    tracker_start(&self->ahead, match->line, match->slope_sigma, match->peak.polarity,
                  match->span.to_s, 1);
    size_t first = self->fit.count - 1;
    while (first > 0 && !self->fit.items[first].starts &&
           self->fit.items[first - 1].from_s >= match->span.from_s)
        first--;
    for (; first < self->fit.count; first++)
        tracker_believe(&self->ahead, &self->fit.items[first]);
    self->tracking = true;
    self->misses = 0;
    return true;
}

/* The first seconds of sound may have locked on a repeat: too little to tell the two apart, or
 * found before the reference had come to the passage itself. So a lock is reviewed, and a better
 * one takes its place. */
static bool review(follower *self, double device_s, bool last)
{
    search_request request = {.device = {self->young_from_s, device_s},
                              .expected = self->ahead.state.line,
                              .reach_s = self->reach_s,
                              .both_ways = self->causal,
                              .last_chance = last || !self->causal};
    if (self->provisional) {
        request.device = (time_span){0, track_visible_s(self->device) - BLOCK_OVERHANG_S};
        request.expected = (clock_line){.offset_s = self->expected_s};
    }
    search_match match;
    if (search_run(self->searcher, &request, &match) != SEARCH_FOUND || agrees(self, &match))
        return true;
    double to_beat =
        self->provisional
            ? CLEARLY_MORE_ALIKE * doubt_likeness(&self->fit)
            : (self->causal ? MORE_ALIKE_THERE : MORE_ALIKE_IN_HINDSIGHT) *
                  search_likeness_along(self->searcher, self->ahead.state.line, match.span);
    if (!self->provisional && to_beat == 0)
        return true;
    if (search_likeness(&match) < to_beat) {
        if (!self->causal)
            self->rival_shift_s = match.line.offset_s -
                                  clock_line_offset_s(self->ahead.state.line, match.line.device_s);
        return true;
    }
    clock_fit *fit = &self->fit;
    while (fit->count && fit->items[fit->count - 1].line.device_s > request.device.from_s &&
           !fit->items[fit->count - 1].settled)
        fit->count--;
    self->rival_shift_s = 0;
    return lock(self, &match, false);
}

static bool seek(follower *self, double step_s, double device_s, bool last)
{
    search_request request = {.device = {last_heard_s(self), device_s},
                              .expected = {.offset_s = self->expected_s},
                              .reach_s = self->reach_s,
                              .both_ways = self->causal,
                              .last_chance = last};
    if (self->tracking) {
        request.expected = self->ahead.state.line;
        request.expected_within_s = tracker_reach_s(&self->ahead, device_s);
        request.polarity = self->ahead.polarity;
    }
    search_match match;
    search_result result = search_run(self->searcher, &request, &match);
    self->searched_s = step_s;
    self->misses++;
    self->saw_ambiguity |= result == SEARCH_AMBIGUOUS;
    if (result != SEARCH_FOUND || (self->causal && is_heard_already(self, &match)))
        return true;
    bool confirms = agrees(self, &match);
    if (!confirms) {
        self->young_from_s = last_heard_s(self);
        self->locked_s = step_s;
        self->review_age_s = SEARCH_SLICE_S;
    }
    return lock(self, &match, confirms);
}

/* Without hindsight: often, until its output is due. With it: each time its age has doubled. */
static bool review_is_due(follower *self, double step_s, bool last)
{
    double age_s = step_s - self->locked_s;
    if (self->causal)
        return (self->provisional || age_s < YOUNG_S) &&
               (last || step_s < YOUNG_S || fmod(step_s, CAUSAL_SEARCH_EVERY_S) == 0);
    if (age_s < self->review_age_s)
        return last && age_s < YOUNG_S;
    self->review_age_s *= 2;
    return age_s < LAST_REVIEW_S;
}

bool follower_step(follower *self, double step_s, double device_s, bool last)
{
    size_t known = self->fit.count;
    if (!track_ahead(self, device_s, last))
        return false;
    if (self->fit.count > known)
        self->misses = 0;
    if (self->tracking && review_is_due(self, step_s, last) && !review(self, device_s, last))
        return false;
    if (search_is_due(self, step_s, device_s, last) && !seek(self, step_s, device_s, last))
        return false;
    return track_ahead(self, device_s, last); /* a new lock may have some way to catch up */
}
