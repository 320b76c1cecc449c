#include "sinks/plot/ticks.h"

#include <math.h>
#include <stdio.h>

#include "core/dsp/units.h"
#include "core/fail.h"

#define SLACK 1e-9 /* keeps a tick that rounding puts just past an end */
#define MARGIN 0.05
#define MINUS "−"
enum { OCTAVE = 12 };

double axis_fraction(const plot_axis *axis, double value)
{
    if (axis->kind == AXIS_LOG)
        return log(value / axis->min) / log(axis->max / axis->min);
    return (value - axis->min) / (axis->max - axis->min);
}

plot_axis axis_around(double low, double high, const char *label)
{
    if (!isfinite(low) || !isfinite(high))
        return (plot_axis){.min = 0, .max = 1, .label = label};
    double size = fmax(fabs(low), fabs(high));
    double margin = MARGIN * (high - low > SLACK * size ? high - low : size > 0 ? size : 1);
    return (plot_axis){.min = low - margin, .max = high + margin, .label = label};
}

void note_name(int midi, char *text, size_t size)
{
    static const char *const names[OCTAVE] = {"C",  "C♯", "D",  "E♭", "E",  "F",
                                              "F♯", "G",  "A♭", "A",  "B♭", "B"};
    int degree = (midi % OCTAVE + OCTAVE) % OCTAVE;
    snprintf(text, size, "%s%d", names[degree], (midi - degree) / OCTAVE - 1);
}

/* Shows the value down to the digit in which `step` begins. */
static plot_tick number_tick(double value, double step)
{
    plot_tick tick = {.value = value};
    int place = (int)floor(log10(step) + SLACK);
    const char *sign = value < -step / 2 ? MINUS : "";
    if (place >= -6 && place <= 6)
        snprintf(tick.text, sizeof tick.text, "%s%.*f", sign, place < 0 ? -place : 0, fabs(value));
    else
        snprintf(tick.text, sizeof tick.text, "%s%.6g", sign, fabs(value));
    return tick;
}

static size_t linear_ticks(const plot_axis *axis, double wanted, plot_tick *ticks)
{
    double least = (axis->max - axis->min) / wanted;
    double decade = pow(10, floor(log10(least))), digit = least / decade;
    double step = decade * (digit <= 1 + SLACK ? 1 : digit <= 2.3 ? 2 : digit <= 5.5 ? 5 : 10);
    if (axis->kind == AXIS_INTEGER)
        step = fmax(step, 1);
    double first = ceil(axis->min / step - SLACK);
    size_t count = 0;
    for (; count < MOST_TICKS && first + (double)count <= axis->max / step + SLACK; count++)
        ticks[count] = number_tick((first + (double)count) * step, step);
    return count;
}

static size_t log_ticks(const plot_axis *axis, double wanted, plot_tick *ticks)
{
    static const double digits[] = {1, 2, 5};
    double decades = log10(axis->max / axis->min);
    if (decades < 0.7)
        return linear_ticks(axis, wanted, ticks);
    size_t per_decade = 3 * decades <= wanted + 1 ? COUNT_OF(digits) : 1, count = 0;
    int stride = (int)ceil(decades / wanted);
    for (int power = (int)floor(log10(axis->min)); power <= log10(axis->max) + SLACK;
         power += stride)
        for (size_t i = 0; i < per_decade && count < MOST_TICKS; i++) {
            double value = digits[i] * pow(10, power);
            if (value >= axis->min * (1 - SLACK) && value <= axis->max * (1 + SLACK))
                ticks[count++] = number_tick(value, pow(10, power));
        }
    return count;
}

static size_t note_ticks(const plot_axis *axis, double wanted, plot_tick *ticks)
{
    /* From fine to coarse; a bit for each note of the octave, C lowest. */
    static const struct {
        unsigned notes;
        double closest; /* semitones */
    } sets[] = {{0xFFF, 1}, {0x555, 2}, {0x091, 3.3}, {0x081, 5}, {0x001, OCTAVE}};
    double least = (axis->max - axis->min) / wanted;
    size_t set = 0, count = 0;
    while (set + 1 < COUNT_OF(sets) && sets[set].closest < least)
        set++;
    int octaves = (int)ceil(least / OCTAVE);
    for (int midi = (int)fmax(ceil(axis->min), 0); midi <= fmin(axis->max, 200); midi++) {
        if (!(sets[set].notes >> midi % OCTAVE & 1) || midi / OCTAVE % octaves ||
            count == MOST_TICKS)
            continue;
        plot_tick *tick = &ticks[count++];
        tick->value = midi;
        note_name(midi, tick->text, sizeof tick->text);
        snprintf(tick->hz, sizeof tick->hz, "%.0f", midi_to_hz(midi));
    }
    return count;
}

size_t ticks_choose(const plot_axis *axis, double wanted, plot_tick ticks[MOST_TICKS])
{
    if (!isfinite(axis->max - axis->min) || axis->min >= axis->max ||
        (axis->kind == AXIS_LOG && axis->min <= 0))
        return 0;
    wanted = fmax(wanted, 2);
    size_t count = 0;
    /* One tick gives no scale, so crowd them a little if need be. */
    for (int tries = 0; tries < 3 && count < 2; tries++, wanted *= 1.6)
        count = axis->kind == AXIS_NOTES ? note_ticks(axis, wanted, ticks)
                : axis->kind == AXIS_LOG ? log_ticks(axis, wanted, ticks)
                                         : linear_ticks(axis, wanted, ticks);
    return count;
}
