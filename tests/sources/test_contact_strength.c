#include <math.h>

#include "core/dsp/random.h"
#include "sources/electrodes/contact_strength.h"
#include "tests/support/suite.h"

enum { RATE_HZ = 8000, HARMONICS = 8 };

typedef struct scene {
    double voice, fo_hz, hum, mains_hz, noise; /* RMS levels */
} scene;

static double buzz(double hz, double time_s)
{
    double sum = 0, power = 0;
    for (int k = 1; k <= HARMONICS; k++) {
        sum += sin(2 * M_PI * k * hz * time_s) / k;
        power += 0.5 / k / k;
    }
    return sum / sqrt(power);
}

static contact_strength measure(scene heard)
{
    static float samples[RATE_HZ];
    uint64_t seed = 1;
    for (int i = 0; i < RATE_HZ; i++) {
        double time_s = (double)i / RATE_HZ;
        samples[i] =
            (float)(1.65 + heard.voice * buzz(heard.fo_hz, time_s) +
                    heard.hum * buzz(heard.mains_hz, time_s) + heard.noise * random_normal(&seed));
    }
    contact_strength result;
    ck_assert(contact_measure(samples, RATE_HZ, RATE_HZ, &result));
    return result;
}

START_TEST(a_voice_has_its_rms_level)
{
    const double notes_hz[] = {82, 110, 150, 200, 300, 440};
    for (size_t i = 0; i < 6; i++) {
        contact_strength found =
            measure((scene){.voice = 0.1, .fo_hz = notes_hz[i], .noise = 0.003});
        ck_assert_int_eq(found.verdict, CONTACT_VOICE);
        ck_assert_double_eq_tol(found.level_db, -20, 0.2);
    }
}

START_TEST(hum_adds_nothing_to_a_voice)
{
    contact_strength found =
        measure((scene){.voice = 0.03, .fo_hz = 171, .hum = 0.3, .mains_hz = 50.05});
    ck_assert_int_eq(found.verdict, CONTACT_VOICE);
    ck_assert_double_eq_tol(found.level_db, -30.5, 1);
}

START_TEST(hum_noise_and_silence_are_no_voice)
{
    const double mains_hz[] = {49.9, 50, 60, 60.1, 100, 120}; /* the last two from a rectifier */
    for (size_t i = 0; i < 6; i++)
        ck_assert_int_eq(
            measure((scene){.hum = 0.3, .mains_hz = mains_hz[i], .noise = 0.001}).verdict,
            CONTACT_HUM);
    ck_assert_int_eq(measure((scene){.noise = 0.3}).verdict, CONTACT_NOISE);
    ck_assert_int_eq(measure((scene){0}).verdict, CONTACT_SILENCE);
}

RUN_TESTS(a_voice_has_its_rms_level, hum_adds_nothing_to_a_voice,
          hum_noise_and_silence_are_no_voice)
