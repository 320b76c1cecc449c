#include "analyses/pitch/envelope.h"

#include <math.h>

#include "core/dsp/decimator.h"

enum { COSINE_TERMS = 6, TERMS = ENVELOPE_LEGENDRE_TERMS };

static const double SIX_TERM_HALF_WIDTH_PERIODS = 3;
static const double KAISER_BETA = 15.03;
static const double DPSS_TIME_BANDWIDTH = 4.72;
static const double COSINES[][COSINE_TERMS] = {
    [ENVELOPE_SIX_TERM] = {0.2624710164, 0.4265335164, 0.2250165621, 0.0726831633, 0.0125124215,
                           0.0007833203},
    [ENVELOPE_HANN] = {0.5, 0.5},
    [ENVELOPE_HAMMING] = {0.54, 0.46},
    [ENVELOPE_BLACKMAN] = {0.42, 0.5, 0.08},
    [ENVELOPE_NUTTALL] = {0.355768, 0.487396, 0.144232, 0.012604},
};

static double even_legendre_series(const double *weights, double x)
{
    double before = 0, now = 1, sum = 0;
    for (int n = 0; n < 2 * TERMS; n++) {
        if (n % 2 == 0)
            sum += weights[n / 2] * now;
        double next = ((2 * n + 1) * x * now - n * before) / (n + 1);
        before = now;
        now = next;
    }
    return sum;
}

/* A long DPSS is Slepian's prolate spheroidal function. Its Legendre weights are the lowest
 * eigenvector of a tridiagonal matrix (Bouwkamp, 1947), found here by inverse iteration. */
static void design_prolate(double *weights)
{
    enum { ITERATIONS = 30 }; /* each divides the error by five */
    double c2 = pow(M_PI * DPSS_TIME_BANDWIDTH, 2);
    double below[TERMS], pivot[TERMS], above[TERMS];
    for (int i = 0; i < TERMS; i++) {
        double n = 2 * i;
        above[i] = c2 * (n + 2) * (n + 1) / ((2 * n + 3) * (2 * n + 5));
        pivot[i] = n * (n + 1) + c2 * (2 * n * (n + 1) - 1) / ((2 * n + 3) * (2 * n - 1));
        below[i] = i ? c2 * n * (n - 1) / ((2 * n - 3) * (2 * n - 1)) / pivot[i - 1] : 0;
        pivot[i] -= i ? below[i] * above[i - 1] : 0;
        weights[i] = i == 0;
    }
    for (int round = 0; round < ITERATIONS; round++) {
        for (int i = 1; i < TERMS; i++)
            weights[i] -= below[i] * weights[i - 1];
        for (int i = TERMS - 1; i >= 0; i--)
            weights[i] = (weights[i] - (i + 1 < TERMS ? above[i] * weights[i + 1] : 0)) / pivot[i];
        double centre = even_legendre_series(weights, 0);
        for (int i = 0; i < TERMS; i++)
            weights[i] /= centre;
    }
}

/* `x` runs from -1 to 1 over the envelope. */
static double shape_at(const envelope *self, double x)
{
    if (self->kind == ENVELOPE_KAISER)
        return kaiser_window(x, KAISER_BETA);
    if (self->kind == ENVELOPE_DPSS)
        return even_legendre_series(self->legendre, x);
    double sum = 0;
    for (int k = 0; k < COSINE_TERMS; k++)
        sum += COSINES[self->kind][k] * cos(M_PI * k * x);
    return sum;
}

static double rms_duration(const envelope *self)
{
    enum { STEPS = 500 };
    double energy = 0, moment = 0;
    for (int i = 0; i < STEPS; i++) {
        double x = (i + 0.5) / STEPS, power = pow(shape_at(self, x), 2);
        energy += power;
        moment += power * x * x;
    }
    return sqrt(moment / energy);
}

envelope envelope_design(envelope_kind kind, double stretch)
{
    envelope self = {.kind = kind}, six_term = {.kind = ENVELOPE_SIX_TERM};
    if (kind == ENVELOPE_DPSS)
        design_prolate(self.legendre);
    self.half_width_periods =
        stretch * SIX_TERM_HALF_WIDTH_PERIODS * rms_duration(&six_term) / rms_duration(&self);
    return self;
}

double envelope_at(const envelope *self, double periods)
{
    double x = periods / self->half_width_periods;
    return fabs(x) <= 1 ? shape_at(self, x) : 0;
}
