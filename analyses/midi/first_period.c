#include "analyses/midi/first_period.h"

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

static const double SEARCH_SHARE = 0.1, WINDOW_SHARE = 0.6, SLOPE_SHARE = 0.05;
static const double LEAST_FIT = 0.9;
/* Between fewer samples than this, a parabola places the peak worse than the crossings did. */
static const double SHORTEST_PERIOD = 24;

static double slope_at(const float *ring, uint64_t at, uint64_t step)
{
    return ring[at % FIRST_PERIOD_SAMPLES] - ring[(at - step) % FIRST_PERIOD_SAMPLES];
}

/* Pearson's correlation. */
static double fit(const float *ring, uint64_t count, double rough, uint64_t lag)
{
    uint64_t window = (uint64_t)(WINDOW_SHARE * rough), step = (uint64_t)(SLOPE_SHARE * rough);
    double a = 0, b = 0, aa = 0, bb = 0, ab = 0, n = (double)window;
    for (uint64_t age = 1; age <= window; age++) {
        double x = slope_at(ring, count - age, step), y = slope_at(ring, count - age - lag, step);
        a += x;
        b += y;
        aa += x * x;
        bb += y * y;
        ab += x * y;
    }
    double scale = (aa - a * a / n) * (bb - b * b / n);
    return scale > 0 ? (ab - a * b / n) / sqrt(scale) : 0;
}

double first_period_by_slopes(const float *ring, uint64_t count, double rough)
{
    if (rough < SHORTEST_PERIOD || 2 * rough > FIRST_PERIOD_SAMPLES)
        return rough;
    /* Climbs from the rough period to the nearest peak. */
    uint64_t lag = (uint64_t)lround(rough);
    while (fabs((double)lag - rough) < SEARCH_SHARE * rough) {
        double before = fit(ring, count, rough, lag - 1), at = fit(ring, count, rough, lag);
        double after = fit(ring, count, rough, lag + 1);
        if (before <= at && after <= at)
            return at > LEAST_FIT && 2 * at > before + after
                       ? (double)lag + (after - before) / 2 / (2 * at - before - after)
                       : rough;
        lag = after > before ? lag + 1 : lag - 1;
    }
    return rough;
}

double first_period_by_zeros(const float *ring, uint64_t count, double rough)
{
    double ages[3];
    size_t found = 0;
    for (uint64_t age = 1; found < 3 && (double)age < fmin(2 * rough, FIRST_PERIOD_SAMPLES);
         age++) {
        double later = ring[(count - age) % FIRST_PERIOD_SAMPLES];
        double earlier = ring[(count - age - 1) % FIRST_PERIOD_SAMPLES];
        if ((later > 0) != (earlier > 0))
            ages[found++] = (double)age + later / (later - earlier);
    }
    bool near = found == 3 && fabs(ages[2] - ages[0] - rough) < SEARCH_SHARE * rough;
    return near ? ages[2] - ages[0] : rough;
}
