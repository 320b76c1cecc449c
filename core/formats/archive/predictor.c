#include "core/formats/archive/predictor.h"

#include <math.h>
#include <string.h>

#include "core/dsp/vectorised.h"

enum {
    FITTED_ORDER = 16,
    WEIGHT_BITS = 16,
    TILE = 32, /* predictions that are summed together, in registers */
    TAPER_SHARE = 8
};

static const archive_predictor DIFFERENCES = {.order = 1, .weights = {1}};

static uint32_t fold(int32_t code, int32_t expected)
{
    uint32_t error = (uint32_t)code - (uint32_t)expected;
    return error << 1 ^ (0 - (error >> 31));
}

static int32_t unfold(uint32_t residual, int32_t expected)
{
    return (int32_t)((uint32_t)expected + (residual >> 1 ^ (0 - (residual & 1))));
}

static void differentiate(const int32_t *codes, size_t from, size_t to, uint32_t *residuals)
{
    for (size_t n = from; n < to; n++)
        residuals[n] = fold(codes[n], n ? codes[n - 1] : 0);
}

typedef struct change_survey {
    uint64_t total; /* of the folded differences */
    size_t repeats;
} change_survey;

VECTORISED static change_survey survey_changes(const int32_t *codes, size_t count)
{
    uint64_t total = 0;
    uint32_t repeats = 0;
    for (size_t n = 1; n < count; n++) {
        total += fold(codes[n], codes[n - 1]);
        repeats += codes[n] == codes[n - 1];
    }
    return (change_survey){total, repeats};
}

VECTORISED static void autocorrelate(const double *values, size_t count, double *lags)
{
    enum { LANES = 2 * VECTOR_LANES };
    double tapered[ARCHIVE_LONGEST_FIT + FITTED_ORDER + LANES];
    memcpy(tapered, values, count * sizeof(double));
    memset(tapered + count, 0, (FITTED_ORDER + LANES) * sizeof(double));
    int edge = (int)(count / TAPER_SHARE);
    double step = 1.0 / (edge + 1);
    for (int n = 0; n < edge; n++) {
        double x = (n + 1) * step, gain = x * x * (3 - 2 * x);
        tapered[n] *= gain;
        tapered[(int)count - 1 - n] *= gain;
    }
    for (size_t lag = 0; lag <= FITTED_ORDER; lag++) {
        double sums[LANES] = {0};
        for (size_t n = 0; n < count; n += LANES)
            for (size_t lane = 0; lane < LANES; lane++)
                sums[lane] += tapered[n + lane] * tapered[n + lane + lag];
        lags[lag] = 0;
        for (size_t lane = 0; lane < LANES; lane++)
            lags[lag] += sums[lane];
    }
}

/* Levinson and Durbin's recursion. Returns the order that promises the fewest bits. */
static unsigned solve(const double *lags, size_t count, double *best_weights)
{
    double weights[FITTED_ORDER], before[FITTED_ORDER];
    double power = lags[0], best_bits = 0;
    unsigned best = 0;
    for (unsigned order = 1; order <= FITTED_ORDER && power > 0; order++) {
        double reflection = lags[order];
        for (unsigned k = 0; k + 1 < order; k++) {
            reflection -= weights[k] * lags[order - 1 - k];
            before[k] = weights[k];
        }
        reflection /= power;
        if (!(fabs(reflection) < 1))
            break;
        for (unsigned k = 0; k + 1 < order; k++)
            weights[k] -= reflection * before[order - 2 - k];
        weights[order - 1] = reflection;
        power *= 1 - reflection * reflection;
        double bits = 0.5 * (double)count * log2(power / lags[0]) + order * WEIGHT_BITS;
        if (bits < best_bits) {
            best_bits = bits;
            best = order;
            memcpy(best_weights, weights, order * sizeof(double));
        }
    }
    return best;
}

static archive_predictor fit(const double *values, size_t count)
{
    double lags[FITTED_ORDER + 1], weights[FITTED_ORDER] = {0}, largest = 0;
    autocorrelate(values, count, lags);
    archive_predictor fitted = {.order = solve(lags, count, weights), .shift = ARCHIVE_MAX_SHIFT};
    for (unsigned k = 0; k < fitted.order; k++)
        largest = fmax(largest, fabs(weights[k]));
    while (fitted.shift && largest * (1 << fitted.shift) >= INT16_MAX)
        fitted.shift--;
    /* Carrying each rounding error on keeps the weights' sum, and with it a steady offset. */
    double carried = 0;
    for (unsigned k = 0; k < fitted.order; k++) {
        carried += weights[k] * (1 << fitted.shift);
        fitted.weights[k] = (int16_t)fmin(fmax(rint(carried), INT16_MIN), INT16_MAX);
        carried -= fitted.weights[k];
    }
    return fitted;
}

/* Doubles hold these sums exactly (32 + 16 + 4 bits), and multiply faster than 64-bit integers.
 * `values` has FITTED_ORDER entries before it and TILE after. Returns the residuals' total. */
VECTORISED static uint64_t apply(const archive_predictor *predictor, const double *values,
                                 const int32_t *codes, size_t count, uint32_t *residuals)
{
    /* A quarter of a unit turns rounding to even into the format's rounding of halves upward. */
    double unit = 1.0 / (1 << predictor->shift);
    uint64_t total = 0;
    for (size_t start = 0; start < count; start += TILE) {
        double sums[TILE];
        for (size_t n = 0; n < TILE; n++)
            sums[n] = 0.25;
        for (unsigned k = 0; k < predictor->order; k++) {
            const double *past = values + start - 1 - k;
            double weight = predictor->weights[k];
            for (size_t n = 0; n < TILE; n++)
                sums[n] += weight * past[n];
        }
        size_t length = count - start < TILE ? count - start : TILE;
        for (size_t n = 0; n < length; n++) {
            residuals[start + n] = fold(codes[start + n], archive_wrapped_integer(sums[n] * unit));
            total += residuals[start + n];
        }
    }
    return total;
}

VECTORISED static void widen(const int32_t *codes, size_t count, double *values)
{
    for (size_t n = 0; n < count; n++)
        values[n] = codes[n];
}

archive_predictor archive_predict(const int32_t *codes, size_t from, size_t to, uint32_t *residuals)
{
    size_t count = to - from;
    change_survey changes = survey_changes(codes + from, count);
    /* A channel that mostly holds its value leaves runs of zeros, which no fitted filter would. */
    if (changes.repeats < count / 4 * 3) {
        double padded[FITTED_ORDER + ARCHIVE_LONGEST_FIT + TILE], *values = padded + FITTED_ORDER;
        size_t history = from < FITTED_ORDER ? from : FITTED_ORDER;
        memset(padded, 0, FITTED_ORDER * sizeof(double));
        widen(codes + from - history, history + count, values - history);
        memset(values + count, 0, TILE * sizeof(double));

        archive_predictor fitted = fit(values, count);
        size_t start = from > fitted.order ? from : fitted.order;
        if (start < to && apply(&fitted, values + (start - from), codes + start, to - start,
                                residuals + start) < changes.total) {
            differentiate(codes, from, start, residuals);
            return fitted;
        }
    }
    differentiate(codes, from, to, residuals);
    return DIFFERENCES;
}

void archive_restore(const archive_predictor *predictor, const uint32_t *residuals, size_t from,
                     size_t to, int32_t *codes)
{
    size_t n = from;
    for (; n < to && n < predictor->order; n++)
        codes[n] = unfold(residuals[n], n ? codes[n - 1] : 0);
    for (; n < to; n++) {
        int64_t sum = (1 << predictor->shift) / 2;
        /* The newest code comes last, so that the rest of the sum need not wait for it. */
        for (size_t k = predictor->order; k > 0; k--)
            sum += (int64_t)predictor->weights[k - 1] * codes[n - k];
        codes[n] = unfold(residuals[n], (int32_t)(uint32_t)((uint64_t)sum >> predictor->shift));
    }
}
