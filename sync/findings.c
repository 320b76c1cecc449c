#include "sync/findings.h"

#include <math.h>
#include <stdlib.h>

#include "core/json.h"
#include "sync/aligner.h"

static const double DOUBTFUL_SHARE = 0.25, DOUBTFUL_S = 0.001, DOUBTFUL_ENDS_S = 8;
/* One note, sung twice alike, can match for this long. */
static const double ONE_NOTE_S = 5;
/* A drift beyond the search comes out near its edge, or as a staircase of jumps between poor fits.
 */
enum { STAIRCASE_JUMPS = 3 };
static const double LONGEST_STAIR_S = 15, POOR_FIT_S = 0.5e-3, GREATEST_SURE_PPM = 5050;

double drift_ppm_of_slope(double slope)
{
    return 1e6 * (1 / (1 + slope) - 1);
}

static void add_jump(findings *self, const sync_knot *knot)
{
    double size_s = knot->reference_s - self->last.reference_s;
    self->jumped_s += size_s;
    if (!self->jumps)
        self->jumps = json_array();
    if (self->jump_count++ < MOST_LISTED)
        json_array_append_new(self->jumps,
                              json_pack("{sosososo}", "device_s", json_of_number(knot->device_s),
                                        "reference_s", json_of_number(self->last.reference_s),
                                        "size_s", json_of_number(size_s), "within_s",
                                        json_of_number(knot->jump_within_s)));
}

bool findings_add(findings *self, const sync_knot *knot, double reference_end_s)
{
    bool jumps = self->knot_count && knot->device_s == self->last.device_s;
    if (!self->knot_count++) {
        self->first = *knot;
    } else if (jumps) {
        add_jump(self, knot);
    } else {
        double shared_s =
            fmax(0, fmin(knot->reference_s, reference_end_s) - fmax(self->last.reference_s, 0));
        self->overlap_s += shared_s;
        self->locked_s += shared_s * (knot->locked + self->last.locked) / 2;
        self->inverted_s += knot->polarity < 0 ? shared_s : 0;
        self->variance_sum += shared_s * knot->uncertainty_s * knot->uncertainty_s;
    }
    if (knot->reference_s >= 0)
        self->worst_uncertainty_s = fmax(self->worst_uncertainty_s, knot->uncertainty_s);
    self->last = *knot;
    self->shorter_s = fmin(knot->device_s, reference_end_s);
    return jumps;
}

static double mean_drift_ppm(const findings *self)
{
    double duration_s = self->last.device_s - self->first.device_s;
    double elapsed_s = self->last.reference_s - self->first.reference_s - self->jumped_s;
    return drift_ppm_of_slope(elapsed_s / duration_s - 1);
}

static bool is_beyond_the_search(const findings *self)
{
    bool is_staircase = self->jump_count >= STAIRCASE_JUMPS &&
                        self->overlap_s < LONGEST_STAIR_S * (double)self->jump_count &&
                        sqrt(self->variance_sum / self->overlap_s) > POOR_FIT_S;
    return is_staircase || fabs(mean_drift_ppm(self)) > GREATEST_SURE_PPM;
}

void findings_report(const findings *self, entrain_node *node)
{
    entrain_node_report_number(node, "drift_ppm", mean_drift_ppm(self));
    entrain_node_report_json(node, "inverted",
                             self->inverted_s > self->overlap_s / 2 ? "true" : "false");
    entrain_node_report_number(node, "overlap_s", self->overlap_s);
    entrain_node_report_number(node, "locked_share", self->locked_s / self->overlap_s);
    entrain_node_report_number(node, "uncertainty_s", sqrt(self->variance_sum / self->overlap_s));
    entrain_node_report_number(node, "worst_uncertainty_s", self->worst_uncertainty_s);
    entrain_node_report_number(node, "jump_count", (double)self->jump_count);
    char *jumps = self->jumps ? json_dumps(self->jumps, 0) : NULL;
    entrain_node_report_json(node, "jumps", jumps ? jumps : "[]");
    free(jumps);
}

void findings_warn(const findings *self, entrain_node *node, const char *device,
                   estimator_doubts doubts)
{
    double rival_s = doubts.rival_s;
    if (rival_s != 0)
        entrain_node_warn(node,
                          "the sound repeats, so %s also fits %.1f s %s; if that is the "
                          "right place, give its offset with --set sync.near_s=SECONDS",
                          device, fabs(rival_s), rival_s > 0 ? "later" : "earlier");
    bool one_note = self->locked_s < fmin(ONE_NOTE_S, self->shorter_s / 2);
    if (is_beyond_the_search(self))
        entrain_node_warn(
            node,
            "the clock of %s seems too far off to follow, so trust neither its map "
            "nor the uncertainty; check that its stated sample rate is right to 0.5%%",
            device);
    else if (one_note || self->locked_s < DOUBTFUL_SHARE * self->overlap_s)
        entrain_node_warn(node,
                          "%s shares sound with the reference for only %.0f s of %.0f s, and the "
                          "rest is inferred; listen to check that they are the same take",
                          device, self->locked_s, one_note ? self->shorter_s : self->overlap_s);
    else if (doubts.at_ends_s >= DOUBTFUL_ENDS_S)
        entrain_node_warn(
            node,
            "%.0f s of sound at the start or end of %s does not fit the reference, so a jump there "
            "would have gone unseen; the clock map's locked column says where",
            doubts.at_ends_s, device);
    else if (self->worst_uncertainty_s > DOUBTFUL_S)
        entrain_node_warn(node,
                          "in places, %s may be off by %.1f ms; the clock map's "
                          "uncertainty_s says where",
                          device, 1e3 * self->worst_uncertainty_s);
}

void findings_destroy(findings *self)
{
    json_decref(self->jumps);
}
