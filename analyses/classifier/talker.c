#include "analyses/classifier/talker.h"

#include "core/dsp/random.h"
#include "core/dsp/units.h"

static const double switching_chance = 0.15, glide_chance = 0.08;

static double between(talker *self, double least, double most)
{
    return least + (most - least) * random_uniform(&self->random);
}

static double log_between(talker *self, double least, double most)
{
    return exp(between(self, log(least), log(most)));
}

static bool chance(talker *self, double probability)
{
    return random_uniform(&self->random) < probability;
}

talker talker_make(uint64_t seed)
{
    talker self = {.random = seed};
    self.is_singing = chance(&self, 0.5);
    self.speaking_midi = self.midi = between(&self, 41, 61);
    self.singing_midi = self.speaking_midi + between(&self, 0, 13);
    self.liveliness = log_between(&self, 0.9, 3.5);
    self.syllable_s = between(&self, 0.13, 0.25);
    self.note_s = log_between(&self, 0.22, 1.1);
    self.voiceless_share = between(&self, 0.15, 0.6);
    self.vibrato_depth = chance(&self, 0.5) ? log_between(&self, 0.15, 1.3) : 0;
    self.vibrato_hz = between(&self, 4.5, 7);
    self.unsteadiness = log_between(&self, 0.06, 0.35);
    self.mistuning = between(&self, 0.05, 0.4);
    self.agility_hz = log_between(&self, 3, 9);
    self.tract = between(&self, 0.9, 1.05) + (self.speaking_midi - 41) / 100;
    self.habit.contact = between(&self, 0.3, 0.6);
    self.habit.firmness = between(&self, 0.2, 0.9);
    self.habit.breathiness = log_between(&self, 0.005, 0.1);
    self.habit.roughness = log_between(&self, 0.002, 0.012);
    self.formants_hz[0] = 500;
    self.formants_hz[1] = 1500;
    return self;
}

static void plan_phrase(talker *self)
{
    self->is_singing ^= chance(self, switching_chance);
    self->is_glide = self->is_singing && chance(self, glide_chance);
    self->pause_left_s = log_between(self, 0.12, 1);
    self->phrase_left_s = self->is_singing ? between(self, 1.2, 5) : between(self, 0.5, 3.2);
    self->phrase_at_s = 0;
}

static void plan_note(talker *self)
{
    static const int scale[] = {-7, -5, -3, -1, 0, 2, 4, 5, 7, 9};
    enum { DEGREES = sizeof scale / sizeof *scale };
    self->degree += (int)lround(1.5 * random_normal(&self->random));
    self->degree = (self->degree % DEGREES + DEGREES) % DEGREES;
    self->aim_midi =
        self->singing_midi + scale[self->degree] + self->mistuning * random_normal(&self->random);
    self->aim_slope = 2 * self->unsteadiness * random_normal(&self->random);
    self->length_s = self->note_s * exp2(round(0.8 * random_normal(&self->random)) * 0.8);
    self->level = db_to_amplitude(between(self, -7, 0));
    if (self->is_glide) {
        self->length_s = between(self, 1.5, 3);
        self->aim_midi = self->phrase_at_s > 0 ? self->midi : self->aim_midi;
        self->aim_slope = copysign(between(self, 2, 6), self->singing_midi + 3 - self->aim_midi);
    }
}

/* Stressed and last syllables are longer; a phrase starts high and sinks. */
static void plan_spoken_syllable(talker *self)
{
    bool is_stressed = chance(self, 0.35), is_last = self->phrase_left_s < self->syllable_s;
    double accent = (is_stressed ? 0.9 : 0) + 0.55 * random_normal(&self->random);
    self->aim_midi =
        self->speaking_midi + self->liveliness * (accent + 1.3 * exp(-self->phrase_at_s) - 0.5);
    self->aim_slope = self->liveliness * (4 * random_normal(&self->random) - (is_last ? 4 : 1.5));
    self->length_s = self->syllable_s * (is_stressed ? 1.3 : 0.85) * (is_last ? 1.5 : 1) *
                     exp(0.25 * random_normal(&self->random));
    self->level =
        db_to_amplitude(between(self, -6, 0) - (is_stressed ? 0 : 4) - 1.5 * self->phrase_at_s);
}

static void plan_syllable(talker *self)
{
    if (self->phrase_left_s <= 0)
        plan_phrase(self);
    if (self->is_singing)
        plan_note(self);
    else
        plan_spoken_syllable(self);
    self->at_s = 0;
    /* A singer may carry one vowel over several notes. */
    bool is_slur =
        self->is_singing && self->phrase_at_s > 0 && (self->is_glide || chance(self, 0.25));
    self->consonant_s = is_slur ? 0 : fmin(between(self, 0.04, 0.13), 0.5 * self->length_s);
    bool is_voiceless = chance(self, self->voiceless_share);
    self->consonant_level = is_voiceless ? 0 : db_to_amplitude(between(self, -16, -2));
    self->consonant_hiss = is_voiceless && chance(self, 0.6) ? log_between(self, 0.02, 0.2) : 0;
    if (is_slur)
        return;
    self->consonant_hz[0] = between(self, 220, 400);
    self->consonant_hz[1] = between(self, 900, 2100);
    self->vowel_hz[0] = between(self, 290, 780);
    self->vowel_hz[1] =
        between(self, 600 + 0.5 * self->vowel_hz[0], 2700 - 1.4 * self->vowel_hz[0]);
}

/* Noise of the given spread that forgets in `memory_s`. */
static void drift(talker *self, double *value, double spread, double memory_s, double step_s)
{
    *value += -*value * step_s / memory_s +
              spread * sqrt(2 * step_s / memory_s) * voice_noise(&self->random);
}

static double move_pitch(talker *self, double step_s)
{
    double vowel_s = self->at_s - self->consonant_s;
    double aim = self->aim_midi +
                 self->aim_slope * (self->is_glide ? self->at_s : self->at_s - self->length_s / 2);
    double omega = 2 * M_PI * self->agility_hz * (self->is_singing ? 1 : 0.6);
    self->speed +=
        step_s * omega * (omega * (aim - self->midi) - (self->is_singing ? 1.3 : 2) * self->speed);
    self->midi += step_s * self->speed;
    drift(self, &self->wander, self->is_singing ? self->unsteadiness : 0.3, 0.25, step_s);
    drift(self, &self->flutter, self->is_singing ? 0.4 * self->unsteadiness : 0.13, 0.02, step_s);
    self->vibrato_phase += step_s * self->vibrato_hz;
    double vibrato = self->is_singing * self->vibrato_depth * fmin(self->at_s / 0.35, 1) *
                     sin(2 * M_PI * self->vibrato_phase);
    /* Pitch sags in a voiced consonant, and starts high after a voiceless one. */
    double consonant = self->consonant_s == 0 ? 0
                       : vowel_s < 0          ? -0.7 * sin(M_PI * self->at_s / self->consonant_s)
                                     : (self->consonant_level == 0) * exp(-vowel_s / 0.025);
    return self->midi + self->wander + self->flutter + vibrato + consonant;
}

voice_gesture talker_step(talker *self, double step_s)
{
    if (self->at_s >= self->length_s)
        plan_syllable(self);
    bool is_paused = self->pause_left_s > 0, is_consonant = self->at_s < self->consonant_s;
    self->pause_left_s -= step_s;
    if (!is_paused) {
        self->at_s += step_s;
        self->phrase_at_s += step_s;
        self->phrase_left_s -= step_s;
    }
    double level = is_paused ? 0 : self->level * (is_consonant ? self->consonant_level : 1);
    self->loudness += (level - self->loudness) * step_s / (level > 0 ? 0.025 : 0.01);
    drift(self, &self->tremor, 1.5, 0.15, step_s);
    voice_gesture gesture = self->habit;
    gesture.fo_hz = midi_to_hz(fmin(fmax(move_pitch(self, step_s), 34), 88));
    gesture.level = self->loudness > 1e-3 ? self->loudness * db_to_amplitude(self->tremor) : 0;
    gesture.egg_amplitude = 3 * sqrt(gesture.level);
    gesture.hiss = !is_paused && is_consonant ? self->consonant_hiss : 0;
    for (int i = 0; i < VOICE_FORMANTS; i++) {
        if (i < 2)
            self->formants_hz[i] +=
                ((is_consonant ? self->consonant_hz : self->vowel_hz)[i] - self->formants_hz[i]) *
                step_s / 0.03;
        gesture.formants_hz[i] = self->tract * (i < 2 ? self->formants_hz[i] : 700 + 950 * i);
    }
    return gesture;
}
