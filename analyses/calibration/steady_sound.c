#include "analyses/calibration/steady_sound.h"

#include <stdlib.h>
#include <string.h>

#include "core/dsp/biquad.h"
#include "core/dsp/mcleod.h"
#include "core/dsp/units.h"

#define BLOCK_S 0.1
#define HIGH_PASS_HZ 30.0
#define LOWEST_TONE_HZ 40.0
#define TONE_CLARITY 0.9
#define SAME_LEVEL_DB 1.0 /* stretches this close are one sound, and the longer is the better */
enum { SHORTEST_BLOCKS = 9 /* what a sound of one second is sure to fill */ };

typedef struct block {
    double power, peak;
} block;

/* A stretch in the making. Its first and last block may hold the sound's edges, and are left out.
 */
typedef struct run {
    size_t first, count; /* of the blocks in the sums */
    double power_sum, least_power, most_power, peak, fo_hz;
} run;

struct steady_sound {
    double rate_hz, tolerance;
    biquad high_pass;
    mcleod *pitch;
    size_t block_size, filled, block_count;
    block current, recent[SHORTEST_BLOCKS];
    size_t recent_count; /* the newest block is the last */
    run run;
    steady_stretch best, rival;
    float samples[];
};

steady_sound *steady_sound_create(double rate_hz, double tolerance_db)
{
    size_t block_size = (size_t)ceil(BLOCK_S * rate_hz);
    steady_sound *self = calloc(1, sizeof *self + block_size * sizeof(float));
    if (!self)
        return NULL;
    self->rate_hz = rate_hz;
    self->tolerance = pow(10, tolerance_db / 10);
    self->block_size = block_size;
    self->high_pass = biquad_high_pass(HIGH_PASS_HZ, M_SQRT1_2, rate_hz);
    self->pitch = mcleod_create(block_size, rate_hz, LOWEST_TONE_HZ, rate_hz / 4);
    if (self->pitch)
        return self;
    free(self);
    return NULL;
}

void steady_sound_destroy(steady_sound *self)
{
    if (self)
        mcleod_destroy(self->pitch);
    free(self);
}

static void consider(steady_sound *self, steady_stretch found)
{
    double above_db = found.level_dbfs - self->best.level_dbfs;
    if (self->best.duration_s == 0 || above_db > SAME_LEVEL_DB) {
        self->rival = self->best;
        self->best = found;
    } else if (above_db >= -SAME_LEVEL_DB) {
        if (found.duration_s > self->best.duration_s)
            self->best = found;
    } else if (self->rival.duration_s == 0 || found.level_dbfs > self->rival.level_dbfs) {
        self->rival = found;
    }
}

static void end_run(steady_sound *self)
{
    const run *ended = &self->run;
    double block_s = (double)self->block_size / self->rate_hz;
    if (ended->count)
        consider(self, (steady_stretch){
                           .start_s = (double)ended->first * block_s,
                           .duration_s = (double)ended->count * block_s,
                           .level_dbfs = power_to_db(ended->power_sum / (double)ended->count),
                           .spread_db = power_to_db(ended->most_power / ended->least_power),
                           .peak = ended->peak,
                           .fo_hz = ended->fo_hz});
    self->run = (run){0};
    self->recent_count = 0;
}

static void extend(run *self, block next)
{
    self->least_power = self->count++ ? fmin(self->least_power, next.power) : next.power;
    self->most_power = fmax(self->most_power, next.power);
    self->power_sum += next.power;
    self->peak = fmax(self->peak, next.peak);
}

static bool is_steady(const steady_sound *self, const run *blocks)
{
    return blocks->least_power > 0 && blocks->most_power <= self->tolerance * blocks->least_power;
}

static void try_starting(steady_sound *self)
{
    run all = {0};
    for (size_t i = 0; i < self->recent_count; i++)
        extend(&all, self->recent[i]);
    if (all.count < SHORTEST_BLOCKS || !is_steady(self, &all))
        return;
    self->run.first = self->block_count - SHORTEST_BLOCKS + 1;
    for (size_t i = 1; i + 1 < SHORTEST_BLOCKS; i++)
        extend(&self->run, self->recent[i]);
    mcleod_pitch pitch = mcleod_estimate(self->pitch, self->samples);
    self->run.fo_hz = pitch.clarity >= TONE_CLARITY ? pitch.fo_hz : 0;
}

static void add_block(steady_sound *self, block next)
{
    self->block_count++;
    if (self->run.count) {
        run longer = self->run;
        extend(&longer, self->recent[SHORTEST_BLOCKS - 1]);
        run with_next = longer;
        extend(&with_next, next);
        if (is_steady(self, &with_next))
            self->run = longer;
        else
            end_run(self);
    }
    if (self->recent_count == SHORTEST_BLOCKS)
        memmove(self->recent, self->recent + 1, --self->recent_count * sizeof(block));
    self->recent[self->recent_count++] = next;
    if (!self->run.count)
        try_starting(self);
}

void steady_sound_process(steady_sound *self, const float *samples, size_t count, bool lost)
{
    for (size_t i = 0; i < count; i++) {
        double filtered = biquad_step(&self->high_pass, samples[i]);
        self->samples[self->filled++] = (float)filtered;
        self->current.power += lost ? NAN : filtered * filtered / (double)self->block_size;
        self->current.peak = fmax(self->current.peak, fabsf(samples[i]));
        if (self->filled < self->block_size)
            continue;
        add_block(self, isnan(self->current.power) ? (block){0} : self->current);
        self->current = (block){0};
        self->filled = 0;
    }
}

void steady_sound_finish(steady_sound *self, steady_stretch *best, steady_stretch *rival)
{
    end_run(self);
    *best = self->best;
    *rival = self->rival;
}
