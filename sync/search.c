#include "sync/search.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/dsp/vectorised.h"

enum {
    CANDIDATES = 6, /* from one pass over the fingerprints */
    MOST_MATCHES = 2 * CANDIDATES + 1,
    PIECES_A_BLOCK = 4, /* short enough for a crystal's drift not to smear them */
    MOST_PIECES = SEARCH_SLICE_S * PIECES_A_BLOCK,
    PATIENCE = 3 /* tied searches before the nearer offset is taken */
};

/* A ceramic resonator, as on an Arduino, may be off by 0.5%. LAG_MARGIN holds half a slice of it.
 */
static const double GREATEST_DRIFT = 6000e-6;
/* Past each of these distances from the expected drift, another must fit clearly better. */
static const double USUAL_DRIFT = 120e-6, CRYSTAL_DRIFT = 1300e-6, CLEARLY_BETTER = 1.15;
/* Chance reaches about 5.5 over all lags, and 6 over all drifts as well. */
static const double LEAST_STRENGTH = 6.5, LEAST_STRENGTH_AT_ANY_DRIFT = 7.5;
static const double GREATEST_ECHO = 0.8;
static const double TIE = 0.8, DEAD_HEAT = 0.96;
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
    double tie_leader_s;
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

static double from_middle_s(const search *self, int piece)
{
    return (piece - (self->piece_count - 1) / 2.0) / PIECES_A_BLOCK;
}

static const float *slid(const search *self, int piece, double slope)
{
    return self->pieces[piece].at + lround(slope * from_middle_s(self, piece) * LAG_RATE);
}

/* Adds the pieces up as if the drift were greater by `slope`, and returns the highest magnitude. */
VECTORISED static float add_along(const search *self, double slope, lag_curve *restrict sum)
{
    enum { OCTETS = 8 }; /* of lags, whose sums stay in registers */
    const float *curves[MOST_PIECES];
    for (int piece = 0; piece < self->piece_count; piece++)
        curves[piece] = slid(self, piece, slope);
    memset(sum, 0, sizeof *sum);
    for (int i = LAG_MARGIN; i < LAG_MARGIN + 2 * LAG_REACH; i += OCTETS * VECTOR_LANES) {
        octet sums[OCTETS] = {0};
        for (int piece = 0; piece < self->piece_count; piece++)
            for (int k = 0; k < OCTETS; k++)
                sums[k] += ((const octet *)(curves[piece] + i))[k];
        for (int k = 0; k < OCTETS; k++)
            ((octet *)(sum->at + i))[k] = sums[k];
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

/* What to add to the slope that the pieces were made with. */
static double find_drift(const search *self, double guess)
{
    lag_curve sum;
    double step = 2.0 * PIECES_A_BLOCK / (self->piece_count * LAG_RATE), best = 0, highest = 0;
    for (int i = 0; (abs(i) * step) < GREATEST_DRIFT; i = (i > 0) ? -i : 1 - i) {
        double slope = i * step;
        if (fabs(guess + slope) >= GREATEST_DRIFT)
            continue;
        int doubts = (fabs(slope) > USUAL_DRIFT) + (fabs(slope) > CRYSTAL_DRIFT);
        double height = add_along(self, slope, &sum) / pow(CLEARLY_BETTER, doubts);
        if (height > highest) {
            highest = height;
            best = slope;
        }
    }
    return best;
}

/* Where in time the peak's height comes from, and how widely that is spread. */
static double weigh_evidence(const search *self, double slope, lag_peak peak, double *spread_s)
{
    double total = 1e-30, sum = 0, squares = 0;
    for (int piece = 0; piece < self->piece_count; piece++) {
        double share = pow(fmax(0, (float)peak.polarity * slid(self, piece, slope)[peak.index]), 2);
        total += share;
        sum += share * from_middle_s(self, piece);
        squares += share * pow(from_middle_s(self, piece), 2);
    }
    *spread_s = sqrt(fmax(0, squares / total - pow(sum / total, 2)));
    return sum / total;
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
    double best_slope = find_drift(self, guess.slope);
    add_along(self, best_slope, &sum);
    /* In a narrow band the next lobe, which is upside down, is nearly as high. */
    lag_peak peak = lag_curve_peak(&sum, INFINITY, polarity);
    if (polarity && peak.highest * TIE > 1)
        peak = lag_curve_peak(&sum, INFINITY, 0);
    double middle_s = span.from_s + self->piece_count / (2.0 * PIECES_A_BLOCK);
    clock_line line = {middle_s, clock_line_offset_s(guess, middle_s) + peak.lag_s,
                       guess.slope + best_slope};
    double spread_s, centre_s = middle_s + weigh_evidence(self, best_slope, peak, &spread_s);
    return (search_match){{centre_s, clock_line_offset_s(line, centre_s), line.slope},
                          fmin(CRYSTAL_DRIFT, 2.0 / LAG_RATE / (spread_s + 1e-3)),
                          span,
                          peak,
                          NAN};
}

static bool convinces(const search_match *match, double expected_slope)
{
    bool usual = fabs(match->line.slope - expected_slope) <= USUAL_DRIFT;
    return match->peak.strength >= (usual ? LEAST_STRENGTH : LEAST_STRENGTH_AT_ANY_DRIFT) &&
           match->peak.echo < GREATEST_ECHO;
}

double search_likeness(const search_match *match)
{
    return match->peak.height / (match->span.to_s - match->span.from_s);
}

double search_likeness_along(search *self, clock_line line, time_span span)
{
    search_match match = probe(self, line, span, 0);
    return convinces(&match, line.slope) ? search_likeness(&match) : 0;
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
    if (match->peak.strength > 0.8 * LEAST_STRENGTH) /* it is sharper from close by */
        *match = probe(self, match->line, span, request->polarity);
    return convinces(match, guess.slope);
}

static size_t name_candidates(search *self, const search_request *request, double expected_s,
                              double *offsets)
{
    time_span device = request->device, slice = device;
    slice.from_s = fmax(device.from_s, device.to_s - SEARCH_SLICE_S);
    double oldest_s = device.to_s - SEARCH_SLICE_S - (request->both_ways ? request->reach_s : 0);
    device.from_s = fmax(device.from_s, oldest_s);
    double reference_end_s = track_visible_s(self->reference);
    time_span reference = {slice.from_s + expected_s - request->reach_s,
                           fmin(reference_end_s, slice.to_s + expected_s + request->reach_s)};
    fingerprint_prepare(self->device_print, (time_span){oldest_s, device.to_s});
    fingerprint_prepare(self->reference_print,
                        (time_span){reference.from_s - 2 * SEARCH_SLICE_S, reference.to_s});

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

static double apart_s(const search_match *a, const search_match *b)
{
    return fabs(a->line.offset_s - b->line.offset_s);
}

static search_result choose(search *self, const search_match *matches, size_t count,
                            double expected_s, bool last_chance, search_match *chosen)
{
    const search_match *best = matches, *nearest = NULL, *rival = NULL;
    for (const search_match *match = matches; match < matches + count; match++)
        if (search_likeness(match) > search_likeness(best))
            best = match;
    for (const search_match *match = matches; match < matches + count; match++)
        if (search_likeness(match) >= DEAD_HEAT * search_likeness(best) &&
            (!nearest ||
             fabs(match->line.offset_s - expected_s) < fabs(nearest->line.offset_s - expected_s)))
            nearest = match;
    if (!nearest)
        return SEARCH_NOTHING;
    bool tied = false;
    for (const search_match *match = matches; match < matches + count; match++) {
        if (apart_s(match, nearest) <= SAME_OFFSET_S)
            continue;
        tied |= search_likeness(match) >= TIE * search_likeness(best);
        if (search_likeness(match) >= DEAD_HEAT * search_likeness(best) &&
            (!rival || apart_s(match, nearest) < apart_s(rival, nearest)))
            rival = match;
    }
    /* Later sound usually settles a tie; if not, the same offset must lead each time. */
    self->ties =
        fabs(nearest->line.offset_s - self->tie_leader_s) < SAME_OFFSET_S ? self->ties + 1 : 1;
    self->tie_leader_s = nearest->line.offset_s;
    if ((tied && self->ties < PATIENCE && !last_chance) ||
        (rival && apart_s(rival, nearest) < SHORTEST_LOOP_S))
        return SEARCH_AMBIGUOUS;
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
    return choose(self, matches, count, expected_s, request->last_chance, match);
}
