#include "analyses/midi/causal_notes.h"

#include <math.h>

/* A pitch has settled when it has kept within this many semitones for this long. */
static const double SETTLED_SPREAD = 0.5;
static const double SETTLED_S = 0.03;
/* A gliding note is bent into place, and need only be in the right octave. */
static const double GLIDE_SPREAD = 2, GLIDE_SETTLED_S = 0.01;
/* A pitch that never settles is played all the same. */
static const double LONGEST_WAIT_S = 0.1;
/* No vibrato swings as far as a leap, nor stays a step away for half of its cycle. */
static const double LEAP = 1.6;
static const double LEAP_S = 0.04;
static const double STEP = 0.6;
static const double STEP_S = 0.11;
/* A syllable this soon after an onset is the same one. */
static const double YOUNG_S = 0.1;
/* By now the mean spans a cycle of vibrato, and shows whether the first key was right. */
static const double VIBRATO_CYCLE_S = 0.35;
/* The centre follows a slow drift, but is not pulled far on the way to another note. */
static const double WIDEST_PULL = 1;
static const double CENTRE_MEMORY_S = 0.5;
/* A microphone's pitch drops out for a frame or two in a rough voice. */
static const double BRIDGE_S = 0.02;

typedef struct stretch {
    double low, high, mean;
    double centre_before; /* the note's, at the start of the stretch */
    bool whole;           /* the phonation is at least that long */
} stretch;

static size_t kept(const causal_notes *self)
{
    return self->count < CAUSAL_FRAMES ? self->count : CAUSAL_FRAMES;
}

static const voice_frame *frame_at(const causal_notes *self, size_t age)
{
    return &self->recent[(self->count - 1 - age) % CAUSAL_FRAMES];
}

static stretch latest(const causal_notes *self, double duration_s)
{
    stretch found = {.low = INFINITY, .high = -INFINITY};
    size_t age = 0;
    for (; age < kept(self) && !found.whole; age++) {
        const voice_frame *frame = frame_at(self, age);
        found.low = fmin(found.low, frame->midi);
        found.high = fmax(found.high, frame->midi);
        found.mean += frame->midi;
        found.centre_before = self->centres[frame - self->recent];
        found.whole = frame_at(self, 0)->time_s - frame->time_s > duration_s - VOICE_FRAME_S / 2;
    }
    found.mean /= (double)age;
    return found;
}

static bool within(stretch pitch, double spread)
{
    return pitch.whole && pitch.high - pitch.low <= spread;
}

static void begin(causal_notes *self, double onset_s, double centre)
{
    performer_begin(self->player, onset_s, centre, frame_at(self, 0));
    for (size_t age = kept(self); age-- > 0;)
        if (frame_at(self, age)->time_s >= onset_s)
            performer_hear(self->player, frame_at(self, age));
    self->centre = centre;
    self->centre_s = SETTLED_S;
    self->syllable_s = 0;
}

/* When the pitch passed half-way from the note's centre to the new one. */
static double departure_s(const causal_notes *self, double centre)
{
    size_t age = 0;
    while (age + 1 < kept(self) && frame_at(self, age + 1)->time_s > self->player->note.onset_s &&
           fabs(frame_at(self, age + 1)->midi - centre) <
               fabs(frame_at(self, age + 1)->midi - self->centre))
        age++;
    return frame_at(self, age)->time_s;
}

/* Starts the note that has been due since `onset_s`, once its pitch is plain. */
static bool begin_when_settled(causal_notes *self, double onset_s)
{
    const voice_frame *now = frame_at(self, 0);
    stretch pitch = latest(self, self->glide ? GLIDE_SETTLED_S : SETTLED_S);
    bool settled = within(pitch, self->glide ? GLIDE_SPREAD : SETTLED_SPREAD);
    if (!self->sure && !settled && now->time_s - onset_s < LONGEST_WAIT_S)
        return false;
    begin(self, onset_s, settled && !self->sure ? pitch.mean : now->midi);
    return true;
}

/* The key was chosen on the first cycles, or the singer has drifted from it. */
static bool key_is_wrong(const causal_notes *self, stretch step)
{
    const performer *player = self->player;
    if (!self->sure && player->settings.bend)
        return false; /* it was chosen on a settled pitch, and the bend makes up the rest */
    if (self->centre_s > VIBRATO_CYCLE_S)
        return performer_is_off_key(player, self->centre) &&
               performer_is_off_key(player, step.mean);
    return within(step, SETTLED_SPREAD) && performer_is_off_key(player, step.mean);
}

static bool begin_on_new_pitch(causal_notes *self)
{
    stretch leap = latest(self, LEAP_S), step = latest(self, STEP_S);
    /* The centre is drawn after a step, so the step is measured from where it was before. */
    double before = self->centre_s > VIBRATO_CYCLE_S ? step.centre_before : self->centre;
    bool leapt = within(leap, SETTLED_SPREAD) && fabs(leap.mean - self->centre) > LEAP;
    bool stepped = step.whole && within(leap, SETTLED_SPREAD) &&
                   (step.low > before + STEP || step.high < before - STEP);
    if (leapt || stepped) {
        if (self->player->settings.bend ||
            performer_key(self->player, leap.mean) != self->player->note.key) {
            begin(self, departure_s(self, leap.mean), leap.mean);
            return true;
        }
        self->centre = leap.mean; /* the scale has no other key for it */
        self->centre_s = SETTLED_S;
    } else if (key_is_wrong(self, step)) {
        begin(self, frame_at(self, 0)->time_s,
              self->centre_s > VIBRATO_CYCLE_S ? self->centre : step.mean);
        return true;
    }
    return false;
}

static void follow_centre(causal_notes *self, const voice_frame *now)
{
    double step_s = self->count > 1 ? now->time_s - frame_at(self, 1)->time_s : 0;
    double away = fmin(fmax(now->midi - self->centre, -WIDEST_PULL), WIDEST_PULL);
    self->centre_s = fmin(self->centre_s + step_s, CENTRE_MEMORY_S);
    self->centre += away * step_s / self->centre_s;
}

static void take_voiced(causal_notes *self, const voice_frame *now)
{
    if (self->count == 0) {
        self->voiced_s = now->time_s;
        self->syllables = (syllables){0};
    }
    self->unvoiced_s = 0;
    self->centres[self->count % CAUSAL_FRAMES] = self->centre;
    self->recent[self->count++ % CAUSAL_FRAMES] = *now;
    if (!self->player->sounding) {
        begin_when_settled(self, self->voiced_s);
        return;
    }
    if (self->glide) {
        if (!performer_reaches(self->player, now->midi) && begin_when_settled(self, now->time_s))
            return;
    } else {
        if (syllables_step(&self->syllables, now) &&
            self->syllables.onset_s > self->player->note.onset_s + YOUNG_S)
            self->syllable_s = self->syllables.onset_s;
        if (self->syllable_s > 0 ? begin_when_settled(self, self->syllable_s)
                                 : begin_on_new_pitch(self))
            return;
        follow_centre(self, now);
    }
    performer_follow(self->player, now);
}

void causal_notes_take(causal_notes *self, const voice_frame *frame)
{
    if (frame->midi > 0 && frame->singing) {
        take_voiced(self, frame);
        return;
    }
    if (self->unvoiced_s == 0)
        self->unvoiced_s = frame->time_s;
    if (self->player->sounding && !self->sure && frame->time_s - self->unvoiced_s < BRIDGE_S) {
        syllables_step(&self->syllables, frame);
        return;
    }
    performer_end(self->player, self->unvoiced_s, frame);
    self->count = 0;
}

double causal_notes_settled_s(const causal_notes *self, double time_s)
{
    return self->count > 0 ? self->voiced_s : time_s;
}
