#include "sync/clock_fit.h"

#include <math.h>
#include <string.h>

#include "core/array.h"
#include "core/fail.h"

enum { MEDIAN_REACH = 2 };

/* From a crystal at rest to a microphone on someone who sways. */
static const double WANDERS[] = {0.01e-6, 0.03e-6, 0.1e-6, 0.3e-6, 1e-6,
                                 3e-6,    10e-6,   30e-6,  100e-6, 300e-6};
static const double WANDER_PENALTY = 1;      /* in log likelihood, for each step up that list */
static const double UNSEEN_WANDER = 0.3e-6;  /* allowed for where nothing was measured */
static const double DRIFT_SIGMA = 500e-6;    /* before any measurement */
static const double UNKNOWN_SIGMA_S = 0.01;  /* the offset after a jump, or of an outlier */
static const double SMALLEST_JUMP_S = 50e-6; /* under half a sample at 8 kHz */
static const double RARE = 0.12;             /* more outliers than this are movement */
static const double SIGNIFICANT = 4;         /* standard deviations */

clock_state clock_state_at(clock_state state, double device_s, double wander)
{
    double dt = device_s - state.line.device_s, added = wander * wander * fabs(dt);
    return (clock_state){{device_s, clock_line_offset_s(state.line, device_s), state.line.slope},
                         state.offset_variance +
                             dt * (2 * state.covariance + dt * (state.slope_variance + added / 3)),
                         state.covariance + dt * (state.slope_variance + added / 2),
                         state.slope_variance + added};
}

void clock_state_update(clock_state *state, double offset_s, double sigma_s)
{
    double variance = state->offset_variance + sigma_s * sigma_s;
    double surprise = (offset_s - state->line.offset_s) / variance;
    state->line.offset_s += state->offset_variance * surprise;
    state->line.slope += state->covariance * surprise;
    state->slope_variance -= state->covariance * state->covariance / variance;
    state->covariance *= sigma_s * sigma_s / variance;
    state->offset_variance *= sigma_s * sigma_s / variance;
}

bool clock_fit_add(clock_fit *self, measurement item)
{
    if (!ARRAY_RESERVE(self->items, self->capacity, self->count + 1))
        return false;
    self->items[self->count++] = item;
    return true;
}

void clock_fit_remove(clock_fit *self, size_t first, size_t end)
{
    memmove(self->items + first, self->items + end, (self->count - end) * sizeof *self->items);
    self->count -= end - first;
}

size_t clock_fit_segment_end(const clock_fit *self, size_t first)
{
    size_t end = first + 1;
    while (end < self->count && !self->items[end].starts)
        end++;
    return end;
}

/* Hampel's filter: marks what lies far from the moving median, taken about the drifting line. */
static void mark_outliers(measurement *items, size_t count)
{
    enum { LENGTH = 2 * MEDIAN_REACH + 1 };
    for (size_t i = 0; i < count; i++) {
        items[i].outlier = false;
        if (count < LENGTH)
            continue;
        size_t first = i < MEDIAN_REACH ? 0 : i - MEDIAN_REACH;
        first = first + LENGTH > count ? count - LENGTH : first;
        double limit_s = SIGNIFICANT * items[i].sigma_s + SMALLEST_JUMP_S;
        int above = 0, below = 0;
        for (const measurement *other = items + first; other < items + first + LENGTH; other++) {
            double residual_s =
                other->line.offset_s - clock_line_offset_s(items[i].line, other->line.device_s);
            double slack_s = 20e-6 * fabs(other->line.device_s - items[i].line.device_s);
            above += residual_s > limit_s + slack_s;
            below += residual_s < -limit_s - slack_s;
        }
        items[i].outlier = above > MEDIAN_REACH || below > MEDIAN_REACH;
    }
}

double clock_fit_outlier_share(const clock_fit *self)
{
    double outliers = 0;
    for (size_t i = 0; i < self->count; i++)
        outliers += self->items[i].outlier;
    return outliers / (double)self->count;
}

static clock_state predict(clock_state before, const measurement *item, double wander)
{
    clock_state state = clock_state_at(before, item->line.device_s, wander);
    if (item->starts) { /* the offset starts afresh; the crystal is still the same */
        state.line.offset_s = item->line.offset_s;
        state.offset_variance += UNKNOWN_SIGMA_S * UNKNOWN_SIGMA_S;
    }
    return state;
}

/* Returns the log likelihood. */
static double filter(clock_fit *self, double wander)
{
    clock_line first = self->items[0].line;
    clock_state state = {{first.device_s, first.offset_s, 0},
                         UNKNOWN_SIGMA_S * UNKNOWN_SIGMA_S,
                         0,
                         DRIFT_SIGMA * DRIFT_SIGMA};
    double likelihood = 0;
    for (measurement *item = self->items; item < self->items + self->count; item++) {
        state = predict(state, item, wander);
        double sigma_s = item->outlier && self->drops_outliers ? UNKNOWN_SIGMA_S : item->sigma_s;
        double variance = state.offset_variance + sigma_s * sigma_s;
        double surprise_s = item->line.offset_s - state.line.offset_s;
        likelihood -= (log(variance) + surprise_s * surprise_s / variance) / 2;
        clock_state_update(&state, item->line.offset_s, sigma_s);
        item->fitted = state;
    }
    return likelihood;
}

static void smooth(clock_fit *self)
{
    for (size_t i = self->count - 1; i > 0; i--) {
        clock_state *now = &self->items[i - 1].fitted, later = self->items[i].fitted;
        clock_state guess = predict(*now, &self->items[i], self->wander);
        /* The gain is P F' inverse(F P F' + Q), a row for the offset and a row for the slope. */
        double dt = later.line.device_s - now->line.device_s;
        double rows[2][2] = {{now->offset_variance + dt * now->covariance, now->covariance},
                             {now->covariance + dt * now->slope_variance, now->slope_variance}};
        double determinant =
            guess.offset_variance * guess.slope_variance - guess.covariance * guess.covariance;
        double gain[2][2], change[2][2];
        for (int r = 0; r < 2; r++) {
            gain[r][0] =
                (rows[r][0] * guess.slope_variance - rows[r][1] * guess.covariance) / determinant;
            gain[r][1] =
                (rows[r][1] * guess.offset_variance - rows[r][0] * guess.covariance) / determinant;
            change[r][0] = gain[r][0] * (later.offset_variance - guess.offset_variance) +
                           gain[r][1] * (later.covariance - guess.covariance);
            change[r][1] = gain[r][0] * (later.covariance - guess.covariance) +
                           gain[r][1] * (later.slope_variance - guess.slope_variance);
        }
        double offset_s = later.line.offset_s - guess.line.offset_s;
        double slope = later.line.slope - guess.line.slope;
        now->line.offset_s += gain[0][0] * offset_s + gain[0][1] * slope;
        now->line.slope += gain[1][0] * offset_s + gain[1][1] * slope;
        now->offset_variance += change[0][0] * gain[0][0] + change[0][1] * gain[0][1];
        now->covariance += change[0][0] * gain[1][0] + change[0][1] * gain[1][1];
        now->slope_variance += change[1][0] * gain[1][0] + change[1][1] * gain[1][1];
    }
}

static void fit(clock_fit *self)
{
    for (size_t first = 0, end; first < self->count; first = end) {
        end = clock_fit_segment_end(self, first);
        mark_outliers(self->items + first, end - first);
    }
    self->drops_outliers = self->filter == FILTER_MEDIAN && clock_fit_outlier_share(self) <= RARE;
    double best = -INFINITY;
    for (size_t i = 0; i < COUNT_OF(WANDERS); i++) {
        double likelihood = filter(self, WANDERS[i]) - WANDER_PENALTY * (double)i;
        if (likelihood > best) {
            best = likelihood;
            self->wander = WANDERS[i];
        }
    }
    filter(self, self->wander);
    smooth(self);
}

static bool is_jump(const clock_fit *self, size_t index)
{
    const measurement *before = &self->items[index - 1], *after = &self->items[index];
    clock_state from =
        clock_state_at(before->fitted, after->line.device_s, fmax(self->wander, UNSEEN_WANDER));
    double size_s = fabs(after->fitted.line.offset_s - from.line.offset_s);
    double variance = fmax(0, from.offset_variance + after->fitted.offset_variance);
    return size_s > SMALLEST_JUMP_S + SIGNIFICANT * sqrt(variance);
}

void clock_fit_run(clock_fit *self)
{
    for (bool changed = self->count > 0; changed;) {
        fit(self);
        changed = false;
        for (size_t i = 1; i < self->count; i++)
            if (self->items[i].starts && !self->items[i].settled && !is_jump(self, i)) {
                self->items[i].starts = false;
                changed = true;
            }
    }
}

size_t clock_fit_find(const clock_fit *self, size_t first, size_t end, double device_s)
{
    while (end - first > 1) {
        size_t middle = (first + end) / 2;
        if (self->items[middle].line.device_s <= device_s)
            first = middle;
        else
            end = middle;
    }
    return first;
}

clock_state clock_fit_at(const clock_fit *self, size_t first, size_t end, double device_s)
{
    size_t index = clock_fit_find(self, first, end, device_s);
    const measurement *before = &self->items[index], *after = before + 1;
    double wander = fmax(self->wander, UNSEEN_WANDER);
    clock_state state = clock_state_at(before->fitted, device_s, wander);
    if (index + 1 == end || device_s <= before->line.device_s) {
        if (self->filter == FILTER_NONE)
            state.line.offset_s += before->line.offset_s - before->fitted.line.offset_s;
        return state;
    }
    /* Between two measurements the likeliest path is the cubic that meets both lines. */
    double length_s = after->line.device_s - before->line.device_s;
    double u = (device_s - before->line.device_s) / length_s, v = 1 - u;
    clock_line from = before->fitted.line, to = after->fitted.line;
    state.line.offset_s = from.offset_s + u * u * (3 - 2 * u) * (to.offset_s - from.offset_s) +
                          length_s * u * v * (v * from.slope - u * to.slope);
    state.line.slope = v * from.slope + u * to.slope;
    state.offset_variance = v * before->fitted.offset_variance + u * after->fitted.offset_variance +
                            wander * wander * pow(u * v * length_s, 3) / 3 +
                            pow(u * v * length_s, 2) * (v * v * before->fitted.slope_variance +
                                                        u * u * after->fitted.slope_variance);
    if (self->filter == FILTER_NONE)
        state.line.offset_s = v * before->line.offset_s + u * after->line.offset_s;
    return state;
}
