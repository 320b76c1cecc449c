#include "analyses/fonadyn/egg_survey.h"

#include <math.h>
#include <stdlib.h>

#include "analyses/fonadyn/wave_traits.h"
#include "core/dsp/biquad.h"
#include "core/dsp/decimator.h"

static const double SURVEY_RATE_HZ = 8000, FRAME_S = 0.046;
static const double HIGHPASS_HZ = 20;
static const double LOWEST_HZ = 65, HIGHEST_HZ = 1500; /* above mains hum */

static const double PULSE_RIPPLE = 1.07, MICROPHONE_RIPPLE = 1.2;
static const double SINE_RICHNESS = 1.15, PULSE_RICHNESS = 2.3;
static const double STEEP_SKEW = 1.2;
/* A pulse that is not lopsided may as well be a soft voice. */
static const double EVEN_PULSE_WORTH = 0.45;
static const double SMOOTHER_SHARE = 0.75, ALIKE_SHARE = 0.8, TWIN_LIKENESS = 0.999;

/* Against the customary channel, and for a clear verdict, in the mean worth of frames. */
static const double OVERRULING_LEAD = 0.35, CLEAR_WORTH = 0.55;
static const double INVERTED_MEAN = -0.15, CLEAR_POLARITY_SUM = 9, CLEAR_POLARITY_MEAN = 0.25;
static const double SILENT_SHARE = 0.1, OFTEN = 0.2, MOSTLY = 0.7;
/* Frames of phonation: half a second, six seconds, and twenty before an EGG is given up. */
enum { FEWEST_FRAMES = 11, MOST_FRAMES = 130, MOST_LONE_FRAMES = 435 };

typedef struct channel {
    decimator *decimator;
    biquad high_pass;
    float *frame;
    wave_traits traits;
    /* Counts and sums over the periodic frames. */
    double periodic, worth, rippled, resonant, like_another, twinned, polarity;
} channel;

struct egg_survey {
    egg_layout given;
    size_t count, frame_size, filled;
    double rate_hz;
    mcleod *pitch;
    double paired, lone; /* frames in which several channels are periodic, or just one */
    bool done;
    channel channels[];
};

egg_survey *egg_survey_create(size_t channels, double rate_hz, egg_layout given)
{
    egg_survey *self = calloc(1, sizeof *self + channels * sizeof(channel));
    if (!self)
        return NULL;
    size_t factor = (size_t)fmax(rate_hz / SURVEY_RATE_HZ, 1);
    self->given = given;
    self->count = channels;
    self->rate_hz = rate_hz / (double)factor;
    self->frame_size = (size_t)(FRAME_S * self->rate_hz) + 8;
    self->pitch = mcleod_create(self->frame_size, self->rate_hz, LOWEST_HZ, HIGHEST_HZ);
    self->done = given.voice != CHANNEL_AUTO && given.egg != CHANNEL_AUTO &&
                 (given.polarity != POLARITY_AUTO || given.egg == CHANNEL_NONE);
    bool complete = self->pitch;
    for (channel *each = self->channels; each < self->channels + channels; each++) {
        each->decimator = decimator_create(factor, 0.35, 50);
        each->high_pass = biquad_high_pass(HIGHPASS_HZ, M_SQRT1_2, self->rate_hz);
        each->frame = calloc(self->frame_size, sizeof *each->frame);
        complete = complete && each->decimator && each->frame;
    }
    if (complete)
        return self;
    egg_survey_destroy(self);
    return NULL;
}

void egg_survey_destroy(egg_survey *self)
{
    if (!self)
        return;
    for (size_t c = 0; c < self->count; c++) {
        decimator_destroy(self->channels[c].decimator);
        free(self->channels[c].frame);
    }
    mcleod_destroy(self->pitch);
    free(self);
}

static double mean(const channel *of, double sum)
{
    return sum / fmax(of->periodic, 1);
}

static bool is_silent(const egg_survey *self, int index)
{
    return self->channels[index].periodic < SILENT_SHARE * (self->paired + self->lone);
}

static double worth(const egg_survey *self, int index)
{
    const channel *of = &self->channels[index];
    return is_silent(self, index) ? -1 : mean(of, of->worth);
}

/* As in a recording of one signal on both sides of a stereo file. */
static bool are_twins(const egg_survey *self, int one, int other)
{
    const channel *a = &self->channels[one], *b = &self->channels[other];
    return mean(a, a->twinned) > MOSTLY && mean(b, b->twinned) > MOSTLY;
}

static bool is_seldom_a_pulse(const channel *of)
{
    return mean(of, of->worth) < 1 - MOSTLY;
}

static bool has_formants(const channel *of)
{
    return mean(of, of->resonant) > OFTEN;
}

/* A channel that is named as the EGG has the benefit of the doubt. */
static bool is_microphone(const egg_survey *self, int index)
{
    const channel *of = &self->channels[index];
    if (mean(of, of->like_another) > MOSTLY)
        return true;
    return index != self->given.expected_egg && is_seldom_a_pulse(of) &&
           (has_formants(of) || mean(of, of->twinned) > MOSTLY);
}

/* A channel other than `taken` that carries phonation. */
static int find_voice(const egg_survey *self, int taken)
{
    int expected = self->given.expected_voice;
    if (expected >= 0 && expected != taken && !is_silent(self, expected))
        return expected;
    for (int c = 0; c < (int)self->count; c++)
        if (c != taken && !is_silent(self, c) && (taken < 0 || !are_twins(self, c, taken)))
            return c;
    return CHANNEL_NONE;
}

static int choose_egg(const egg_survey *self)
{
    int voice = self->given.voice, best = CHANNEL_NONE;
    for (int c = 0; c < (int)self->count; c++)
        if (c != voice && (best < 0 || worth(self, c) > worth(self, best)))
            best = c;
    if (best < 0 || is_silent(self, best))
        return voice == CHANNEL_NONE ? best : CHANNEL_NONE;
    if (voice == CHANNEL_AUTO && find_voice(self, best) < 0)
        return worth(self, best) > CLEAR_WORTH ? best : CHANNEL_NONE;

    int customary = self->given.expected_egg;
    if (customary < 0 || customary == voice)
        customary = self->count == 1 || voice == 1 ? 0 : 1;
    int egg = worth(self, best) - worth(self, customary) > OVERRULING_LEAD ? best : customary;
    return voice != CHANNEL_NONE && is_microphone(self, egg) ? CHANNEL_NONE : egg;
}

static egg_remark remark_on(const egg_survey *self, const egg_layout *found)
{
    bool was_sought = self->given.egg == CHANNEL_AUTO;
    if (self->paired + self->lone == 0)
        return was_sought && found->egg >= 0 && found->voice >= 0 ? EGG_UNHEARD : EGG_PLAIN;
    if (found->egg < 0)
        return was_sought && self->paired > SILENT_SHARE * self->lone ? EGG_ONLY_MICROPHONES
                                                                      : EGG_PLAIN;
    const channel *egg = &self->channels[found->egg];
    if (!is_seldom_a_pulse(egg))
        return EGG_PLAIN;
    if (mean(egg, egg->rippled) > MOSTLY || has_formants(egg))
        return EGG_RIPPLED;
    bool is_guess = was_sought && found->egg != self->given.expected_egg && found->voice >= 0 &&
                    !has_formants(&self->channels[found->voice]);
    return is_guess ? EGG_LIKE_THE_VOICE : EGG_PLAIN;
}

egg_layout egg_survey_verdict(const egg_survey *self)
{
    egg_layout found = self->given;
    if (found.egg == CHANNEL_AUTO)
        found.egg = choose_egg(self);
    if (found.voice == CHANNEL_AUTO)
        found.voice = find_voice(self, found.egg);
    if (found.egg < 0 && self->given.voice == CHANNEL_AUTO && found.voice < 0)
        found.voice = 0;
    found.remark = remark_on(self, &found);
    if (found.egg < 0)
        return found;
    const channel *egg = &self->channels[found.egg];
    if (found.polarity == POLARITY_AUTO)
        found.polarity =
            mean(egg, egg->polarity) < INVERTED_MEAN ? POLARITY_INVERTED : POLARITY_UPRIGHT;
    return found;
}

static bool has_heard_enough(const egg_survey *self)
{
    const egg_layout *given = &self->given;
    bool expects_pair =
        self->count > 1 && given->voice != CHANNEL_NONE && given->egg != CHANNEL_NONE;
    double heard = self->paired + (expects_pair ? 0 : self->lone);
    if (heard >= MOST_FRAMES || self->lone >= MOST_LONE_FRAMES)
        return true;
    if (heard < FEWEST_FRAMES)
        return false;
    egg_layout found = egg_survey_verdict(self);
    if (found.egg < 0) {
        const channel *voice = &self->channels[found.voice];
        return !expects_pair &&
               (given->egg == CHANNEL_NONE || mean(voice, voice->rippled) > MOSTLY);
    }
    const channel *egg = &self->channels[found.egg];
    double rival = found.voice < 0 ? 0 : worth(self, found.voice);
    bool channel_is_clear = given->egg >= 0 || worth(self, found.egg) - rival > OVERRULING_LEAD;
    bool polarity_is_clear =
        given->polarity != POLARITY_AUTO || (fabs(egg->polarity) > CLEAR_POLARITY_SUM &&
                                             fabs(mean(egg, egg->polarity)) > CLEAR_POLARITY_MEAN);
    return channel_is_clear && polarity_is_clear && (found.voice >= 0 || !expects_pair);
}

static void score(egg_survey *self, channel *one)
{
    const wave_traits *own = &one->traits;
    bool smoother = false, alike = false, twinned = false;
    for (const channel *other = self->channels; other < self->channels + self->count; other++) {
        double share = own->richness / other->traits.richness;
        if (other == one || !other->traits.periodic)
            continue;
        smoother = smoother || share < SMOOTHER_SHARE;
        alike = alike || (share > ALIKE_SHARE && share < 1 / ALIKE_SHARE);
        twinned =
            twinned || wave_likeness(one->frame, other->frame, self->frame_size) > TWIN_LIKENESS;
    }
    bool pulse = own->ripple < PULSE_RIPPLE && own->richness > SINE_RICHNESS &&
                 (own->richness < PULSE_RICHNESS || own->ripple < (1 + PULSE_RIPPLE) / 2);
    /* Noise ripples an EGG too, but it is still the smoother of the two. */
    bool lopsided = fabs(own->slope_skew) > STEEP_SKEW && (pulse || smoother);
    one->periodic++;
    one->worth += lopsided ? 1 : pulse ? EVEN_PULSE_WORTH : 0;
    one->rippled += own->ripple > MICROPHONE_RIPPLE;
    one->resonant += own->steady_ripple > PULSE_RIPPLE;
    one->twinned += twinned;
    one->like_another += alike && own->ripple >= PULSE_RIPPLE;
    /* Where rise and fall are alike, contact is the narrower phase. */
    one->polarity += fmin(fmax(own->slope_skew + own->value_skew / 2, -1), 1);
}

static void judge_frame(egg_survey *self)
{
    size_t periodic = 0;
    bool only_sines = true;
    for (channel *each = self->channels; each < self->channels + self->count; each++) {
        each->traits = wave_traits_of(each->frame, self->frame_size, self->rate_hz, self->pitch);
        periodic += each->traits.periodic;
        only_sines = only_sines && each->traits.richness < SINE_RICHNESS;
    }
    /* A calibration tone, or hum, on one of several channels says nothing of the others. */
    bool is_tone = periodic == 1 && only_sines && self->count > 1;
    if (periodic == 0 || is_tone)
        return;
    *(periodic > 1 ? &self->paired : &self->lone) += 1;
    for (channel *each = self->channels; each < self->channels + self->count; each++)
        if (each->traits.periodic)
            score(self, each);
    self->done = has_heard_enough(self);
}

bool egg_survey_listen(egg_survey *self, const float *samples, size_t frames)
{
    for (size_t n = 0; n < frames && !self->done; n++) {
        size_t made = 0;
        for (channel *each = self->channels; each < self->channels + self->count; each++) {
            float sample = *samples++;
            sample = isfinite(sample) ? sample : 0;
            made = decimator_process(each->decimator, &sample, 1, &sample);
            if (made)
                each->frame[self->filled] = (float)biquad_step(&each->high_pass, sample);
        }
        self->filled += made;
        if (self->filled == self->frame_size) {
            judge_frame(self);
            self->filled = 0;
        }
    }
    return self->done;
}
