#include "analyses/fonadyn/sample_entropy.h"
#include "core/dsp/random.h"
#include "tests/support/suite.h"

/* The definition, counted afresh over one window. */
static double counted(const float *values, entropy_settings settings)
{
    double shorter = 0, longer = 0;
    for (size_t j = 0; j < settings.window - settings.length; j++)
        for (size_t i = 0; i < j; i++) {
            size_t alike = 0;
            while (alike <= settings.length &&
                   fabsf(values[i + alike] - values[j + alike]) <= settings.tolerance)
                alike++;
            shorter += alike >= settings.length;
            longer += alike > settings.length;
        }
    return longer > 0 ? -log(longer / shorter) : 0;
}

START_TEST(the_running_counts_equal_the_definition)
{
    enum { COUNT = 400 };
    const entropy_settings cases[] = {
        {1, 10, 1, 0.2}, {1, 3, 1, 0.5}, {1, 20, 2, 0.4}, {1, 64, 1, 0.1}, {1, 64, 10, 1.5}};
    static cycle_entropy entropy;
    for (size_t c = 0; c < 5; c++) {
        entropy_settings of_levels = cases[c], of_phases = cases[(c + 1) % 5];
        float levels[COUNT] = {0}, sizes[COUNT] = {0};
        uint64_t seed = c;
        double total = 0;
        cycle_entropy_start(&entropy, of_levels, of_phases);
        for (size_t n = MAX_ENTROPY_WINDOW; n < COUNT; n++) {
            float phase = (float)(0.5 * random_normal(&seed));
            levels[n] = (float)(0.5 * random_normal(&seed));
            sizes[n] = fabsf(phase);
            double expected = counted(levels + n + 1 - of_levels.window, of_levels) +
                              counted(sizes + n + 1 - of_phases.window, of_phases);
            ck_assert_double_eq_tol(cycle_entropy_next(&entropy, &levels[n], &phase), expected,
                                    1e-9);
            total += expected;
        }
        ck_assert_double_gt(total, 10);
    }
}
END_TEST

RUN_TESTS(the_running_counts_equal_the_definition)
