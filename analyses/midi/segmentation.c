#include "analyses/midi/segmentation.h"

#include <math.h>

#include "analyses/midi/syllables.h"

/* Vibrato is so many swings in a row, each half a cycle of 3.5 to 10 Hz and not too wide. */
enum { VIBRATO_SWINGS = 4, SHORTEST_SWING_FRAMES = 10, LONGEST_SWING_FRAMES = 29 };
static const double LEAST_SWING = 0.25, WIDEST_SWING = 4;

/* A misfit costs its square in semitones a second, up to a limit. A new note has to save this much.
 */
static const double NOTE_COST_S = 0.07;
static const double WORST_MISFIT = 1.5;
/* Frames count half when the pitch slides this fast, or is this far under the syllable's peak. */
static const double SLIDING_PER_S = 15;
static const double FADED_DB = 10;
/* Singers scoop into a syllable, so its first frames count less. */
static const double SCOOP_S = 0.15;
static const double SHORTEST_SYLLABLE_S = 0.08;
enum { SLOPE_FRAMES = 3, LEVELS_PER_SEMITONE = 5, LEVELS = 140 * LEVELS_PER_SEMITONE };

/* Puts the pitch's alternate peaks and troughs in `marks`, and returns how many. */
static size_t find_turns(phrase *self)
{
    size_t count = 0, extreme = 0;
    double direction = 1;
    for (size_t i = 1; i < self->count; i++) {
        double gain = direction * (self->frames[i].midi - self->frames[extreme].midi);
        if (gain < -LEAST_SWING) {
            self->marks[count++] = extreme;
            direction = -direction;
        }
        if (gain > 0 || gain < -LEAST_SWING)
            extreme = i;
    }
    self->marks[count++] = extreme;
    return count;
}

static bool is_swing(const phrase *self, size_t turn)
{
    size_t from = self->marks[turn], to = self->marks[turn + 1];
    return to - from >= SHORTEST_SWING_FRAMES && to - from <= LONGEST_SWING_FRAMES &&
           fabs(self->frames[to].midi - self->frames[from].midi) <= WIDEST_SWING;
}

static double swing_middle(const phrase *self, size_t turn)
{
    return (self->frames[self->marks[turn]].midi + self->frames[self->marks[turn + 1]].midi) / 2;
}

/* Puts the middle of each swing in its place, and of the half swings that lead in and out. */
static void flatten_swings(phrase *self, size_t first, size_t end)
{
    for (size_t turn = first; turn < end; turn++)
        for (size_t i = self->marks[turn]; i <= self->marks[turn + 1]; i++)
            self->contour[i] = swing_middle(self, turn);
    for (int side = 0; side < 2; side++) {
        size_t turn = self->marks[side ? end : first];
        double middle = self->contour[turn], reach = fabs(self->frames[turn].midi - middle);
        for (size_t step = 1; step < LONGEST_SWING_FRAMES / 2; step++) {
            size_t i = side ? turn + step : turn - step; /* wraps round below 0 */
            if (i >= self->count || fabs(self->frames[i].midi - middle) > reach)
                break;
            self->contour[i] = middle;
        }
    }
}

static void remove_vibrato(phrase *self)
{
    for (size_t i = 0; i < self->count; i++)
        self->contour[i] = self->frames[i].midi;
    size_t turns = find_turns(self);
    for (size_t first = 0, end = 0; first < turns; first = ++end) {
        while (end + 1 < turns && is_swing(self, end))
            end++;
        if (end - first >= VIBRATO_SWINGS)
            flatten_swings(self, first, end);
    }
}

static void weigh(phrase *self, size_t first, size_t end)
{
    double peak_db = -INFINITY;
    for (size_t i = first; i < end; i++)
        peak_db = fmax(peak_db, self->frames[i].level_db);
    for (size_t i = first; i < end; i++) {
        size_t before = i > SLOPE_FRAMES ? i - SLOPE_FRAMES : 0;
        size_t after = i + SLOPE_FRAMES < self->count ? i + SLOPE_FRAMES : self->count - 1;
        double slope =
            (self->contour[after] - self->contour[before]) / (2 * SLOPE_FRAMES * VOICE_FRAME_S);
        double faded = (peak_db - self->frames[i].level_db) / FADED_DB;
        self->weights[i] = VOICE_FRAME_S / (1 + pow(slope / SLIDING_PER_S, 2)) /
                           (1 + faded * faded) *
                           fmin((double)(i - first + 1) * VOICE_FRAME_S / SCOOP_S, 1);
    }
}

/* For every pitch that a note might have, keeps the cheapest way to be on it now. */
static void fit_steps(phrase *self, size_t first, size_t end)
{
    double costs[LEVELS] = {0}, best = 0, low = INFINITY, high = 0;
    size_t starts[LEVELS];
    weigh(self, first, end);
    for (size_t i = first; i < end; i++) {
        low = fmin(low, self->contour[i]);
        high = fmax(high, self->contour[i]);
    }
    size_t levels = (size_t)fmin((high - low) * LEVELS_PER_SEMITONE + 2, LEVELS);
    for (size_t i = first; i < end; i++) {
        double anew = best + NOTE_COST_S;
        best = INFINITY;
        for (size_t k = 0; k < levels; k++) {
            if (i == first || anew < costs[k]) {
                costs[k] = anew;
                starts[k] = i;
            }
            double misfit = fabs(low + (double)k / LEVELS_PER_SEMITONE - self->contour[i]);
            misfit = misfit < WORST_MISFIT ? misfit : WORST_MISFIT;
            costs[k] += self->weights[i] * misfit * misfit;
            if (costs[k] < best) {
                best = costs[k];
                self->marks[i] = starts[k];
            }
        }
    }
    for (size_t i = end; i > first; i = self->marks[i - 1])
        self->starts_note[self->marks[i - 1]] = true;
}

void phrase_segment(phrase *self)
{
    remove_vibrato(self);
    for (size_t i = 0; i < self->count; i++)
        self->starts_note[i] = false;
    size_t first = 0, shortest = (size_t)(SHORTEST_SYLLABLE_S / VOICE_FRAME_S);
    syllables finder = {0};
    for (size_t i = 0; i < self->count; i++) {
        if (!syllables_step(&finder, &self->frames[i]))
            continue;
        size_t onset = (size_t)lround((finder.onset_s - self->frames[0].time_s) / VOICE_FRAME_S);
        if (onset >= first + shortest && onset + shortest <= self->count) {
            fit_steps(self, first, onset);
            first = onset;
        }
    }
    fit_steps(self, first, self->count);
}
