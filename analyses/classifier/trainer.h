/* Trains the network as Donati (2022) does: cross-entropy, Adam (Kingma and Ba, 2015), batches of
 * 16. Each batch is half speech and half singing, however much there is of either. */
#ifndef ANALYSES_CLASSIFIER_TRAINER_H
#define ANALYSES_CLASSIFIER_TRAINER_H

#include <stdint.h>

#include "analyses/classifier/network.h"

typedef struct trainer trainer;

/* NULL when memory has run out. */
trainer *trainer_create(size_t inputs, uint64_t seed);
void trainer_destroy(trainer *self);

/* False when memory has run out. */
bool trainer_add(trainer *self, const float features[WINDOW_FEATURES], bool is_singing);
size_t trainer_count(const trainer *self, bool is_singing);

/* Once there are examples of both kinds: trains a little more. True when it has finished. */
bool trainer_step(trainer *self);
const network *trainer_network(const trainer *self);

#endif
