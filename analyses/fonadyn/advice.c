#include "analyses/fonadyn/advice.h"

#include "core/dsp/units.h"

static const double VOICED_CLARITY = 0.7, SPEECH_CLARITY = 0.9;
static const double OUT_OF_STEP_SEMITONES = 4;
static const double CLEAR_SKEW = 0.3;
/* Under this multiple of its corner, the high-pass takes over a decibel from the fundamental. */
static const double UNHARMED_SHARE = 1.12;
static const double WORRYING_SHARE = 0.1, WORRYING_MISSED_S = 1.5;
enum { ENOUGH_WHILE_RUNNING = 1000 };

enum { FEW = 1, INVERTED = 2, OUT_OF_STEP = 4, TOO_LOW = 8, TOO_SHORT = 16, MISSED = 32 };

void tally_cycle(take_tally *self, const glottal_cycle *cycle, const analyser_settings *settings)
{
    self->cycles++;
    self->voiced += cycle->accepted || cycle->clarity >= VOICED_CLARITY;
    self->clear_for_speech += cycle->clarity >= SPEECH_CLARITY;
    self->accepted += cycle->accepted;
    if (!cycle->accepted || !settings->has_egg)
        return;
    self->out_of_step +=
        fabs(hz_to_midi(1 / cycle->period_s) - cycle->midi) > OUT_OF_STEP_SEMITONES;
    self->too_low += midi_to_hz(cycle->midi) < UNHARMED_SHARE * settings->highpass_hz;
    self->too_short += isnan(cycle->hrf_db) ? 1U : 0U;
    self->falling_faster += cycle->skew < -CLEAR_SKEW;
}

static bool is_new(take_tally *self, unsigned warning)
{
    bool told = self->told & warning;
    self->told |= warning;
    return !told;
}

static void explain_few(const take_tally *self, entrain_node *node,
                        const analyser_settings *settings)
{
    const char *name = entrain_node_name(node);
    if (self->cycles == 0 && settings->has_egg)
        entrain_node_warn(node, "no cycles were found: the EGG is silent or only noise; check the "
                                "electrodes and the channel, or analyse the voice alone");
    else if (self->voiced == 0)
        entrain_node_warn(node,
                          "no cycles were accepted: the %s has no clear pitch between %g and "
                          "2200 Hz; check the channel and the level",
                          settings->has_voice ? "voice" : "EGG", settings->lowest_hz);
    else if (settings->least_clarity > SPEECH_CLARITY && 2 * self->clear_for_speech >= self->voiced)
        entrain_node_warn(node,
                          "only %zu of %zu voiced cycles reached a clarity of %g, as is usual in "
                          "speech; --set %s.clarity=%g would accept %zu",
                          self->accepted, self->voiced, settings->least_clarity, name,
                          SPEECH_CLARITY, self->clear_for_speech);
    else
        entrain_node_warn(node,
                          "only %zu of %zu voiced cycles reached a clarity of %g: the voice is "
                          "creaky, rough or quickly changing, or the recording noisy; try --set "
                          "%s.clarity=%g",
                          self->accepted, self->voiced, settings->least_clarity, name,
                          fmin(VOICED_CLARITY, settings->least_clarity / 1.2));
}

void advise(take_tally *self, entrain_node *node, const analyser_settings *settings, bool ended)
{
    bool told_otherwise = ended && self->cycles == 0;
    if (self->missed.total_s > WORRYING_MISSED_S && !told_otherwise && is_new(self, MISSED))
        entrain_node_warn(node,
                          "for %.0f s, first at %.1f s, the microphone has a clear pitch but the "
                          "EGG shows no cycles, so that is not mapped; if it is the singer, check "
                          "the electrodes, or analyse the voice alone",
                          self->missed.total_s, self->missed.first_s);
    if (!ended && self->voiced < ENOUGH_WHILE_RUNNING)
        return;
    const char *name = entrain_node_name(node);
    size_t worrying = (size_t)(WORRYING_SHARE * (double)self->accepted);
    if (2 * self->accepted <= self->voiced && is_new(self, FEW))
        explain_few(self, node, settings);
    if (2 * self->falling_faster > self->accepted && is_new(self, INVERTED))
        entrain_node_warn(node,
                          "the EGG falls faster than it rises, so it is probably upside down and "
                          "its metrics wrong; try --set %s.invert=%s",
                          name, entrain_option_flag(node, "invert") ? "false" : "true");
    if (self->out_of_step > worrying && is_new(self, OUT_OF_STEP))
        entrain_node_warn(node,
                          "%zu of %zu accepted cycles are not as long as the pitch says; check "
                          "that voice and EGG are not swapped, and the EGG for noise and hum, or "
                          "try --set %s.detector=%s",
                          self->out_of_step, self->accepted, name,
                          settings->detector == DETECTOR_PHASE ? "peak" : "phase");
    if (self->too_low > worrying && is_new(self, TOO_LOW))
        entrain_node_warn(node,
                          "%zu of %zu accepted cycles are so low that the high-pass changes their "
                          "shape; try --set %s.highpass_hz=%g",
                          self->too_low, self->accepted, name, ceil(settings->highpass_hz / 2));
    if (self->too_short > worrying && is_new(self, TOO_SHORT))
        entrain_node_warn(node,
                          "%zu of %zu accepted cycles have too few samples for %zu harmonics, and "
                          "so no HRF, entropy or cluster; record at a higher rate, or lower "
                          "%s.harmonics",
                          self->too_short, self->accepted, settings->harmonics, name);
}
