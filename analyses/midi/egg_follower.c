#include "analyses/midi/egg_follower.h"

#include <complex.h>
#include <string.h>

#include "core/dsp/high_tone.h"
#include "core/dsp/units.h"

/* The first cycles of a phonation still change their shape. */
static const double FIRST_AGREEMENT = 0.2, AGREEMENT = 0.1;
/* A sound that rises out of quiet is believed after two periods. Noise would get that far now and
 * then, so it has only these few edges to do it in; later it has to be regular for longer. */
enum { FIRST_EDGES = 8, PROVING_EDGES = 8 };
static const double QUIET_S = 0.015, PROVING_S = 0.015;
/* A voice that starts does not fade. The shorter its period, the less a wait for one more costs,
 * and the less doubt about it is put up with. */
static const double LEAST_GROWTH = 0.6, LEAST_HEARD_S = 0.0018;
static const double DOUBT_PER_S = 50;
/* A sinusoid's edges are equally sharp, and either will do. */
static const double AS_SHARP = 0.8;
/* A steady sinusoid has a sharpness of pi a period; one that swells, up to twice that. */
static const double SINUSOID_SHARPNESS = 6, SWELLING = 1.2;
/* High notes are timed over several cycles, which keeps them within a cent or two. */
static const double TIMING_S = 0.008;
static const double PATIENCE_PERIODS = 3, LEAST_PATIENCE_S = 0.02;
/* Where the folds lose contact but go on moving, the crossings take this long to find them again.
 */
static const double RECOVERY_S = 0.035, WITHOUT_CONTACT_DB = 32;
static const double RANGE_SLACK = 1.03;

void egg_follower_start(egg_follower *self, const follower_settings *settings)
{
    *self = (egg_follower){
        .settings = *settings,
        .detector = crossings_start(settings->rate_hz, settings->lowest_hz, settings->highest_hz),
        .gate = noise_gate_start(settings->threshold_db),
        .loud_s = -INFINITY,
        .tick_frames = (uint64_t)ceil(settings->rate_hz * VOICE_FRAME_S)};
    self->next_tick = self->tick_frames;
}

static double now_s(const egg_follower *self)
{
    return (double)self->detector.count / self->settings.rate_hz;
}

static void emit(egg_follower *self, double time_s, double fo_hz, double level_db)
{
    bool open = noise_gate_step(&self->gate, now_s(self), level_db, fo_hz);
    self->last = (voice_frame){.time_s = fmax(time_s, self->last.time_s),
                               .known_s = now_s(self),
                               .midi = open ? hz_to_midi(fo_hz) : 0,
                               .level_db = level_db};
    self->settings.emit(self->settings.context, &self->last);
}

static double period_at(const egg_follower *self, size_t age)
{
    return self->edges[age].time_s - self->edges[age + 2].time_s;
}

/* The mean of the latest periods that fit in TIMING_S, and at least one. */
static void measure_period(egg_follower *self, double *middle_s)
{
    const crossing *edges = self->edges;
    size_t back = 2;
    /* Hum's cycles are uneven, and only many of them show it for what it is. */
    double span_s = self->gate.floor_heard ? TIMING_S : INFINITY;
    while (back + 2 < EGG_EDGES && back < self->regular &&
           edges[0].time_s - edges[back + 2].time_s < span_s)
        back += 2;
    self->period_s = 2 * (edges[0].time_s - edges[back].time_s) / (double)back;
    *middle_s = (edges[0].time_s + edges[back].time_s) / 2;
}

static void refine_period(egg_follower *self)
{
    const crossing *edges = self->edges;
    double rate_hz = self->settings.rate_hz, rough = self->period_s * rate_hz;
    bool swelling_sinusoid = edges[0].sharpness * self->period_s < SINUSOID_SHARPNESS &&
                             edges[0].swing > SWELLING * edges[2].swing;
    self->period_s = (swelling_sinusoid ? first_period_by_zeros : first_period_by_slopes)(
                         self->recent, self->detector.count, rough) /
                     rate_hz;
}

static bool begins_well(const egg_follower *self)
{
    const crossing *edges = self->edges;
    double period_s = period_at(self, 0), doubt = fmin(fabs(period_at(self, 1) / period_s - 1),
                                                       fabs(period_at(self, 2) / period_s - 1));
    return edges[0].swing > LEAST_GROWTH * edges[2].swing &&
           edges[1].swing > LEAST_GROWTH * edges[3].swing &&
           edges[0].time_s - edges[self->burst - 1].time_s > LEAST_HEARD_S &&
           doubt < period_s * DOUBT_PER_S;
}

static bool proved(const egg_follower *self)
{
    if (self->periodic)
        return self->regular >= 2;
    if (self->after_quiet && self->burst <= FIRST_EDGES && begins_well(self))
        return true;
    return self->regular >= PROVING_EDGES &&
           (double)self->regular * period_at(self, 0) / 2 >= PROVING_S;
}

static void watch_range(egg_follower *self, bool is_high_tone, double level_db)
{
    double time_s = self->edges[0].time_s;
    if (!is_high_tone)
        self->in_range_s = time_s;
    else if (self->too_high_s == 0 && high_tone_is_sung(self->in_range_s, time_s, level_db))
        self->too_high_s = time_s;
}

static void take_edge(egg_follower *self, const crossing *edge)
{
    double level_db = swing_to_db(edge->swing), wait_s = edge->time_s - self->edges[0].time_s;
    memmove(self->edges + 1, self->edges, (EGG_EDGES - 1) * sizeof *edge);
    self->edges[0] = *edge;
    bool loud = !self->gate.floor_heard || level_db >= noise_gate_level_db(&self->gate);
    if (!loud || wait_s > 1 / self->settings.lowest_hz)
        self->burst = self->regular = 0;
    if (!loud)
        return;
    if (self->burst++ == 0)
        self->after_quiet = edge->time_s - self->loud_s > QUIET_S;
    if (self->burst < 4)
        return;
    self->loud_s = edge->time_s;

    double period_s = period_at(self, 0);
    double tolerance = self->burst <= FIRST_EDGES ? FIRST_AGREEMENT : AGREEMENT;
    bool even = fabs(period_at(self, 1) / period_s - 1) < tolerance;
    bool too_high = period_s * self->settings.highest_hz * RANGE_SLACK <= 1;
    watch_range(self, even && too_high && self->burst > 4, level_db);
    bool agrees = even && !too_high && period_s * self->settings.lowest_hz < RANGE_SLACK;
    self->regular = agrees ? self->regular + 1 : 0;
    /* Closing is faster than opening, and so better timed. */
    if (!agrees || edge->sharpness < AS_SHARP * self->edges[1].sharpness || !proved(self))
        return;

    for (size_t age = 1; age < 4; age++) /* the cycles may be uneven */
        level_db = fmax(level_db, swing_to_db(self->edges[age].swing));
    double time_s;
    measure_period(self, &time_s);
    self->regular_s = edge->time_s;
    if (!self->periodic) {
        refine_period(self);
        time_s = edge->time_s - self->period_s * (double)(self->regular + 3) / 2;
    }
    if (!self->periodic || now_s(self) - self->last.known_s >= VOICE_FRAME_S / 2)
        emit(self, time_s, 1 / self->period_s, level_db);
    self->periodic = true;
}

/* Whether the last two periods still hold the note's fundamental, however weak. */
static bool still_moving(const egg_follower *self)
{
    double span = fmin(2 * self->period_s * self->settings.rate_hz, FIRST_PERIOD_SAMPLES);
    double complex sum = 0;
    for (uint64_t age = 1; (double)age < span; age++) {
        double turn = 2 * M_PI * (double)age / span;
        float sample = self->recent[(self->detector.count - age) % FIRST_PERIOD_SAMPLES];
        sum += sample * (1 - cos(turn)) * cexp(2 * I * turn);
    }
    return swing_to_db(4 * cabs(sum) / span) >
           fmax(noise_gate_level_db(&self->gate), self->last.level_db - WITHOUT_CONTACT_DB);
}

static void tick(egg_follower *self)
{
    double low = INFINITY, high = -INFINITY;
    for (size_t i = 0; i < EGG_LEVEL_TICKS; i++) {
        low = fmin(low, self->lows[i]);
        high = fmax(high, self->highs[i]);
    }
    size_t slot = ++self->ticks % EGG_LEVEL_TICKS;
    self->lows[slot] = self->highs[slot] = self->detector.filtered;
    self->next_tick += self->tick_frames;

    double patience_s = fmax(PATIENCE_PERIODS * self->period_s, LEAST_PATIENCE_S);
    double overdue_s = now_s(self) - self->regular_s - patience_s;
    if (self->periodic && (overdue_s < 0 || (overdue_s < RECOVERY_S && still_moving(self))))
        return;
    /* Silence is reported late, to leave room for a voice that is dated back to its first edge. */
    double time_s = self->periodic ? self->regular_s + self->period_s
                                   : now_s(self) - PATIENCE_PERIODS / self->settings.lowest_hz;
    self->periodic = false;
    emit(self, time_s, 0, swing_to_db(high - low));
}

void egg_follower_feed(egg_follower *self, const float *samples, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        crossing edge;
        bool crossed = crossings_step(&self->detector, samples[i], &edge);
        double filtered = self->detector.filtered;
        self->recent[(self->detector.count - 1) % FIRST_PERIOD_SAMPLES] = (float)filtered;
        if (crossed)
            take_edge(self, &edge);
        size_t slot = self->ticks % EGG_LEVEL_TICKS;
        self->lows[slot] = filtered < self->lows[slot] ? filtered : self->lows[slot];
        self->highs[slot] = filtered > self->highs[slot] ? filtered : self->highs[slot];
        if (self->detector.count == self->next_tick)
            tick(self);
    }
}
