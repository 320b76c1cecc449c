#include "sources/rig/singer.h"

#include "core/dsp/random.h"
#include "core/dsp/units.h"

/* A baritone's range with falsetto, in MIDI notes. The stride shares no factor with the count, so
 * the swells visit every note, and a short take already spans the range. */
enum { LOWEST_NOTE = 45, NOTE_COUNT = 27, NOTE_STRIDE = 10, PHRASES_PER_ROUND = 7 };
static const double break_midi = 60, onset_s = 0.02, airflow_lag_s = 0.02;
static const double vibrato_hz = 5.5, vibrato_semitones = 0.4;

typedef struct aim {
    double midi, effort; /* effort: 0 is the softest that the note allows, 1 the loudest */
} aim;

static double mix(double from, double to, double share)
{
    return from + (to - from) * share;
}

static double ease(double x)
{
    return 0.5 - 0.5 * cos(M_PI * fmin(fmax(x, 0), 1));
}

static void plan_phrase(singer *self)
{
    unsigned place = self->phrases++ % PHRASES_PER_ROUND;
    double chance = random_uniform(&self->random);
    self->kind = place == 0                                     ? PHRASE_GLIDE
                 : self->phrases % (2 * PHRASES_PER_ROUND) == 3 ? PHRASE_TUNE
                                                                : PHRASE_SWELL;
    self->breath_s = 0.35 + 0.2 * random_uniform(&self->random);
    self->at_s = -self->breath_s;

    if (self->kind == PHRASE_SWELL) {
        self->key = LOWEST_NOTE + (12 + self->swells++ * NOTE_STRIDE) % NOTE_COUNT;
        self->length_s = 2.5 + 0.5 * chance;
    } else if (self->kind == PHRASE_GLIDE) {
        self->effort = 0.1 + 0.8 * fmod(0.55 + 0.382 * self->glides++, 1);
        self->length_s = 3.8 + 0.4 * chance;
    } else {
        self->key = LOWEST_NOTE + 3 + floor(12 * chance);
        self->effort = 0.35 + 0.4 * random_uniform(&self->random);
        self->length_s = 2.7;
    }
}

static aim aim_now(const singer *self)
{
    static const int tune[] = {0, 2, 4, 5, 7, 5, 4, 2, 0};
    enum { TUNE_NOTES = sizeof tune / sizeof *tune };
    double share = fmin(fmax(self->at_s / self->length_s, 0), 0.999);
    double arch = 1 - fabs(2 * share - 1);
    if (self->kind == PHRASE_SWELL)
        return (aim){self->key, mix(arch, ease(arch), 0.4)};
    if (self->kind == PHRASE_GLIDE)
        return (aim){LOWEST_NOTE + (NOTE_COUNT - 1) * mix(arch, ease(arch), 0.5), self->effort};
    return (aim){self->key + tune[(int)(share * TUNE_NOTES)], self->effort + 0.15 * arch};
}

/* The range of levels rises with pitch, and narrows towards both ends of the voice. */
static double level_db(double midi, double effort, double head)
{
    double x = (midi - LOWEST_NOTE) / (NOTE_COUNT - 1);
    double softest_db = 53 - 6 * x + 27 * x * x, loudest_db = 76 + 62 * x - 35 * x * x;
    return mix(softest_db, loudest_db, effort) - 3 * head;
}

static double sung_midi(singer *self, aim now, double step_s)
{
    self->midi += (now.midi - self->midi) * (self->at_s < 0 ? 1 : step_s / 0.035);
    self->wander += -self->wander * step_s / 0.3 + 0.25 * sqrt(step_s) * voice_noise(&self->random);
    self->vibrato_phase = fmod(self->vibrato_phase + step_s * (vibrato_hz + self->wander), 1);
    double depth = self->kind == PHRASE_SWELL ? vibrato_semitones : vibrato_semitones / 4;
    return self->midi + self->wander +
           depth * ease(self->at_s / 0.6) * sin(2 * M_PI * self->vibrato_phase);
}

/* Loud singing carries chest voice higher, and a register is held a little past its border. */
static void choose_register(singer *self, aim now, double step_s)
{
    double border_midi = break_midi + 6 * now.effort + (self->in_head_voice ? -1 : 1);
    self->in_head_voice = now.midi > border_midi;
    self->head += ((self->in_head_voice ? 1 : 0) - self->head) * step_s / 0.02;
}

/* Loud singing and head voice spend more air. */
static void breathe(singer *self, aim now, double step_s)
{
    double airflow = self->at_s < 0 ? 0.9 * sin(M_PI * self->at_s / self->breath_s)
                                    : 0.08 + 0.3 * now.effort + 0.15 * self->head;
    self->airflow += (airflow - self->airflow) * step_s / airflow_lag_s;
}

voice_gesture singer_step(singer *self, double step_s)
{
    self->at_s += step_s;
    if (self->at_s >= self->length_s)
        plan_phrase(self);
    aim now = aim_now(self);
    choose_register(self, now, step_s);
    breathe(self, now, step_s);
    double midi = sung_midi(self, now, step_s), fo_hz = midi_to_hz(midi);
    double head = self->head, effort = now.effort, changing = 4 * head * (1 - head);
    double edge = ease(fmin(self->at_s, self->length_s - self->at_s) / onset_s);
    /* The folds sound for a moment before they touch, and after they have parted. */
    bool touching = self->at_s > 2 * onset_s && self->length_s - self->at_s > 3 * onset_s;
    double inhaling = self->at_s < 0 ? sin(-M_PI * self->at_s / self->breath_s) : 0;
    /* The jaw opens with effort, and keeps the first formant above the fundamental. */
    double first_formant_hz = fmax(620 + 130 * effort, 1.15 * fo_hz);
    return (voice_gesture){
        .fo_hz = fo_hz,
        .level = edge * db_to_amplitude(level_db(midi, effort, head) - SINGER_FULL_SCALE_DB),
        .hiss = inhaling * db_to_amplitude(46 - SINGER_FULL_SCALE_DB),
        .contact = mix(0.47 - 0.45 * effort * (1 - effort) + 0.15 * effort,
                       0.45 - 0.17 * ease(2 * effort), head),
        .firmness = mix(0.15 + 0.8 * ease(0.1 + effort), 0.2 + 0.35 * effort, head),
        .breathiness = mix(0.06, 0.008, sqrt(effort)),
        .roughness = mix(0.005, 0.0015, effort) + 0.02 * changing,
        .egg_amplitude = touching * mix(0.08 + 0.5 * ease(1.3 * effort), 0.06 + 0.2 * effort, head),
        .formants_hz = {first_formant_hz, 1080 + 100 * effort, 2550, 2950 - 150 * effort, 3600},
    };
}
