#include <math.h>

#include "analyses/pitch/envelope.h"
#include "tests/support/suite.h"

static double rms_periods(const envelope *shape)
{
    double energy = 0, moment = 0;
    for (int i = -8000; i <= 8000; i++) {
        double periods = i * 0.001, power = pow(envelope_at(shape, periods), 2);
        energy += power;
        moment += power * periods * periods;
    }
    return sqrt(moment / energy);
}

START_TEST(all_last_as_long_as_the_six_term)
{
    envelope six_term = envelope_design(ENVELOPE_SIX_TERM, 1);
    ck_assert_double_eq_tol(six_term.half_width_periods, 3, 1e-12);
    for (envelope_kind kind = ENVELOPE_SIX_TERM; kind <= ENVELOPE_DPSS; kind++) {
        envelope shape = envelope_design(kind, 1.5);
        ck_assert_double_eq_tol(envelope_at(&shape, 0), 1, 1e-6);
        ck_assert_double_eq_tol(rms_periods(&shape), 1.5 * rms_periods(&six_term), 1e-4);
    }
}
END_TEST

static void check_heights(envelope_kind kind, const double *heights)
{
    const double shares[] = {0.2, 0.5, 0.8};
    envelope shape = envelope_design(kind, 1);
    for (int i = 0; i < 3; i++)
        ck_assert_double_eq_tol(envelope_at(&shape, shares[i] * shape.half_width_periods),
                                heights[i], 1e-5);
}

START_TEST(dpss_and_kaiser_match_scipy)
{
    check_heights(ENVELOPE_DPSS, (double[]){0.752748, 0.152908, 0.003866});
    check_heights(ENVELOPE_KAISER, (double[]){0.745815, 0.143657, 0.003181});
}
END_TEST

RUN_TESTS(all_last_as_long_as_the_six_term, dpss_and_kaiser_match_scipy)
