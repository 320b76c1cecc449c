#include "core/dsp/pitch_path.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#include "core/dsp/mains.h"

/* State 0 is "unvoiced", and state k + 1 is choice k. */
enum { STATES = PITCH_CHOICES + 1 };

static const double UNVOICED_COST = 0.45;
static const double LEAST_UNVOICED_COST = 0.05;
static const double VOICING_CHANGE_COST = 1;
static const double OCTAVE_LEAP_COST = 4;
/* Echoes and hum are periodic too. Well below the voice's recent peak, a pitch has to be clearer.
 */
static const double QUIET_DB = 15;
static const double COST_PER_QUIET_DB = 0.03;
static const double PEAK_FALL_DB_PER_S = 10;
static const double SILENCE_DB = -120;

typedef struct step {
    pitch_frame frame;
    double octaves[STATES];
    uint8_t came_from[STATES];
} step;

struct pitch_path {
    size_t lag;
    uint64_t pushed, decided;
    double totals[STATES]; /* of the cheapest path to each state of the newest frame */
    size_t best;
    double peak_db;
    step steps[];
};

pitch_path *pitch_path_create(size_t lag_frames)
{
    pitch_path *self = calloc(1, sizeof *self + (lag_frames + 2) * sizeof(step));
    if (self) {
        self->lag = lag_frames;
        self->peak_db = SILENCE_DB;
    }
    return self;
}

void pitch_path_destroy(pitch_path *self)
{
    free(self);
}

static step *step_at(pitch_path *self, uint64_t index)
{
    return &self->steps[index % (self->lag + 2)];
}

static double move_cost(const step *before, size_t from, const step *now, size_t to)
{
    if (from && to)
        return OCTAVE_LEAP_COST * fabs(now->octaves[to] - before->octaves[from]);
    return from || to ? VOICING_CHANGE_COST : 0;
}

static double choice_cost(const pitch_frame *frame, size_t index)
{
    const pitch_choice *choice = &frame->choices[index];
    return mains_harmonic(choice->fo_hz, frame->level_db) == 1 ? 1 : choice->cost;
}

bool pitch_path_push(pitch_path *self, const pitch_frame *frame, pitch_point *decided)
{
    const step *before = step_at(self, self->pushed + self->lag + 1);
    step *now = step_at(self, self->pushed++);
    now->frame = *frame;
    if (frame->level_db < SILENCE_DB)
        now->frame.count = 0;
    self->peak_db -= PEAK_FALL_DB_PER_S / PITCH_FRAME_RATE_HZ;
    double quiet_cost = COST_PER_QUIET_DB * fmax(0, self->peak_db - QUIET_DB - frame->level_db);

    double totals[STATES];
    self->best = 0;
    for (size_t to = 0; to <= now->frame.count; to++) {
        now->octaves[to] = to ? log2(frame->choices[to - 1].fo_hz) : 0;
        totals[to] = INFINITY;
        for (size_t from = 0; from <= before->frame.count; from++) {
            double total = self->totals[from] + move_cost(before, from, now, to);
            if (total < totals[to]) {
                totals[to] = total;
                now->came_from[to] = (uint8_t)from;
            }
        }
        totals[to] +=
            to ? choice_cost(frame, to - 1) : fmax(UNVOICED_COST - quiet_cost, LEAST_UNVOICED_COST);
        self->best = totals[to] < totals[self->best] ? to : self->best;
    }
    for (size_t to = 0; to <= now->frame.count; to++)
        self->totals[to] = totals[to] - totals[self->best];
    if (self->best)
        self->peak_db = fmax(self->peak_db, frame->level_db);
    return self->pushed > self->lag && pitch_path_drain(self, decided);
}

bool pitch_path_drain(pitch_path *self, pitch_point *decided)
{
    if (self->decided == self->pushed)
        return false;
    size_t state = self->best;
    for (uint64_t index = self->pushed - 1; index > self->decided; index--)
        state = step_at(self, index)->came_from[state];
    const pitch_frame *frame = &step_at(self, self->decided++)->frame;
    *decided = (pitch_point){.time_s = frame->time_s, .level_db = frame->level_db};
    if (state) {
        decided->fo_hz = frame->choices[state - 1].fo_hz;
        decided->periodicity = frame->choices[state - 1].periodicity;
    }
    for (size_t k = 0; !state && k < frame->count; k++)
        decided->periodicity = fmax(decided->periodicity, frame->choices[k].periodicity);
    return true;
}
