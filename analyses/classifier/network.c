#include "analyses/classifier/network.h"

#include <string.h>

/* A feature far outside all that training saw counts no more than this. */
static const float widest_deviations = 5;

double network_run(const network *self, const float *features, network_activity *activity)
{
    float hidden[NETWORK_HIDDEN];
    memcpy(hidden, self->weights.hidden_bias, sizeof hidden);
    for (size_t i = 0; i < self->inputs; i++) {
        float x = (features[i] - self->mean[i]) / self->deviation[i];
        x = x > -widest_deviations ? x : -widest_deviations;
        activity->inputs[i] = x = x < widest_deviations ? x : widest_deviations;
        for (size_t k = 0; k < NETWORK_HIDDEN; k++)
            hidden[k] += x * self->weights.input[i][k];
    }
    double sum = self->weights.output_bias;
    for (size_t k = 0; k < NETWORK_HIDDEN; k++) {
        activity->hidden[k] = hidden[k] > 0 ? hidden[k] : 0;
        sum += activity->hidden[k] * self->weights.output[k];
    }
    return sum;
}
