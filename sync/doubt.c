#include "sync/doubt.h"

#include <math.h>

#include "core/fail.h"

enum { LEVEL_PROBES = 24, ERRATIC_COUNT = 12 };

static const double AS_LOUD = 0.6; /* in power */
static const double ALLOWANCE_S = 3, ERRATIC_SHARE = 0.4;
/* Against such seconds, a fit must be one of these: the more alike, the shorter it may be. The
 * same sound in a live room comes to about 0.25; a passage played again seldom does, and keeps
 * worse time than a clock. */
static const struct {
    double likeness, length_s, outlier_share;
} CONVINCING[] = {{0.35, 0, 0.2}, {0.15, 7, 0.2}, {0, 30, 1}};

/* Of the second around this time, and of the signal's slope, in which hum hardly counts. */
static double log_power(track *sound, double time_s)
{
    float samples[TRACK_RATE];
    track_read(sound, llround((time_s - 0.5) * TRACK_RATE), samples, TRACK_RATE);
    double sum = 1e-30;
    for (int i = 1; i < TRACK_RATE; i++)
        sum += (samples[i] - samples[i - 1]) * (samples[i] - samples[i - 1]);
    return log(sum);
}

/* Outliers are no support: a passage played again is never quite in time with itself. */
static double matched_s(const clock_fit *fit)
{
    double sum_s = 0;
    for (size_t i = 0; i < fit->count; i++)
        sum_s += fit->items[i].outlier ? 0 : fit->items[i].to_s - fit->items[i].from_s;
    return sum_s;
}

double doubt_likeness(const clock_fit *fit)
{
    double height = 0;
    for (size_t i = 0; i < fit->count; i++)
        height += fit->items[i].outlier ? 0 : fit->items[i].height;
    return height / (matched_s(fit) + 1e-9);
}

doubt doubt_weigh(const clock_fit *fit, track *reference, track *device, double from_s, double to_s)
{
    double reference_loud = log(AS_LOUD), device_loud = log(AS_LOUD);
    for (size_t i = 0; i < LEVEL_PROBES; i++) {
        clock_line line = fit->items[i * fit->count / LEVEL_PROBES].line;
        reference_loud += log_power(reference, line.device_s + line.offset_s) / LEVEL_PROBES;
        device_loud += log_power(device, line.device_s) / LEVEL_PROBES;
    }
    doubt found = {0};
    double against_s = 0;
    const measurement *near = fit->items, *last = fit->items + fit->count - 1;
    for (int64_t second = (int64_t)fmax(0, from_s); (double)second + 1 < to_s; second++) {
        double device_s = (double)second + 0.5;
        while (near < last && near[1].from_s <= device_s)
            near++;
        double reference_s = device_s + near->line.offset_s;
        if ((device_s >= near->from_s && device_s <= near->to_s) || reference_s < 0.5 ||
            reference_s + 0.5 > track_visible_s(reference) ||
            log_power(reference, reference_s) < reference_loud ||
            log_power(device, device_s) < device_loud)
            continue;
        against_s++;
        found.at_ends_s += near == last || device_s < near->from_s;
    }
    found.rejects = against_s > matched_s(fit) / 2 + ALLOWANCE_S;
    for (size_t i = 0; i < COUNT_OF(CONVINCING); i++)
        if (doubt_likeness(fit) >= CONVINCING[i].likeness &&
            matched_s(fit) >= CONVINCING[i].length_s &&
            clock_fit_outlier_share(fit) <= CONVINCING[i].outlier_share)
            found.rejects = false;
    found.rejects |= fit->count < ERRATIC_COUNT && clock_fit_outlier_share(fit) > ERRATIC_SHARE;
    return found;
}
