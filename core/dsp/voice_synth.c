#include "core/dsp/voice_synth.h"

#include <stdbool.h>
#include <stdlib.h>

#include "core/dsp/random.h"

static const double bandwidths_hz[VOICE_FORMANTS] = {80, 100, 140, 200, 260};
static const double dullest_hz = 250, brightest_hz = 6000;
static const double shimmer_per_jitter = 4;
static const double level_lag_s = 0.006;

typedef struct formant {
    double gain, pull, damping, last, before;
} formant;

struct voice_synth {
    double rate_hz;
    uint64_t random;
    double phase;                     /* 0 at closure */
    double stretch, strength;         /* this cycle's jitter and shimmer */
    double contact, firmness;         /* held through a cycle */
    double tilted, last_noise;        /* filter states */
    double energy, samples, power;    /* of the sound before its gain: this cycle, and of late */
    double gain, hiss, egg_amplitude; /* each glides to its target */
    formant formants[VOICE_FORMANTS];
};

voice_synth *voice_synth_create(double rate_hz, uint64_t seed)
{
    voice_synth *self = calloc(1, sizeof *self);
    if (self)
        *self = (voice_synth){
            .rate_hz = rate_hz, .random = seed, .stretch = 1, .strength = 1, .contact = 0.5};
    return self;
}

void voice_synth_destroy(voice_synth *self)
{
    free(self);
}

double voice_noise(uint64_t *state)
{
    /* The sum of four uniform 16-bit numbers. */
    uint64_t bits = random_bits(state);
    uint64_t sum = (bits & 0xFFFF) + (bits >> 16 & 0xFFFF) + (bits >> 32 & 0xFFFF) + (bits >> 48);
    return ((double)(int64_t)sum - 2 * 65535.0) * (1.7320508075688772 / 65536);
}

static void tune_formants(voice_synth *self, const voice_gesture *gesture)
{
    for (int i = 0; i < VOICE_FORMANTS; i++) {
        formant *f = &self->formants[i];
        double radius = exp(-M_PI * bandwidths_hz[i] / self->rate_hz);
        bool fits = gesture->formants_hz[i] < 0.48 * self->rate_hz;
        f->pull = fits ? 2 * radius * cos(2 * M_PI * gesture->formants_hz[i] / self->rate_hz) : 0;
        f->damping = fits ? radius * radius : 0;
        f->gain = 1 - f->pull + f->damping;
    }
}

static void begin_cycle(voice_synth *self, const voice_gesture *gesture)
{
    double power = self->energy / self->samples;
    self->power = self->power > 0 ? 0.7 * self->power + 0.3 * power : power;
    self->energy = self->samples = 0;
    self->phase -= 1;
    self->stretch = 1 + gesture->roughness * voice_noise(&self->random);
    self->strength = 1 + shimmer_per_jitter * gesture->roughness * voice_noise(&self->random);
    self->contact = gesture->contact;
    self->firmness = gesture->firmness;
}

static double smooth_step(double x)
{
    x = x < 0 ? 0 : x > 1 ? 1 : x;
    return x * x * (3 - 2 * x);
}

/* Contact grows fastest at phase 0, sags, and falls at a knee. The less firm the closure, the
 * more the two slopes fill the cycle. From -0.5 to 0.5 or so, about a mean of zero. */
static double contact_area(const voice_synth *self)
{
    double contact = self->contact, softness = 1 - self->firmness;
    double room = contact < 0.5 ? contact : 1 - contact;
    double rise = room * (0.1 + 0.8 * softness * softness), fall = room * (0.8 + 0.3 * softness);
    double phase = self->phase > 1 - rise / 2 ? self->phase - 1 : self->phase;
    double sag = 0.35 * self->firmness;
    double height = 1 - sag * smooth_step(phase / (contact + fall / 2));
    return height * smooth_step(0.5 + phase / rise) * smooth_step(0.5 - (phase - contact) / fall) -
           contact * (1 - 0.4 * sag);
}

/* The derivative of the flow. Its jump at closure is spread over two samples against aliasing. */
static double flow_slope(const voice_synth *self, double step)
{
    double closed = 0.9 * self->contact, x = (self->phase - closed) / (1 - closed);
    double slope = x > 0 ? x * (2 - 3 * x) : 0;
    if (self->phase < step)
        slope -= 0.5 * (1 - self->phase / step) * (1 - self->phase / step);
    else if (self->phase > 1 - step)
        slope += 0.5 * (1 - (1 - self->phase) / step) * (1 - (1 - self->phase) / step);
    return slope;
}

void voice_synth_render(voice_synth *self, const voice_gesture *gesture, float *voice, float *egg,
                        size_t count)
{
    tune_formants(self, gesture);
    double corner_hz = dullest_hz * pow(brightest_hz / dullest_hz, gesture->firmness);
    double tilt = 1 - exp(-2 * M_PI * corner_hz / self->rate_hz);
    double glide = 1 - exp(-1 / (level_lag_s * self->rate_hz));
    double gain = self->power > 0 ? gesture->level / sqrt(self->power) : 0;
    double egg_amplitude = gesture->level > 0 ? gesture->egg_amplitude : 0;
    double step = gesture->fo_hz / self->rate_hz;
    for (size_t n = 0; n < count; n++) {
        self->phase += step * self->stretch;
        if (self->phase >= 1)
            begin_cycle(self, gesture);
        double noise = voice_noise(&self->random);
        self->tilted += tilt * (self->strength * flow_slope(self, step) - self->tilted);
        double sound =
            self->tilted + gesture->breathiness * noise * (self->phase > self->contact ? 1 : 0.3);
        for (int i = 0; i < VOICE_FORMANTS; i++) {
            formant *f = &self->formants[i];
            sound = f->gain * sound + (f->pull * f->last - f->damping * f->before);
            f->before = f->last;
            f->last = sound;
        }
        self->energy += sound * sound;
        self->samples++;
        self->gain += glide * (gain - self->gain);
        self->hiss += glide * (gesture->hiss - self->hiss);
        self->egg_amplitude += glide * (egg_amplitude - self->egg_amplitude);
        voice[n] =
            (float)(self->gain * sound + self->hiss * M_SQRT1_2 * (noise - self->last_noise));
        egg[n] = (float)(self->egg_amplitude * contact_area(self));
        self->last_noise = noise;
    }
    /* What has died away would otherwise end in subnormal numbers, which are slow. */
    self->gain *= self->gain > 1e-15;
    self->hiss *= self->hiss > 1e-15;
    self->egg_amplitude *= self->egg_amplitude > 1e-15;
}
