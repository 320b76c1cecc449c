/* A signal as a screen can show it: the lowest and highest sample of each channel in every
 * hundredth of a second, with a count of what clipped. One thread at a time. */
#ifndef SINKS_MONITOR_SCOPE_H
#define SINKS_MONITOR_SCOPE_H

#include "entrain/stream.h"

typedef struct scope scope;

typedef struct scope_channel {
    double floor, ceiling; /* the converter's range; NAN where it is not known */
    uint64_t clipped;      /* samples at either end of it */
    double clipped_s;      /* when the last of them came; NAN before the first */
    float low, high;       /* of the bin being filled */
} scope_channel;

/* Receives each bin: its start in seconds, then a low and a high for each channel, which are NAN
 * if all its frames were lost. */
typedef void scope_listener(const entrain_value *bin, void *context);

/* NULL when memory has run out. */
scope *scope_create(const entrain_stream_info *signal, scope_listener *listener, void *context);
void scope_destroy(scope *self);

/* Takes interleaved frames; NULL stands for frames that were lost. */
void scope_process(scope *self, const float *samples, size_t frames);

const scope_channel *scope_channel_at(const scope *self, size_t channel);

#endif
