#include "sync/follower.h"

#include <math.h>

enum { EAGER_SEARCHES = 4, UNEXPLAINED = 4 };

static const double LOST_AFTER_S = 2;
static const double CAUSAL_SEARCH_EVERY_S = 2, HINDSIGHT_SEARCH_EVERY_S = 4;
static const double SHORTEST_BLOCK_S = 0.25;
static const double EXPLAINS = 0.7; /* of an older segment's covariance */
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
    while (ahead->at_s + (last ? SHORTEST_BLOCK_S : 1) <= limit_s) {
        measurement found;
        tracker_result result = tracker_step(ahead, self->comparer, limit_s, &found);
        if (result != TRACKER_NOTHING && !clock_fit_add(&self->fit, found))
            return false;
        if (result == TRACKER_STEPPED && self->fit.count > TRACKER_SURPRISES)
            self->fit.items[self->fit.count - TRACKER_SURPRISES].starts = true;
    }
    return true;
}

/* Goes back until `limit_s`, or until older measurements show that another line holds there. */
static bool track_behind(follower *self, const search_match *match, double limit_s)
{
    clock_fit *behind = &self->behind;
    tracker *back = &self->ahead;
    tracker_start(back, match->line, match->peak.polarity, match->span.to_s, -1);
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
        if (result == TRACKER_STEPPED && behind->count > TRACKER_SURPRISES)
            behind->items[behind->count - TRACKER_SURPRISES - 1].starts = true;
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
    if (self->fit.count == first)
        return clock_fit_add(&self->fit,
                             (measurement){.line = match->line,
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
    /* With hindsight there is no hurry for the first lock, and a whole slice is safer. */
    if (!self->tracking && !self->causal)
        return device_s >= SEARCH_SLICE_S && step_s - self->searched_s >= seldom_s;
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

bool follower_step(follower *self, double step_s, double device_s, bool last)
{
    size_t known = self->fit.count;
    if (self->tracking && !track_ahead(self, device_s, last))
        return false;
    if (self->fit.count > known)
        self->misses = 0;
    if (!search_is_due(self, step_s, device_s, last))
        return true;

    search_request request = {.device = {last_heard_s(self), device_s},
                              .expected = {.offset_s = self->expected_s},
                              .reach_s = self->reach_s,
                              .both_ways = self->causal};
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

    double moved_s =
        match.line.offset_s - clock_line_offset_s(request.expected, match.line.device_s);
    if (!adopt(self, &match, fabs(moved_s) < request.expected_within_s))
        return false;
    if (!isnan(match.rival_offset_s))
        self->rival_shift_s = match.rival_offset_s - match.line.offset_s;
    tracker_start(&self->ahead, match.line, match.peak.polarity, match.span.to_s, 1);
    self->tracking = true;
    self->misses = 0;
    return true;
}
