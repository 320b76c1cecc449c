#include "sources/table/grid.h"

#include <math.h>
#include <stdlib.h>

#include "core/fail.h"

enum { BATCH = 1024, FEWEST_ROWS = 4, FEW_SKIPS = 3, RATE_GUESSES = 3 };
/* Rows may stray from the grid by a share of its period, and never by more than a rounding to
 * milliseconds explains. Anything looser keeps its own times, as records. */
static const double widest_spread_share = 0.6, widest_spread_s = 1.2e-3, coarsest_digit_s = 1e-3;

/* Numbers the rows, one after another. */
typedef struct walk {
    spool *times;
    double zero, unit_s;
    double period_s; /* 0: no sample is taken to be missing */
    uint64_t row, rows, skips;
    double index, time_s, first_s;
    double batch[BATCH];
    entrain_status status;
    entrain_error *error;
} walk;

static bool walk_on(walk *self)
{
    if (self->row == self->rows || self->status != ENTRAIN_OK)
        return false;
    size_t place = self->row % BATCH;
    uint64_t left = self->rows - self->row;
    if (!place)
        self->status = spool_read(self->times, self->row * sizeof(double), self->batch,
                                  (left < BATCH ? left : BATCH) * sizeof(double), self->error);
    double time_s = (self->batch[place] - self->zero) * self->unit_s, step = self->row > 0;
    if (!self->row)
        self->first_s = time_s;
    /* Far from the start, the rows so far give a better period than the first guess did. */
    if (self->row && self->period_s > 0) {
        double period_s =
            self->row > BATCH ? (self->time_s - self->first_s) / self->index : self->period_s;
        step = fmax(1, round((time_s - self->time_s) / period_s));
    }
    self->skips += step > 1;
    self->index += step;
    self->time_s = time_s;
    self->row++;
    return self->status == ENTRAIN_OK;
}

static void restart(walk *self, double period_s)
{
    self->row = self->skips = 0;
    self->index = 0;
    self->period_s = period_s;
}

static int compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* The mean of the opening steps that lie near their median, and the size of the last digit. */
static double guess_period_s(walk *self, double *digit_s)
{
    double steps[BATCH], before_s = 0, sum_s = 0, near = 0;
    size_t count = 0;
    *digit_s = coarsest_digit_s;
    for (restart(self, 0); count < BATCH && walk_on(self); before_s = self->time_s) {
        if (self->row == 1)
            continue;
        double step_s = steps[count++] = self->time_s - before_s;
        while (*digit_s > 1e-9 && fabs(remainder(step_s, *digit_s)) > 0.01 * *digit_s)
            *digit_s /= 10;
    }
    qsort(steps, count, sizeof *steps, compare);
    for (size_t i = 0; i < count; i++) {
        bool is_near = fabs(steps[i] - steps[(count - 1) / 2]) < 0.45 * steps[(count - 1) / 2];
        sum_s += is_near * steps[i];
        near += is_near;
    }
    return near > 0 ? sum_s / near : 0;
}

/* Least squares, by Welford's updates. */
static double fit_rate_hz(walk *self, double period_s)
{
    double mean_index = 0, mean_s = 0, variance = 0, covariance = 0;
    for (restart(self, period_s); walk_on(self);) {
        double away = self->index - mean_index;
        mean_index += away / (double)self->row;
        mean_s += (self->time_s - mean_s) / (double)self->row;
        variance += away * (self->index - mean_index);
        covariance += away * (self->time_s - mean_s);
    }
    return variance / covariance;
}

/* Takes the roundest rate that fits as well as the best one, or as well as the digits can tell. */
static grid fit(walk *self, double period_s, double digit_s)
{
    double best_hz = fit_rate_hz(self, period_s);
    double rates_hz[RATE_GUESSES] = {round(best_hz), round(best_hz * 1e3) / 1e3, best_hz};
    double least_s[RATE_GUESSES], most_s[RATE_GUESSES];
    for (int i = 0; i < RATE_GUESSES; i++)
        most_s[i] = -(least_s[i] = INFINITY);
    for (restart(self, period_s); walk_on(self);) {
        for (int i = 0; i < RATE_GUESSES; i++) {
            double origin_s = self->time_s - self->index / rates_hz[i];
            least_s[i] = origin_s < least_s[i] ? origin_s : least_s[i];
            most_s[i] = origin_s > most_s[i] ? origin_s : most_s[i];
        }
    }
    int i = 0, last = RATE_GUESSES - 1;
    double good_s = fmax(1.5 * (most_s[last] - least_s[last]), fmin(1.01 * digit_s, 0.5 / best_hz));
    while (i < last && !(most_s[i] - least_s[i] <= good_s))
        i++;
    return (grid){.has_skips = self->skips > 0,
                  .rate_hz = rates_hz[i],
                  .origin_s = (least_s[i] + most_s[i]) / 2,
                  .spread_s = most_s[i] - least_s[i]};
}

entrain_status grid_fit(grid *found, spool *times, double zero, double unit_s, entrain_error *error)
{
    walk rows = {.times = times,
                 .zero = zero,
                 .unit_s = unit_s,
                 .rows = spool_size(times) / sizeof(double),
                 .error = error};
    *found = (grid){0};
    if (rows.rows < FEWEST_ROWS)
        return ENTRAIN_OK;
    double digit_s, period_s = guess_period_s(&rows, &digit_s);
    if (period_s > 0) {
        *found = fit(&rows, period_s, digit_s);
        /* Events that merely fall on round times skip as often as not; a clock that was set while
         * logging skips far more than the whole table. */
        found->is_regular =
            found->spread_s <= fmin(widest_spread_share / found->rate_hz, widest_spread_s) &&
            4 * rows.skips < rows.rows && rows.index < 100 * (double)rows.rows;
    }
    /* Times with too few digits for their rate repeat or skip, although no sample is missing. */
    if (!found->is_regular || rows.skips > FEW_SKIPS) {
        grid plain = fit(&rows, 0, digit_s);
        plain.is_regular = plain.spread_s <= 1.2 * digit_s && isfinite(plain.rate_hz);
        *found = plain.is_regular ? plain : *found;
    }
    return rows.status;
}
