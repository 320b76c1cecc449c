/* The classifier's model file. Any model that is accepted must give finite odds. */
#include <math.h>

#include "analyses/classifier/network.h"
#include "tests/fuzz/harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static const float features[WINDOW_FEATURES] = {-100, 0, 1e30F};
    network model;
    network_activity activity;
    entrain_error error = {0};
    if (fuzz_accepted(network_load(&model, fuzz_path(bytes, size), &error), &error))
        REQUIRE(isfinite(network_run(&model, features, &activity)));
    return 0;
}
