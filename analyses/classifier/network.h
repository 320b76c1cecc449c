/* Donati's (2022) speech or singing network: standardised inputs, 40 rectified units and one
 * sigmoid. His has 20 inputs, the MFCCs; the default here takes every feature of windows.h. */
#ifndef ANALYSES_CLASSIFIER_NETWORK_H
#define ANALYSES_CLASSIFIER_NETWORK_H

#include "analyses/classifier/windows.h"
#include "entrain/error.h"

enum { NETWORK_HIDDEN = 40 };

/* Floats only, so that training can treat them as one array. */
typedef struct network_weights {
    float input[WINDOW_FEATURES][NETWORK_HIDDEN];
    float hidden_bias[NETWORK_HIDDEN], output[NETWORK_HIDDEN], output_bias;
} network_weights;

typedef struct network {
    size_t inputs; /* MFCC_COUNT or WINDOW_FEATURES */
    float mean[WINDOW_FEATURES], deviation[WINDOW_FEATURES];
    network_weights weights;
} network;

typedef struct network_activity {
    float inputs[WINDOW_FEATURES], hidden[NETWORK_HIDDEN];
} network_activity;

/* The log odds of singing. */
double network_run(const network *self, const float *features, network_activity *activity);

/* `name` is "stability" or "mfcc" for a model that is built in, or else a file. */
entrain_status network_load(network *self, const char *name, entrain_error *error);
/* `name` is the file's name in messages. */
entrain_status network_save(const network *self, const char *path, const char *name,
                            entrain_error *error);

#endif
