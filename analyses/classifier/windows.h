/* Turns a voice into the classifier's input: twenty times a second, the mean MFCCs of the last
 * 200 ms, then the features of stability.h. Nothing depends on how the input is cut up.
 * A model file's version stands for these features: whatever changes them needs a new one. */
#ifndef ANALYSES_CLASSIFIER_WINDOWS_H
#define ANALYSES_CLASSIFIER_WINDOWS_H

#include "analyses/classifier/mfcc.h"
#include "analyses/classifier/stability.h"

enum { WINDOWS_PER_S = 20, WINDOW_FEATURES = MFCC_COUNT + STABILITY_FEATURES };
/* Slower signals cannot hold a voice's pitch. */
enum { WINDOWS_LOWEST_RATE_HZ = 2000 };

typedef struct voice_window {

    bool voiced; /* for at least half of its length */
    float features[WINDOW_FEATURES];
} voice_window;

typedef struct windows windows;
typedef void window_sink(void *context, const voice_window *window);

/* NULL when memory has run out. */
windows *windows_create(double rate_hz, window_sink *sink, void *context);
void windows_destroy(windows *self);

void windows_process(windows *self, const float *samples, size_t count);
void windows_finish(windows *self);

#endif
