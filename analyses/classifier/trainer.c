#include "analyses/classifier/trainer.h"

#include <stdlib.h>
#include <string.h>

#include "core/array.h"
#include "core/dsp/random.h"

enum {
    BATCH = 16,
    BATCHES = 30000,
    STEP_BATCHES = 500,
    WEIGHTS = sizeof(network_weights) / sizeof(float)
};
static const double first_learning_rate = 1e-3;
static const float momentum = 0.9F, memory = 0.999F, epsilon = 1e-8F;
/* Beside the stability features, MFCCs mostly tell who is singing, and into which microphone. They
 * are held back harder, so that they count only where they add something. */
static const float decay = 1e-3F, timbre_decay = 0.3F;

typedef union weight_array {
    network_weights named;
    float all[WEIGHTS];
} weight_array;

typedef struct examples {
    float *features;
    size_t count, capacity;
} examples;

struct trainer {
    uint64_t random;
    examples kinds[2];
    network network;
    size_t batches;
    weight_array weights, gradient, mean, square;
};

trainer *trainer_create(size_t inputs, uint64_t seed)
{
    trainer *self = calloc(1, sizeof *self);
    if (self) {
        self->random = seed;
        self->network.inputs = inputs;
    }
    return self;
}

void trainer_destroy(trainer *self)
{
    if (!self)
        return;
    free(self->kinds[0].features);
    free(self->kinds[1].features);
    free(self);
}

bool trainer_add(trainer *self, const float features[WINDOW_FEATURES], bool is_singing)
{
    examples *kind = &self->kinds[is_singing];
    size_t inputs = self->network.inputs;
    if (!ARRAY_RESERVE(kind->features, kind->capacity, (kind->count + 1) * inputs))
        return false;
    memcpy(kind->features + kind->count++ * inputs, features, inputs * sizeof *features);
    return true;
}

size_t trainer_count(const trainer *self, bool is_singing)
{
    return self->kinds[is_singing].count;
}

const network *trainer_network(const trainer *self)
{
    return &self->network;
}

static void begin(trainer *self)
{
    network *net = &self->network;
    for (size_t i = 0; i < net->inputs; i++) {
        double mean = 0, square = 0;
        for (const examples *kind = self->kinds; kind < self->kinds + 2; kind++) {
            for (size_t n = 0; n < kind->count; n++) {
                double x = kind->features[n * net->inputs + i];
                mean += x / (double)kind->count / 2;
                square += x * x / (double)kind->count / 2;
            }
        }
        net->mean[i] = (float)mean;
        net->deviation[i] = (float)sqrt(fmax(square - mean * mean, 1e-6));
        for (size_t k = 0; k < NETWORK_HIDDEN; k++)
            net->weights.input[i][k] =
                (float)(random_normal(&self->random) / sqrt((double)net->inputs));
    }
    for (size_t k = 0; k < NETWORK_HIDDEN; k++)
        net->weights.output[k] = (float)(random_normal(&self->random) / sqrt(NETWORK_HIDDEN));
    self->weights.named = net->weights;
}

static void add_gradient(trainer *self, bool is_singing)
{
    const network *net = &self->network;
    const examples *kind = &self->kinds[is_singing];
    network_weights *gradient = &self->gradient.named;
    network_activity activity;
    size_t pick = (size_t)(random_bits(&self->random) % kind->count);
    double odds = network_run(net, kind->features + pick * net->inputs, &activity);
    float miss = (float)((1 / (1 + exp(-odds)) - is_singing) / BATCH), blame[NETWORK_HIDDEN];
    gradient->output_bias += miss;
    for (size_t k = 0; k < NETWORK_HIDDEN; k++) {
        blame[k] = activity.hidden[k] > 0 ? miss * net->weights.output[k] : 0;
        gradient->output[k] += miss * activity.hidden[k];
        gradient->hidden_bias[k] += blame[k];
    }
    for (size_t i = 0; i < net->inputs; i++)
        for (size_t k = 0; k < NETWORK_HIDDEN; k++)
            gradient->input[i][k] += blame[k] * activity.inputs[i];
}

/* Decaying numbers would end as subnormals, which are slow. */
static float flushed(float x)
{
    return fabsf(x) < 1e-16F ? 0 : x;
}

static void train_batch(trainer *self)
{
    const network *net = &self->network;
    memset(&self->gradient, 0, sizeof self->gradient);
    for (size_t i = 0; i < net->inputs; i++) {
        float pull = i < MFCC_COUNT && net->inputs > MFCC_COUNT ? timbre_decay : decay;
        for (size_t k = 0; k < NETWORK_HIDDEN; k++)
            self->gradient.named.input[i][k] = pull * net->weights.input[i][k];
    }
    for (size_t k = 0; k < NETWORK_HIDDEN; k++)
        self->gradient.named.output[k] = decay * net->weights.output[k];
    for (int n = 0; n < BATCH; n++)
        add_gradient(self, n % 2);
    double step = (double)++self->batches;
    float rate = (float)(first_learning_rate * (1 - step / BATCHES) * sqrt(1 - pow(memory, step)) /
                         (1 - pow(momentum, step)));
    for (size_t i = 0; i < WEIGHTS; i++) {
        float gradient = flushed(self->gradient.all[i]);
        float mean = flushed(momentum * self->mean.all[i] + (1 - momentum) * gradient);
        float square = flushed(memory * self->square.all[i] + (1 - memory) * gradient * gradient);
        self->mean.all[i] = mean;
        self->square.all[i] = square;
        self->weights.all[i] =
            flushed(self->weights.all[i] - rate * mean / (sqrtf(square) + epsilon));
    }
    self->network.weights = self->weights.named;
}

bool trainer_step(trainer *self)
{
    if (!self->batches)
        begin(self);
    for (int n = 0; n < STEP_BATCHES && self->batches < BATCHES; n++)
        train_batch(self);
    return self->batches == BATCHES;
}
