#include "analyses/midi/syllables.h"

#include <math.h>

static const double DIP_DB = 7;
static const double RISE_DB = 7;
/* Peak and valley are forgotten at this pace, so that only quick changes count: not a swell. */
static const double FORGET_DB_PER_S = 20;
static const double LEFT_VALLEY_DB = 3;

bool syllables_step(syllables *self, const voice_frame *frame)
{
    double level_db = frame->vowel_db;
    double forgotten_db = FORGET_DB_PER_S * (frame->time_s - self->time_s);
    self->time_s = frame->time_s;
    self->peak_db = self->started ? fmax(self->peak_db - forgotten_db, level_db) : level_db;
    self->started = true;
    if (!self->in_dip && level_db < self->peak_db - DIP_DB) {
        self->in_dip = true;
        self->dip_s = frame->time_s;
        self->valley_db = level_db;
    }
    if (!self->in_dip)
        return false;
    self->valley_db = fmin(self->valley_db + forgotten_db, level_db);
    if (level_db < self->valley_db + LEFT_VALLEY_DB)
        self->onset_s = frame->time_s;
    if (level_db < self->valley_db + RISE_DB)
        return false;
    self->in_dip = false;
    self->peak_db = level_db;
    return true;
}
