#include <math.h>

#include "analyses/fonadyn/cycle_analyser.h"
#include "tests/support/suite.h"

static const double rates_hz[] = {44100, 48000, 96000};

typedef struct arrivals {
    double now_s, longest_s;
    int count;
} arrivals;

static void note_arrival(void *context, const glottal_cycle *cycle)
{
    arrivals *seen = context;
    seen->longest_s = fmax(seen->longest_s, seen->now_s - (cycle->time_s + cycle->period_s));
    seen->count += cycle->accepted;
}

START_TEST(a_cycle_waits_no_longer_than_the_frame_that_gives_its_pitch)
{
    for (size_t i = 0; i < sizeof rates_hz / sizeof *rates_hz; i++) {
        arrivals seen = {0};
        entropy_settings entropy = {.window = 10, .length = 1, .harmonics = 4, .tolerance = 0.2};
        analyser_settings settings = {.rate_hz = rates_hz[i],
                                      .has_voice = true,
                                      .has_egg = true,
                                      .detector = DETECTOR_PHASE,
                                      .highpass_hz = 100,
                                      .denoise_dbfs = NAN,
                                      .lowest_hz = 50,
                                      .least_clarity = 0.96,
                                      .harmonics = 10,
                                      .of_levels = entropy,
                                      .of_phases = entropy};
        cycle_analyser *analyser =
            cycle_analyser_create(&settings, (analyser_listener){note_arrival, NULL, &seen});
        for (int n = 1; n <= 2 * rates_hz[i]; n++) {
            seen.now_s = n / rates_hz[i];
            float sample = (float)(0.5 * sin(2 * M_PI * 440 * seen.now_s));
            cycle_analyser_process(analyser, &sample, &sample, 1, false);
        }
        cycle_analyser_destroy(analyser);
        ck_assert_int_gt(seen.count, 850);
        ck_assert_double_lt(seen.longest_s, 0.05);
    }
}
END_TEST

RUN_TESTS(a_cycle_waits_no_longer_than_the_frame_that_gives_its_pitch)
