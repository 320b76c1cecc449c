#include "core/retimer.h"

#include <math.h>
#include <stdlib.h>

#include "core/array.h"
#include "core/clock_map.h"
#include "core/dsp/sinc.h"
#include "core/fail.h"
#include "core/tape.h"

enum { RUN_FRAMES = 2048, WINDOW_FRAMES = RUN_FRAMES + SINC_TAPS };

/* A position this close to a frame is on it: knots that were written as text are rounded. */
static const double ON_FRAME = 1e-4;

typedef struct span {
    int64_t from, to;
} span;

typedef enum outcome { FRAME, GAP, WAIT, END } outcome;

struct retimer {
    retimer_method method;
    double rate_hz;
    size_t channels;
    bool *held;
    sinc_table sinc;

    tape *frames;
    span *gaps;
    size_t gap_count, gap_capacity;
    int64_t forgotten;
    entrain_clock_map map;
    bool frames_ended, knots_ended, done;

    int64_t next;     /* the frame to come out */
    int64_t given_up; /* before this one, nothing is waited for */

    /* The stretch of the map that `next` lies in, in frames. */
    size_t knot;
    double reference_from, reference_to, device_from, step;
    bool stretch_known, jumped;
    int64_t resumed; /* the first device frame in use since the last jump */

    int64_t kept;   /* RETIMER_SILENCE: the device frame to come out */
    bool uses_kept; /* the frame in hand is that one, be it good or lost */
    int64_t worst_lag;

    span window;   /* the device frames that `planes` can be read at */
    float *planes; /* one channel after another, with SINC_REACH frames on either side */
    float *interleaved, *output;
};

retimer *retimer_create(const entrain_stream_info *signal, retimer_method method)
{
    retimer *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    size_t channels = self->channels = signal->field_count;
    self->method = method;
    self->rate_hz = signal->rate_hz;
    self->jumped = true;
    self->held = calloc(channels, sizeof *self->held);
    self->frames = tape_create(channels * sizeof(float));
    self->planes = calloc(channels * WINDOW_FRAMES, sizeof(float));
    self->interleaved = calloc(channels * WINDOW_FRAMES, sizeof(float));
    self->output = calloc(channels * RUN_FRAMES, sizeof(float));
    if (!self->held || !self->frames || !self->planes || !self->interleaved || !self->output) {
        retimer_destroy(self);
        return NULL;
    }
    for (size_t i = 0; i < channels; i++)
        self->held[i] = method != RETIMER_RESAMPLE || signal->fields[i].flags & ENTRAIN_FIELD_HELD;
    sinc_table_fill(&self->sinc);
    return self;
}

void retimer_destroy(retimer *self)
{
    if (!self)
        return;
    tape_destroy(self->frames);
    free(self->held);
    free(self->gaps);
    free(self->map.knots);
    free(self->planes);
    free(self->interleaved);
    free(self->output);
    free(self);
}

entrain_status retimer_push(retimer *self, const float *samples, size_t frames, bool lost,
                            entrain_error *error)
{
    int64_t at = tape_length(self->frames);
    if (lost && frames) {
        if (!ARRAY_RESERVE(self->gaps, self->gap_capacity, self->gap_count + 1))
            return fail_memory(error);
        if (!self->gap_count || self->gaps[self->gap_count - 1].to != at)
            self->gaps[self->gap_count++].from = at;
        self->gaps[self->gap_count - 1].to = at + (int64_t)frames;
    }
    return tape_append(self->frames, samples, frames, error);
}

entrain_status retimer_add_knot(retimer *self, double device_s, double reference_s,
                                entrain_error *error)
{
    return entrain_clock_map_add(&self->map, device_s, reference_s, error);
}

void retimer_end_frames(retimer *self)
{
    self->frames_ended = true;
}

void retimer_end_knots(retimer *self)
{
    self->knots_ended = true;
}

void retimer_give_up_until(retimer *self, double reference_s)
{
    self->given_up = (int64_t)(reference_s * self->rate_hz);
}

static void forget_frames(retimer *self, int64_t before)
{
    if (before <= self->forgotten)
        return;
    self->forgotten = before;
    tape_forget(self->frames, before);
    size_t past = 0;
    while (past < self->gap_count && self->gaps[past].to < before)
        past++;
    if (past) {
        self->gap_count -= past;
        memmove(self->gaps, self->gaps + past, self->gap_count * sizeof *self->gaps);
    }
}

void retimer_forget(retimer *self, double device_s)
{
    forget_frames(self, (int64_t)(device_s * self->rate_hz));
}

bool retimer_done(const retimer *self)
{
    return self->done;
}

double retimer_worst_lag_s(const retimer *self)
{
    return (double)self->worst_lag / self->rate_hz;
}

static int64_t least(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static int64_t most(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

/* Moves along the map to the stretch that holds the next frame; false if it has not come yet. */
static bool find_stretch(retimer *self)
{
    const entrain_clock_map *map = &self->map;
    self->stretch_known = false;
    for (; self->knot + 1 < map->count; self->knot++) {
        self->reference_to = map->knots[self->knot + 1].reference_s * self->rate_hz - ON_FRAME;
        if (clock_map_jumps_at(map, self->knot))
            self->jumped = true;
        else if ((double)self->next < self->reference_to)
            break;
    }
    if (self->knot + 1 >= map->count) {
        if (!self->knots_ended || !map->count)
            return false;
        self->reference_to = INFINITY;
    }
    clock_knot from = map->knots[self->knot];
    self->reference_from = from.reference_s * self->rate_hz;
    self->device_from = from.device_s * self->rate_hz;
    self->step = 1 / clock_map_pace(map, self->knot);
    return self->stretch_known = true;
}

/* The device frames around `frame` that are free of gaps and jumps, as far as is known. `*open`
 * says that more may yet follow. False if the frame itself was lost. */
static bool find_unbroken(const retimer *self, int64_t frame, span *unbroken, bool *open)
{
    const entrain_clock_map *map = &self->map;
    int64_t known = self->frames_ended ? INT64_MAX : tape_length(self->frames);
    *unbroken = (span){most(self->resumed, self->forgotten),
                       self->frames_ended ? tape_length(self->frames) : INT64_MAX};
    for (size_t i = 0; i < self->gap_count && self->gaps[i].from < unbroken->to; i++) {
        if (self->gaps[i].to <= frame)
            unbroken->from = most(unbroken->from, self->gaps[i].to);
        else
            unbroken->to = self->gaps[i].from;
    }
    for (size_t i = self->knot; i < map->count; i++) {
        int64_t at = (int64_t)ceil(map->knots[i].device_s * self->rate_hz - ON_FRAME);
        if (clock_map_jumps_at(map, i) && at > frame)
            unbroken->to = least(unbroken->to, at);
        if (i + 1 == map->count && !self->knots_ended)
            known = least(known, at);
    }
    *open = unbroken->to > known;
    unbroken->to = least(unbroken->to, known);
    return frame >= unbroken->from && (*open || frame < unbroken->to);
}

/* Makes `frame` readable. Beyond a gap, a jump or an end, the last good value is repeated. */
static entrain_status load_window(retimer *self, int64_t frame, outcome *result,
                                  entrain_error *error)
{
    span good;
    bool open;
    if (self->frames_ended && frame >= tape_length(self->frames))
        *result = END;
    else if (!find_unbroken(self, frame, &good, &open))
        *result = GAP;
    else
        *result = open && frame + SINC_REACH >= good.to ? WAIT : FRAME;
    if (*result != FRAME)
        return ENTRAIN_OK;

    self->window = (span){frame, least(frame + RUN_FRAMES, good.to - (open ? SINC_REACH : 0))};
    int64_t first = frame - SINC_REACH, end = self->window.to + SINC_REACH;
    span read = {most(first, good.from), least(end, good.to)};
    TRY(tape_read(self->frames, read.from, self->interleaved, (size_t)(read.to - read.from),
                  error));
    for (int64_t at = first; at < end; at++) {
        size_t row = (size_t)(least(most(at, read.from), read.to - 1) - read.from);
        for (size_t i = 0; i < self->channels; i++)
            self->planes[i * WINDOW_FRAMES + (size_t)(at - first)] =
                self->interleaved[row * self->channels + i];
    }
    forget_frames(self, first);
    self->knot -=
        clock_map_forget(&self->map, fmin((double)first, self->device_from - 1) / self->rate_hz);
    return ENTRAIN_OK;
}

/* Works out the next frame into `values`, without moving on. */
static entrain_status make_frame(retimer *self, float *values, outcome *result,
                                 entrain_error *error)
{
    double next = (double)self->next;
    self->uses_kept = false;
    if ((!self->stretch_known || next >= self->reference_to) && !find_stretch(self)) {
        *result = self->knots_ended ? END : WAIT;
        return ENTRAIN_OK;
    }
    *result = GAP;
    double position = self->device_from + (next - self->reference_from) * self->step;
    bool in_hole = self->knot > 0 && next < self->reference_from - ON_FRAME;
    if (in_hole && self->method == RETIMER_SILENCE) /* a chance to catch up */
        position = self->device_from - 1;
    else if (in_hole || position < -ON_FRAME)
        return ENTRAIN_OK;
    int64_t frame = (int64_t)(position + ON_FRAME), nearest = (int64_t)(position + 0.5);
    double fraction = position - (double)frame;
    if (self->jumped && !in_hole) {
        self->jumped = false;
        self->window = (span){0, 0};
        if (self->method != RETIMER_SILENCE)
            self->resumed = frame;
        else if (self->next == 0 || position > self->device_from + 2) /* some were passed over */
            self->kept = most(self->kept, frame);
    }
    if (self->method == RETIMER_SILENCE) {
        if (self->kept > nearest || position < 0)
            return ENTRAIN_OK;
        self->worst_lag = most(self->worst_lag, nearest - self->kept);
        frame = nearest = self->kept;
        self->uses_kept = true;
    }
    if (frame >= self->window.from && frame < self->window.to)
        *result = FRAME;
    else
        TRY(load_window(self, frame, result, error));
    if (*result != FRAME)
        return ENTRAIN_OK;

    const float *samples = self->planes + SINC_REACH + (frame - self->window.from);
    bool between = self->method == RETIMER_RESAMPLE && fraction > ON_FRAME;
    if (between)
        sinc_interpolate(&self->sinc, fraction, samples, WINDOW_FRAMES, self->channels, values);
    for (size_t i = 0; i < self->channels; i++)
        if (!between || self->held[i])
            values[i] = samples[i * WINDOW_FRAMES + (size_t)(nearest - frame)];
    return ENTRAIN_OK;
}

entrain_status retimer_pull(retimer *self, retimed *run, entrain_error *error)
{
    *run = (retimed){0};
    while (!self->done && run->frames < RUN_FRAMES) {
        outcome result;
        TRY(make_frame(self, self->output + run->frames * self->channels, &result, error));
        if (result == WAIT && self->next < self->given_up) {
            result = GAP;
            self->jumped = true;
        }
        self->done = result == END;
        if (result > GAP || (run->frames && (result == FRAME) != (run->samples != NULL)))
            break;
        run->samples = result == FRAME ? self->output : NULL;
        run->frames++;
        self->next++;
        self->kept += self->uses_kept;
    }
    return ENTRAIN_OK;
}
