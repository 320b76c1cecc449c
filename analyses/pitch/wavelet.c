#include "analyses/pitch/wavelet.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "core/dsp/decimator.h"
#include "core/dsp/units.h"

/* A band's rate is three times the top of its highest filter's main lobe, or a little more. */
static const double PASS_SHARE = 1.0 / 3;
static const double ALIAS_STOP_DB = 100;
/* Makes the estimate true for a pulse train in white noise, with the envelopes unstretched. */
static const double SNR_OFFSET_DB = -14.6;
static const double HALF_PERIODIC_DB = 15, PERIODICITY_SLOPE_DB = 6;
/* Rounding in single precision leaves about this much. */
static const double LEAST_COST = 1e-13;

typedef struct stage {
    decimator *lower; /* from the rate of the stage above */
    wavelet_band *band;
    double rate_hz;
    size_t first; /* its lowest channel */
} stage;

struct wavelet {
    size_t channel_count, stage_count;
    double delay_s;
    stage *stages; /* the lowest first; the next overwrites what its spare lanes give */
    double *centres_hz;
    wavelet_average *averages;
    double averaged_s; /* the time that they are for */
    wavelet_point *points;
};

static bool create_stages(wavelet *self, const wavelet_settings *settings, double spacing)
{
    envelope shape = envelope_design(settings->envelope, settings->stretch);
    double rate_hz = settings->rate_hz;
    self->delay_s =
        shape.half_width_periods * spacing / settings->lowest_hz + settings->smoothing_s / 2;
    for (size_t i = self->stage_count; i-- > 0;) {
        /* Counted from the top, so that the spare lanes fall where the rate is lowest. */
        size_t top = self->channel_count - 1 - (self->stage_count - 1 - i) * BAND_CHANNELS;
        double lobe_top_hz = self->centres_hz[top] * (1 + 1 / fmin(settings->stretch, 1));
        double factor = fmax(floor(rate_hz * PASS_SHARE / lobe_top_hz), 1);
        stage *at = &self->stages[i];
        at->first = i ? top + 1 - BAND_CHANNELS : 0;
        at->lower = decimator_create((size_t)factor, PASS_SHARE, ALIAS_STOP_DB);
        if (!at->lower)
            return false;
        self->delay_s += (double)decimator_delay(at->lower) / rate_hz;
        at->rate_hz = rate_hz /= factor;
    }
    self->delay_s += 3 / rate_hz; /* whole samples, and the one that the differences wait for */
    for (size_t i = 0; i < self->stage_count; i++) {
        band_settings band = {self->stages[i].rate_hz, self->centres_hz[self->stages[i].first],
                              spacing, settings->smoothing_s,
                              self->delay_s + WAVELET_BLOCK / settings->rate_hz + WAVELET_SLACK_S};
        self->stages[i].band = wavelet_band_create(&band, &shape);
        if (!self->stages[i].band)
            return false;
    }
    return true;
}

wavelet *wavelet_create(const wavelet_settings *settings)
{
    wavelet *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    double octaves = log2(settings->highest_hz / settings->lowest_hz);
    double spacing = exp2(1.0 / settings->per_octave);
    self->channel_count = (size_t)ceil(octaves * settings->per_octave - 1e-9) + 1;
    self->stage_count = (self->channel_count + BAND_CHANNELS - 1) / BAND_CHANNELS;
    self->averaged_s = NAN;
    size_t lanes = self->stage_count * BAND_CHANNELS;
    self->stages = calloc(self->stage_count, sizeof *self->stages);
    self->centres_hz = calloc(lanes, sizeof *self->centres_hz);
    self->averages = calloc(lanes, sizeof *self->averages);
    self->points = calloc(lanes, sizeof *self->points);
    if (self->stages && self->centres_hz && self->averages && self->points) {
        for (size_t k = 0; k < lanes; k++)
            self->centres_hz[k] = settings->lowest_hz * pow(spacing, (double)k);
        if (create_stages(self, settings, spacing))
            return self;
    }
    wavelet_destroy(self);
    return NULL;
}

void wavelet_destroy(wavelet *self)
{
    if (!self)
        return;
    for (size_t i = 0; self->stages && i < self->stage_count; i++) {
        decimator_destroy(self->stages[i].lower);
        wavelet_band_destroy(self->stages[i].band);
    }
    free(self->stages);
    free(self->centres_hz);
    free(self->averages);
    free(self->points);
    free(self);
}

size_t wavelet_channel_count(const wavelet *self)
{
    return self->channel_count;
}

void wavelet_feed(wavelet *self, const float *samples, size_t count)
{
    float lowered[WAVELET_BLOCK];
    for (size_t i = self->stage_count; i-- > 0; samples = lowered) {
        count = decimator_process(self->stages[i].lower, samples, count, lowered);
        wavelet_band_feed(self->stages[i].band, lowered, count);
    }
}

double wavelet_ready_s(const wavelet *self)
{
    double ready_s = INFINITY;
    for (size_t i = 0; i < self->stage_count; i++)
        ready_s = fmin(ready_s, wavelet_band_ready_s(self->stages[i].band));
    return ready_s;
}

double wavelet_delay_s(const wavelet *self)
{
    return self->delay_s;
}

static wavelet_candidate candidate_between(const wavelet_average *a, double share)
{
    const wavelet_average *b = a + 1;
    /* The channel above the fixed point has the second harmonic within its main lobe, which would
     * cap the estimate near 45 dB. The one below has not. */
    double cost = fmax(a->cost, LEAST_COST);
    double snr_db = SNR_OFFSET_DB - power_to_db(cost);
    return (wavelet_candidate){
        .fo_hz = a->frequency_hz + share * (b->frequency_hz - a->frequency_hz),
        .snr_db = snr_db,
        .periodicity = 1 / (1 + exp((HALF_PERIODIC_DB - snr_db) / PERIODICITY_SLOPE_DB)),
        .level_db = power_to_db(a->power + share * (b->power - a->power))};
}

size_t wavelet_candidates(wavelet *self, double time_s, wavelet_candidate *candidates)
{
    for (size_t i = 0; time_s != self->averaged_s && i < self->stage_count; i++)
        wavelet_band_average(self->stages[i].band, time_s, self->averages + self->stages[i].first);
    self->averaged_s = time_s;
    size_t count = 0;
    for (size_t k = 0; k + 1 < self->channel_count; k++) {
        const wavelet_average *at = &self->averages[k];
        double above_hz = at[0].frequency_hz - self->centres_hz[k];
        double below_hz = self->centres_hz[k + 1] - at[1].frequency_hz;
        if (above_hz < 0 || below_hz <= 0 || at[1].power == 0)
            continue;
        wavelet_candidate found = candidate_between(at, above_hz / (above_hz + below_hz));
        size_t place = count;
        for (; place > 0 && candidates[place - 1].snr_db < found.snr_db; place--)
            if (place < WAVELET_CANDIDATES)
                candidates[place] = candidates[place - 1];
        if (place < WAVELET_CANDIDATES)
            candidates[place] = found;
        count += count < WAVELET_CANDIDATES;
    }
    return count;
}

const wavelet_point *wavelet_points(wavelet *self, double time_s)
{
    for (size_t i = 0; i < self->stage_count; i++)
        wavelet_band_points(self->stages[i].band, time_s, self->points + self->stages[i].first);
    return self->points;
}
