#include "analyses/midi/noise_gate.h"

#include "core/dsp/mains.h"

static const double OPEN_ABOVE_FLOOR_DB = 10, HYSTERESIS_DB = 5;
static const double FLOOR_RISE_DB_PER_S = 20;
/* Until the first windows are full, levels read low. */
static const double WARM_UP_S = 0.025;
/* Lost samples read as zeros, and say nothing of the room. */
static const double DIGITAL_SILENCE_DB = -150;
/* Long enough to tell a tone from noise, and its pitch from that of the mains. */
static const double TELLING_S = 0.08;
/* Hum that starts in mid-take rises as a note does. It is refused only if this much fainter than
 * mains_harmonic asks, and ends a note only after staying so for this long. */
static const double FAINT_HUM_DB = 20, HUM_PATIENCE_S = 0.5;

noise_gate noise_gate_start(double threshold_db)
{
    return (noise_gate){.threshold_db = threshold_db, .floor_db = INFINITY};
}

double noise_gate_level_db(const noise_gate *self)
{
    return fmax(self->floor_db + OPEN_ABOVE_FLOOR_DB, self->threshold_db) -
           (self->open ? HYSTERESIS_DB : 0);
}

static void follow_floor(noise_gate *self, double step_s, double level_db, bool may_rise)
{
    if (self->time_s < WARM_UP_S || (self->floor_heard && level_db < DIGITAL_SILENCE_DB))
        return;
    double risen_db = self->floor_db + (may_rise ? FLOOR_RISE_DB_PER_S * step_s : 0);
    self->floor_db = fmax(fmin(risen_db, level_db), self->threshold_db - OPEN_ABOVE_FLOOR_DB);
}

bool noise_gate_step(noise_gate *self, double time_s, double level_db, double fo_hz)
{
    double step_s = time_s - self->time_s;
    bool voiced = fo_hz > 0, faint_hum = mains_harmonic(fo_hz, level_db + FAINT_HUM_DB);
    self->time_s = time_s;
    self->unvoiced_s = voiced ? 0 : self->unvoiced_s + step_s;
    self->hum_s = faint_hum ? self->hum_s + step_s : 0;
    self->tone_s = voiced ? self->tone_s + step_s : 0;
    self->tone_cycles = voiced ? self->tone_cycles + fo_hz * step_s : 0;
    self->floor_heard |= self->unvoiced_s > TELLING_S;
    follow_floor(self, step_s, level_db, !voiced || (!self->open && faint_hum));

    /* A take that begins in mid-note has shown no floor to stand above. */
    if (!self->floor_heard && self->tone_s > TELLING_S &&
        !mains_harmonic(self->tone_cycles / self->tone_s, level_db)) {
        self->floor_db = self->threshold_db - OPEN_ABOVE_FLOOR_DB;
        self->floor_heard = true;
    }
    bool hum = self->open ? self->hum_s > HUM_PATIENCE_S : faint_hum;
    self->open = voiced && !hum && level_db >= noise_gate_level_db(self);
    return self->open;
}
