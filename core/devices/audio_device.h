/* One direction of one sound device, through PortAudio: the only place that knows of it.
 * Each object serves one thread at a time; any thread may have its own. */
#ifndef CORE_DEVICES_AUDIO_DEVICE_H
#define CORE_DEVICES_AUDIO_DEVICE_H

#include <jansson.h>
#include <stdbool.h>
#include <stddef.h>

#include "entrain/error.h"

typedef struct audio_device audio_device;

typedef struct audio_block {
    const float *input; /* interleaved; one of the two is NULL */
    float *output;
    size_t frames;
    bool overflowed; /* the driver lost input at about this point, or may have */
    double end_s;    /* when the last frame was captured, on the monotonic clock, or later */
} audio_block;

/* Runs on the driver's thread: it may not allocate, lock or wait. */
typedef void audio_callback(const audio_block *block, void *context);

typedef struct audio_settings {
    size_t channels;
    double rate_hz, latency_s;
    audio_callback *callback;
    void *context;
} audio_settings;

typedef struct audio_facts {
    char name[256];
    size_t channels;
    double usual_rate_hz;
} audio_facts;

/* `wanted` is a number from `entrain devices`, a name or a part of one, or NULL for the default.
 * NULL on failure. */
audio_device *audio_device_find(const char *wanted, bool is_output, entrain_error *error);
/* No callback runs after this. */
void audio_device_destroy(audio_device *self);
const audio_facts *audio_device_facts(const audio_device *self);

/* On failure the message names the rates that would do. */
entrain_status audio_device_check(audio_device *self, const audio_settings *settings,
                                  entrain_error *error);
entrain_status audio_device_start(audio_device *self, const audio_settings *settings,
                                  entrain_error *error);
/* How long it is since the last callback, or since the last try at starting. */
double audio_device_idle_s(const audio_device *self);
/* For a device that has stopped calling: looks for it afresh, and starts it if it is there. */
void audio_device_restart(audio_device *self);

/* [{"index", "name", "system", "inputs", "outputs", "rate_hz", "default_input",
 * "default_output"}], for the caller to release. */
json_t *audio_devices(void);

#endif
