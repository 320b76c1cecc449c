/* How strong each channel is from moment to moment, as for EMG or loudness. */
#include "analyses/basic/filtering.h"
#include "core/fail.h"

/* Two equal real poles never overshoot, so an envelope never falls below zero. Together they are
 * 3 dB down at this share of their own corner. */
static const double critical_q = 0.5, half_power_share = 0.6435942529;

static entrain_status update(entrain_node *node, entrain_error *error)
{
    const filtering *self = entrain_node_state(node);
    double low_hz, turn = M_PI / self->rate_hz;
    TRY(filtering_corner(node, "lowpass_hz", &low_hz, error));
    double corner_hz = atan(tan(turn * low_hz) / half_power_share) / turn;
    cascade_design design = {{biquad_low_pass(corner_hz, critical_q, self->rate_hz)}, 1, true};
    return filtering_use(node, &design, error);
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    bool is_rms = strcmp(entrain_option_text(node, "method"), "rms") == 0;
    TRY(filtering_prepare(node, is_rms ? OF_SQUARES : OF_SIZES, error));
    return update(node, error);
}

const entrain_node_type envelope_node = {
    .abi = ENTRAIN_ABI,
    .name = "envelope",
    .help = "Each channel's smoothed strength",
    .inputs = filtering_inputs,
    .outputs = filtering_outputs,
    .options =
        (const entrain_option[]){{"method", ENTRAIN_CHOICE, "rms", .choices = "rms|rectified",
                                  .help = "The root of the mean square, or the mean size"},
                                 {"lowpass_hz", ENTRAIN_NUMBER, "10", 1e-3, 5e6, .unit = "Hz",
                                  .flags = ENTRAIN_OPTION_LIVE,
                                  .help = "The fastest change that it follows"},
                                 FILTERING_ZERO_PHASE_OPTION,
                                 {0}},
    .state_size = sizeof(filtering),
    .prepare = prepare,
    .process = filtering_process,
    .finish = filtering_finish,
    .update = update,
    .destroy = filtering_destroy,
};
