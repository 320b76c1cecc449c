#include "core/fo_range.h"

static const double NARROWEST_RATIO = 1.5;
/* Anything slower is a sensor, and holds no voice. */
static const double LEAST_RATE_HZ = 1000;

entrain_status fo_range_read(entrain_node *node, const entrain_stream_info *signal,
                             double *lowest_hz, double *highest_hz, entrain_error *error)
{
    double limit_hz = signal->rate_hz / 4;
    *lowest_hz = entrain_option_number(node, "lowest_hz");
    *highest_hz = entrain_option_number(node, "highest_hz");
    if (signal->rate_hz < LEAST_RATE_HZ)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "%s has %g samples a second, too few for a pitch; give a microphone or "
                            "an EGG with at least %g",
                            signal->name, signal->rate_hz, LEAST_RATE_HZ);
    if (*highest_hz > limit_hz) {
        if (entrain_option_given(node, "highest_hz"))
            return entrain_fail(error, ENTRAIN_USAGE,
                                "%s is sampled too slowly for a highest_hz of %g; give at most %g",
                                signal->name, *highest_hz, limit_hz);
        *highest_hz = limit_hz;
        entrain_node_warn(node, "%s is sampled too slowly to show a pitch above %g Hz",
                          signal->name, limit_hz);
    }
    if (*highest_hz < NARROWEST_RATIO * *lowest_hz)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "%g to %g Hz is too narrow a range; make highest_hz at least %g times "
                            "lowest_hz",
                            *lowest_hz, *highest_hz, NARROWEST_RATIO);
    return ENTRAIN_OK;
}

void fo_range_warn(entrain_node *node, double time_s)
{
    entrain_node_warn(node,
                      "a clear tone at %.1f s lies above the range searched, and is left out; if "
                      "it was sung, raise the limit, as in --set %s.highest_hz=2200",
                      time_s, entrain_node_name(node));
}
