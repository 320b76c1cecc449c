#include "sync/search.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/dsp/vectorised.h"

enum {
    CANDIDATES = 6, /* from one pass over the fingerprints */
    MOST_MATCHES = 2 * CANDIDATES + 1,
    PIECES_A_BLOCK = 4, /* short enough for the greatest drift not to smear them */
    MOST_PIECES = SEARCH_SLICE_S * PIECES_A_BLOCK,
    PATIENCE = 3 /* tied searches before the nearer offset is taken */
};

static const double GREATEST_DRIFT = 1300e-6;
static const double LEAST_STRENGTH = 7.5; /* chance reaches about 6 over all lags and drifts */
static const double GREATEST_ECHO = 0.8;
static const double TIE = 0.8, DEAD_HEAT = 0.9;
static const double SAME_OFFSET_S = 0.02;
static const double SHORTEST_LOOP_S = 8; /* below this, being nearer is no reason to choose */
static const double FAVOURED_WITHIN_S = 10;
static const double SHORTEST_SPAN_S = 1.5, SHORTEST_RECORDING_S = 0.4;

struct search {
    track *reference, *device;
    covariance *comparer;
    fingerprint *reference_print, *device_print;
    lag_curve pieces[MOST_PIECES];
    int piece_count, ties;
};

search *search_create(track *reference, track *device, covariance *comparer)
{
    search *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->reference = reference;
    self->device = device;
    self->comparer = comparer;
    self->reference_print = fingerprint_create(reference);
    self->device_print = fingerprint_create(device);
    if (self->reference_print && self->device_print)
        return self;
    search_destroy(self);
    return NULL;
}

void search_destroy(search *self)
{
    if (!self)
        return;
    fingerprint_destroy(self->reference_print);
    fingerprint_destroy(self->device_print);
    free(self);
}

sound_kind search_sound_kind(const search *self, bool of_reference)
{
    return fingerprint_sound_kind(of_reference ? self->reference_print : self->device_print);
}

/* Adds the pieces up as if the drift were greater by `slope`, and returns the highest magnitude. */
VECTORISED static float add_along(const search *self, double slope, lag_curve *restrict sum)
{
    memset(sum, 0, sizeof *sum);
    for (int piece = 0; piece < self->piece_count; piece++) {
        double from_middle_s = (piece - (self->piece_count - 1) / 2.0) / PIECES_A_BLOCK;
        const float *curve = self->pieces[piece].at + lround(slope * from_middle_s * LAG_RATE);
        for (int i = LAG_MARGIN; i < LAG_MARGIN + 2 * LAG_REACH; i++)
            sum->at[i] += curve[i];
    }
    int32_t highest = 0; /* magnitudes are ordered as their bits are, and integers vectorise */
    for (int i = LAG_MARGIN; i < LAG_MARGIN + 2 * LAG_REACH; i++) {
        int32_t bits;
        memcpy(&bits, &sum->at[i], sizeof bits);
        bits &= INT32_MAX;
        highest = bits > highest ? bits : highest;
    }
    float magnitude;
    memcpy(&magnitude, &highest, sizeof magnitude);
    return magnitude;
}

/* The best line within 32 ms of a guess, at any drift. */
static search_match probe(search *self, clock_line guess, time_span span, int polarity)
{
    double length_s = fmin(span.to_s - span.from_s, SEARCH_SLICE_S);
    self->piece_count = (int)ceil(length_s * PIECES_A_BLOCK);
    for (int piece = 0; piece < self->piece_count; piece++) {
        int block = piece / PIECES_A_BLOCK, frames = BLOCK_FRAMES / PIECES_A_BLOCK;
        if (piece % PIECES_A_BLOCK == 0)
            covariance_load(self->comparer, guess, span.from_s + block, span.to_s);
        covariance_curve(self->comparer, piece % PIECES_A_BLOCK * frames, frames,
                         &self->pieces[piece]);
    }
    lag_curve sum;
    double step = 2 / (length_s * LAG_RATE), best_slope = 0;
    float highest = add_along(self, 0, &sum);
    for (int i = -(int)(GREATEST_DRIFT / step); i * step < GREATEST_DRIFT; i++) {
        float height =
            fabs(guess.slope + i * step) < GREATEST_DRIFT ? add_along(self, i * step, &sum) : 0;
        if (height > highest) {
            highest = height;
            best_slope = i * step;
        }
    }
    add_along(self, best_slope, &sum);
    /* In a narrow band the next lobe, which is upside down, is nearly as high. */
    lag_peak peak = lag_curve_peak(&sum, INFINITY, polarity);
    if (polarity && peak.highest * TIE > 1)
        peak = lag_curve_peak(&sum, INFINITY, 0);
    double middle_s = span.from_s + self->piece_count / (2.0 * PIECES_A_BLOCK);
    clock_line line = {middle_s, clock_line_offset_s(guess, middle_s) + peak.lag_s,
                       guess.slope + best_slope};
    return (search_match){line, span, peak, NAN};
}

static bool convinces(const search_match *match)
{
    return match->peak.strength >= LEAST_STRENGTH && match->peak.echo < GREATEST_ECHO;
}

bool search_confirms(search *self, clock_line line, time_span span)
{
    search_match match = probe(self, line, span, 0);
    return convinces(&match);
}

/* Tries an offset on the newest slice that both tracks hold. */
static bool try_offset(search *self, const search_request *request, double offset_s,
                       search_match *match)
{
    double reference_s = track_visible_s(self->reference), device_s = track_visible_s(self->device);
    time_span span = {fmax(request->device.from_s, -offset_s),
                      fmin(request->device.to_s, reference_s - offset_s)};
    span.from_s = fmax(span.from_s, span.to_s - SEARCH_SLICE_S);
    double shortest_s = SHORTEST_SPAN_S;
    if (track_complete(self->reference) && track_complete(self->device))
        shortest_s = fmax(SHORTEST_RECORDING_S, fmin(shortest_s, fmin(reference_s, device_s) / 2));
    if (span.to_s - span.from_s < shortest_s)
        return false;
    clock_line guess = {(span.from_s + span.to_s) / 2, offset_s, request->expected.slope};
    *match = probe(self, guess, span, request->polarity);
    if (match->peak.strength > 0.7 * LEAST_STRENGTH) /* it is sharper from close by */
        *match = probe(self, match->line, span, request->polarity);
    return convinces(match);
}

static size_t name_candidates(search *self, const search_request *request, double expected_s,
                              double *offsets)
{
    time_span device = request->device, slice = device;
    slice.from_s = fmax(device.from_s, device.to_s - SEARCH_SLICE_S);
    device.from_s = fmax(device.from_s, slice.from_s - (request->both_ways ? request->reach_s : 0));
    double reference_end_s = track_visible_s(self->reference);
    time_span reference = {slice.from_s + expected_s - request->reach_s,
                           fmin(reference_end_s, slice.to_s + expected_s + request->reach_s)};
    fingerprint_prepare(self->device_print, device);
    fingerprint_prepare(self->reference_print, reference);

    fingerprint_vote votes[2 * CANDIDATES] = {{0}};
    time_span favoured = {expected_s - FAVOURED_WITHIN_S, expected_s + FAVOURED_WITHIN_S};
    fingerprint_match(self->device_print, slice, self->reference_print, reference, favoured, votes,
                      CANDIDATES);
    if (request->both_ways)
        fingerprint_match(self->reference_print,
                          (time_span){reference_end_s - SEARCH_SLICE_S, reference_end_s},
                          self->device_print, device, (time_span){-favoured.to_s, -favoured.from_s},
                          votes + CANDIDATES, CANDIDATES);
    size_t count = 0;
    for (int i = 0; i < 2 * CANDIDATES; i++) {
        double offset_s = i < CANDIDATES ? votes[i].shift_s : -votes[i].shift_s;
        bool fresh = votes[i].votes > 0 && fabs(offset_s - expected_s) <= request->reach_s;
        for (size_t j = 0; j < count; j++)
            fresh = fresh && fabs(offsets[j] - offset_s) > SAME_OFFSET_S / 2;
        if (fresh)
            offsets[count++] = offset_s;
    }
    return count;
}

static double likeness(const search_match *match)
{
    return match->peak.height / (match->span.to_s - match->span.from_s);
}

static double apart_s(const search_match *a, const search_match *b)
{
    return fabs(a->line.offset_s - b->line.offset_s);
}

static search_result choose(search *self, const search_match *matches, size_t count,
                            double expected_s, search_match *chosen)
{
    const search_match *best = matches, *nearest = NULL, *rival = NULL;
    for (const search_match *match = matches; match < matches + count; match++)
        if (likeness(match) > likeness(best))
            best = match;
    for (const search_match *match = matches; match < matches + count; match++)
        if (likeness(match) >= DEAD_HEAT * likeness(best) &&
            (!nearest ||
             fabs(match->line.offset_s - expected_s) < fabs(nearest->line.offset_s - expected_s)))
            nearest = match;
    if (!nearest)
        return SEARCH_NOTHING;
    for (const search_match *match = matches; match < matches + count; match++)
        if (likeness(match) >= TIE * likeness(best) && apart_s(match, nearest) > SAME_OFFSET_S &&
            (!rival || apart_s(match, nearest) < apart_s(rival, nearest)))
            rival = match;
    /* Later sound usually settles a tie. */
    if (rival && (++self->ties < PATIENCE || apart_s(rival, nearest) < SHORTEST_LOOP_S))
        return SEARCH_AMBIGUOUS;
    self->ties = 0;
    *chosen = *nearest;
    chosen->rival_offset_s = rival ? rival->line.offset_s : NAN;
    return SEARCH_FOUND;
}

search_result search_run(search *self, const search_request *request, search_match *match)
{
    search_match matches[MOST_MATCHES];
    double expected_s = clock_line_offset_s(request->expected, request->device.to_s - 1);
    size_t count = try_offset(self, request, expected_s, matches);
    if (count && fabs(matches->line.offset_s -
                      clock_line_offset_s(request->expected, matches->line.device_s)) <
                     request->expected_within_s) {
        *match = matches[0];
        return SEARCH_FOUND;
    }
    double offsets[2 * CANDIDATES];
    size_t candidates = name_candidates(self, request, expected_s, offsets);
    for (size_t i = 0; i < candidates; i++)
        count += try_offset(self, request, offsets[i], &matches[count]);
    return choose(self, matches, count, expected_s, match);
}
