/* Butterworth high-pass and low-pass filters, and a notch against mains hum. */
#include "analyses/basic/filtering.h"
#include "core/fail.h"

static const double notch_q = 10;

static entrain_status update(entrain_node *node, entrain_error *error)
{
    const filtering *self = entrain_node_state(node);
    double high_hz, low_hz, notch_hz;
    TRY(filtering_corner(node, "highpass_hz", &high_hz, error));
    TRY(filtering_corner(node, "lowpass_hz", &low_hz, error));
    TRY(filtering_corner(node, "notch_hz", &notch_hz, error));
    if (low_hz > 0 && low_hz <= high_hz)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "nothing lies above %g Hz and below %g Hz; exchange the two corners",
                            high_hz, low_hz);
    int order = 2 * (1 + entrain_option_integer(node, "order"));
    cascade_design design = {0};
    for (int i = 0; i < order / 2; i++) {
        double q = butterworth_q(order, i);
        if (high_hz > 0)
            design.sections[design.count++] = biquad_high_pass(high_hz, q, self->rate_hz);
        if (low_hz > 0)
            design.sections[design.count++] = biquad_low_pass(low_hz, q, self->rate_hz);
    }
    if (notch_hz > 0)
        design.sections[design.count++] = biquad_notch(notch_hz, notch_q, self->rate_hz);
    return filtering_use(node, &design, error);
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    if (!entrain_option_given(node, "highpass_hz") && !entrain_option_given(node, "lowpass_hz") &&
        !entrain_option_given(node, "notch_hz"))
        return entrain_fail(
            error, ENTRAIN_USAGE,
            "it has nothing to filter out; set highpass_hz, lowpass_hz or notch_hz");
    TRY(filtering_prepare(node, OF_SAMPLES, error));
    return update(node, error);
}

const entrain_node_type filter_node = {
    .abi = ENTRAIN_ABI,
    .name = "filter",
    .help = "Butterworth high-pass and low-pass filters, and a notch",
    .inputs = filtering_inputs,
    .outputs = filtering_outputs,
    .options =
        (const entrain_option[]){
            {"highpass_hz", ENTRAIN_NUMBER, "0", 0, 5e6, .unit = "Hz", .flags = ENTRAIN_OPTION_LIVE,
             .help = "Keep what lies above this; 0: off"},
            {"lowpass_hz", ENTRAIN_NUMBER, "0", 0, 5e6, .unit = "Hz", .flags = ENTRAIN_OPTION_LIVE,
             .help = "Keep what lies below this; 0: off"},
            {"notch_hz", ENTRAIN_NUMBER, "0", 0, 5e6, .unit = "Hz", .flags = ENTRAIN_OPTION_LIVE,
             .help = "Take out a band a tenth as wide as this frequency; 0: off"},
            {"order", ENTRAIN_CHOICE, "4", .choices = "2|4|6|8",
             .help = "Of the high-pass and of the low-pass, in each direction"},
            FILTERING_ZERO_PHASE_OPTION,
            {0}},
    .state_size = sizeof(filtering),
    .prepare = prepare,
    .process = filtering_process,
    .finish = filtering_finish,
    .update = update,
    .destroy = filtering_destroy,
};
