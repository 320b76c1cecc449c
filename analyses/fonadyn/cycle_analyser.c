#include "analyses/fonadyn/cycle_analyser.h"

#include <stdlib.h>
#include <string.h>

#include "analyses/fonadyn/conditioner.h"
#include "analyses/fonadyn/cycle_metrics.h"
#include "analyses/fonadyn/denoiser.h"
#include "analyses/fonadyn/voice_frames.h"
#include "core/dsp/units.h"

static const double HIGHEST_HZ = 2205;
static const double RANGE_MARGIN = 1.02; /* so that a tone at the very limit is still found */
enum { FEWEST_SAMPLES = 4 };
/* Without an EGG, a voice less clear than this is taken to have no cycles. */
static const double VOICED_CLARITY = 0.7;
static const double PAUSE_PERIODS = 2.5;
/* While the EGG shows no cycles, the voice is looked at this often. */
static const double LOOK_EVERY_S = 0.2, SOFTEST_MISSED_DBFS = -60;
enum { STEPS_BETWEEN_MOVES = 32 };

typedef enum track {
    RAW_VOICE,
    RAW_EGG,
    VOICE,
    INTEGRAL,
    LOW_POWER,
    HIGH_POWER,
    CONDITIONED,
    FOUND,
    ANALYSED,
    ACCEPTED,
    LOST,
    TRACK_COUNT
} track;

/* Every track is indexed by the input's sample number, so filter delays are already taken out.
 * The input has reached `filled`. The EGG follows in whole steps of its conditioner, to `stepped`,
 * and the voice in whole hops of its frames, to `hopped`, so neither waits for the other. Cycles
 * are known up to `scanned`, and that less the longest cycle is `shown`. */
struct cycle_analyser {
    analyser_settings settings;
    analyser_listener listener;
    conditioner *conditioner;
    denoiser *denoiser;
    cycle_detector detector;
    voice_filters filters;
    voice_frames *frames;
    cycle_entropy entropy;

    int64_t step, egg_delay, frame, hop, shortest, longest;
    float *tracks;
    int64_t capacity, kept; /* samples in a track, and those kept when it is full */
    int64_t first;          /* the number of each track's first sample */
    int64_t filled, stepped, hopped, scanned, shown, end;
    int64_t lost_until; /* no sample from here on was lost */
    double start;       /* of the cycle under way, with its fraction of a sample */
    double last_period_s;
    int64_t looked;      /* the last cycle's end, or the last look at the voice since */
    int64_t clear_looks; /* in a row, with no cycle between */
    missed_voice missed;
};

static float *at(const cycle_analyser *self, track which, int64_t sample)
{
    return self->tracks + which * self->capacity + (sample - self->first);
}

static void lay_out(cycle_analyser *self)
{
    const analyser_settings *settings = &self->settings;
    self->step = (int64_t)conditioner_step(self->conditioner);
    self->egg_delay =
        (int64_t)conditioner_delay(self->conditioner) + (self->denoiser ? self->frame : 0);
    self->hop = self->frame / 2;
    self->shortest = (int64_t)fmax(settings->rate_hz / HIGHEST_HZ, FEWEST_SAMPLES);
    self->longest = (int64_t)(RANGE_MARGIN * settings->rate_hz / settings->lowest_hz);
    int64_t longest_lag = self->step + self->egg_delay + self->frame;
    self->kept = longest_lag + 2 * self->frame + 2 * self->longest;
    self->capacity = self->kept + STEPS_BETWEEN_MOVES * self->step;
    self->first = -self->kept;
    self->end = INT64_MAX;
    self->lost_until = INT64_MIN;
    self->start = settings->has_egg ? -INFINITY : 0;
}

cycle_analyser *cycle_analyser_create(const analyser_settings *settings, analyser_listener listener)
{
    cycle_analyser *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    double rate_hz = settings->rate_hz;
    bool denoised = !isnan(settings->denoise_dbfs);
    self->settings = *settings;
    self->listener = listener;
    self->frame = (int64_t)voice_frame_size(rate_hz);
    self->detector = cycle_detector_make(settings->detector, rate_hz);
    self->filters = voice_filters_make(rate_hz);
    cycle_entropy_start(&self->entropy, settings->of_levels, settings->of_phases);
    self->conditioner = conditioner_create(rate_hz, settings->highpass_hz, settings->lowpass_hz);
    self->frames = voice_frames_create(rate_hz, settings->lowest_hz / RANGE_MARGIN, HIGHEST_HZ);
    if (denoised)
        self->denoiser = denoiser_create((size_t)self->frame, settings->denoise_dbfs);
    if (self->conditioner && self->frames && (self->denoiser || !denoised)) {
        lay_out(self);
        self->tracks = calloc((size_t)self->capacity * TRACK_COUNT, sizeof *self->tracks);
    }
    if (self->tracks)
        return self;
    cycle_analyser_destroy(self);
    return NULL;
}

void cycle_analyser_destroy(cycle_analyser *self)
{
    if (!self)
        return;
    conditioner_destroy(self->conditioner);
    denoiser_destroy(self->denoiser);
    voice_frames_destroy(self->frames);
    free(self->tracks);
    free(self);
}

void cycle_analyser_set_clarity(cycle_analyser *self, double least_clarity)
{
    self->settings.least_clarity = least_clarity;
}

static voice_tracks voice_tracks_at(const cycle_analyser *self, int64_t sample)
{
    return (voice_tracks){at(self, VOICE, sample), at(self, INTEGRAL, sample),
                          at(self, LOW_POWER, sample), at(self, HIGH_POWER, sample)};
}

static frame_metrics frame_at(cycle_analyser *self, double sample)
{
    bool has_voice = self->settings.has_voice;
    frame_source source = {at(self, has_voice ? INTEGRAL : CONDITIONED, self->first),
                           has_voice ? at(self, VOICE, self->first) : NULL, self->first, self->end};
    return voice_frames_at(self->frames, &source, sample);
}

/* The filters spread a gap's edges over about half a frame. */
static bool is_near_loss(const cycle_analyser *self, int64_t from, int64_t to)
{
    from -= self->frame / 2;
    to += self->frame / 2;
    for (int64_t n = from; n < to && n < self->lost_until; n++)
        if (*at(self, LOST, n) != 0)
            return true;
    return false;
}

static glottal_cycle unknown_cycle(double time_s, double period_s)
{
    glottal_cycle cycle = {.time_s = time_s, .period_s = period_s};
    cycle.level_dbfs = cycle.crest = cycle.spec_bal_db = NAN;
    cycle.qci = cycle.qdelta = cycle.ic = cycle.skew = NAN;
    cycle.residual_bel = cycle.hrf_db = cycle.entropy = NAN;
    for (size_t k = 0; k < MAX_HARMONICS; k++)
        cycle.levels_bel[k] = cycle.phases[k] = NAN;
    return cycle;
}

/* Where phonation stops dead, the filter's ringing ends one more long span within a frame that is
 * still clear. A wrong pitch alone does not look like that, for the last cycle was as long. */
static bool is_pause(const cycle_analyser *self, const glottal_cycle *cycle)
{
    return cycle->clarity >= self->settings.least_clarity &&
           cycle->period_s > PAUSE_PERIODS * fmax(self->last_period_s, 1 / midi_to_hz(cycle->midi));
}

/* The cycle's samples are those from `start` up to, but not including, `stop`. */
static void measure(cycle_analyser *self, double start, double stop)
{
    const analyser_settings *settings = &self->settings;
    int64_t from = (int64_t)ceil(start), to = (int64_t)ceil(stop);
    size_t count = (size_t)(to - from);
    const float *egg = at(self, CONDITIONED, from);
    glottal_cycle cycle =
        unknown_cycle(start / settings->rate_hz, (stop - start) / settings->rate_hz);
    if (to > self->end || (settings->has_egg && !measure_contact(&cycle, egg, count)))
        return;

    frame_metrics frame = frame_at(self, (start + stop) / 2);
    cycle.midi = frame.midi;
    cycle.clarity = frame.clarity;
    cycle.cpp_db = frame.cpp_db;
    bool pause = is_pause(self, &cycle);
    self->last_period_s = cycle.period_s;
    if (pause)
        return;
    if (settings->has_voice)
        measure_voice(&cycle, voice_tracks_at(self, from), count);
    cycle.accepted = frame.clarity >= settings->least_clarity && !isnan(frame.midi) &&
                     !(settings->has_voice && isnan(cycle.level_dbfs)) &&
                     !is_near_loss(self, from, to);
    if (settings->has_egg && count > 2 * settings->harmonics) {
        measure_harmonics(&cycle, egg, count, settings->harmonics);
        if (cycle.accepted)
            cycle.entropy = cycle_entropy_next(&self->entropy, cycle.levels_bel, cycle.phases);
    }
    *at(self, FOUND, from) = *at(self, ANALYSED, from) = 1;
    *at(self, ACCEPTED, from) = cycle.accepted;
    self->looked = to;
    self->clear_looks = 0;
    self->listener.on_cycle(self->listener.context, &cycle);
}

/* Where the detector fired on a zero crossing, the time between the two samples. */
static double exact_start(const cycle_analyser *self, int64_t sample)
{
    const float *egg = at(self, CONDITIONED, sample);
    bool crossed = self->settings.detector == DETECTOR_PHASE && egg[-1] < 0 && egg[0] >= 0;
    return (double)sample - (crossed ? fmin(egg[0] / (egg[0] - egg[-1]), 0.999) : 0);
}

static void scan_egg(cycle_analyser *self, int64_t until)
{
    float *found = at(self, FOUND, self->scanned);
    size_t count = (size_t)(until - self->scanned);
    cycle_detector_process(&self->detector, at(self, CONDITIONED, self->scanned), found, count);
    for (size_t n = 0; n < count; n++) {
        if (found[n] == 0 || self->scanned + (int64_t)n == 0)
            continue;
        double start = self->start, stop = exact_start(self, self->scanned + (int64_t)n);
        self->start = stop;
        if (stop - start >= (double)self->shortest && stop - start <= (double)self->longest)
            measure(self, start, stop);
    }
}

static bool is_mains(double midi)
{
    static const double hums_hz[] = {50, 60, 100, 120};
    for (size_t i = 0; i < sizeof hums_hz / sizeof *hums_hz; i++)
        if (fabs(midi - hz_to_midi(hums_hz[i])) < 0.1)
            return true;
    return false;
}

static bool voice_is_clear(cycle_analyser *self, int64_t until)
{
    glottal_cycle span = unknown_cycle(0, 0);
    measure_voice(&span, voice_tracks_at(self, until - self->hop), (size_t)self->hop);
    if (!(span.level_dbfs > SOFTEST_MISSED_DBFS) || is_near_loss(self, until - self->hop, until))
        return false;
    frame_metrics frame = frame_at(self, (double)until - 1);
    return frame.clarity >= self->settings.least_clarity && !isnan(frame.midi) &&
           !is_mains(frame.midi);
}

/* One look alone may have met an onset, or a note's echo; a second counts both. */
static void look_for_missed_voice(cycle_analyser *self, int64_t until)
{
    double rate_hz = self->settings.rate_hz, unseen_s = (double)(until - self->looked) / rate_hz;
    if (unseen_s < LOOK_EVERY_S || until > self->end)
        return;
    self->looked = until;
    self->clear_looks = voice_is_clear(self, until) ? self->clear_looks + 1 : 0;
    if (self->clear_looks < 2)
        return;
    double missed_s = self->clear_looks == 2 ? 2 * unseen_s : unseen_s;
    if (self->missed.total_s == 0)
        self->missed.first_s = (double)until / rate_hz - missed_s;
    self->missed.total_s += missed_s;
}

static void scan_voice(cycle_analyser *self, int64_t until)
{
    const analyser_settings *settings = &self->settings;
    double least_clarity = fmin(VOICED_CLARITY, settings->least_clarity);
    while (self->start + (double)self->longest < (double)until && self->start < (double)self->end) {
        double start = self->start;
        frame_metrics frame = frame_at(self, start);
        double period = settings->rate_hz / midi_to_hz(frame.midi);
        if (frame.clarity >= least_clarity && period <= (double)self->longest) {
            self->start += period;
            measure(self, start, self->start);
        } else {
            self->start += (double)self->frame / 8;
        }
    }
}

static void show_signals(cycle_analyser *self, int64_t until)
{
    int64_t from = self->shown;
    self->shown = until < from ? from : until > self->end ? self->end : until;
    if (!self->listener.on_signals || self->shown == from)
        return;
    analyser_signals signals = {at(self, RAW_VOICE, from),   at(self, RAW_EGG, from),
                                at(self, CONDITIONED, from), at(self, FOUND, from),
                                at(self, ANALYSED, from),    at(self, ACCEPTED, from)};
    self->listener.on_signals(self->listener.context, &signals, (size_t)(self->shown - from));
}

static void make_room(cycle_analyser *self)
{
    if (self->stepped + self->step <= self->first + self->capacity)
        return;
    for (track which = 0; which < TRACK_COUNT; which++) {
        float *samples = at(self, which, self->first);
        memmove(samples, at(self, which, self->filled - self->kept),
                (size_t)self->kept * sizeof *samples);
        if (which >= FOUND)
            memset(samples + self->kept, 0,
                   (size_t)(self->capacity - self->kept) * sizeof *samples);
    }
    self->first = self->filled - self->kept;
}

static void hop_voice(cycle_analyser *self)
{
    if (self->settings.has_voice)
        voice_filters_process(&self->filters, at(self, RAW_VOICE, self->hopped), (size_t)self->hop,
                              voice_tracks_at(self, self->hopped));
    self->hopped += self->hop;
}

static void step_egg(cycle_analyser *self)
{
    if (self->settings.has_egg) {
        float *conditioned = at(self, CONDITIONED, self->stepped - self->egg_delay);
        conditioner_process(self->conditioner, at(self, RAW_EGG, self->stepped), conditioned);
        if (self->denoiser)
            denoiser_process(self->denoiser, conditioned, (size_t)self->step);
    }
    self->stepped += self->step;
}

/* A cycle needs the conditioned EGG up to its end, and the two frames around its middle. */
static void scan(cycle_analyser *self)
{
    int64_t conditioned = self->stepped - self->egg_delay;
    int64_t framed = self->settings.has_voice ? self->hopped : conditioned;
    int64_t until = (framed / self->hop - 1) * self->hop;
    if (self->settings.has_egg && conditioned < until)
        until = conditioned;
    if (until <= self->scanned)
        return;
    (self->settings.has_egg ? scan_egg : scan_voice)(self, until);
    if (self->settings.has_egg && self->settings.has_voice)
        look_for_missed_voice(self, until);
    self->scanned = until;
    show_signals(self, until - self->longest - 1);
}

void cycle_analyser_process(cycle_analyser *self, const float *voice, const float *egg,
                            size_t count, bool lost)
{
    for (size_t done = 0; done < count;) {
        int64_t next_step = self->stepped + self->step, next_hop = self->hopped + self->hop;
        size_t room = (size_t)((next_step < next_hop ? next_step : next_hop) - self->filled);
        size_t taken = count - done < room ? count - done : room;
        memcpy(at(self, RAW_VOICE, self->filled), voice + done, taken * sizeof *voice);
        memcpy(at(self, RAW_EGG, self->filled), egg + done, taken * sizeof *egg);
        for (size_t n = 0; lost && n < taken; n++)
            at(self, LOST, self->filled)[n] = 1;
        self->filled += (int64_t)taken;
        if (lost)
            self->lost_until = self->filled;
        done += taken;
        if (self->filled == next_hop)
            hop_voice(self);
        if (self->filled == next_step)
            step_egg(self);
        scan(self);
        make_room(self);
    }
}

void cycle_analyser_finish(cycle_analyser *self)
{
    const float silence = 0, last_egg = *at(self, RAW_EGG, self->filled - 1);
    self->end = self->filled;
    while (self->shown < self->end)
        cycle_analyser_process(self, &silence, &last_egg, 1, false);
}

missed_voice cycle_analyser_missed(const cycle_analyser *self)
{
    return self->missed;
}

double cycle_analyser_time_s(const cycle_analyser *self)
{
    return (double)self->shown / self->settings.rate_hz;
}
