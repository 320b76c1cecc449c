/* Mel-frequency cepstral coefficients of one frame: Davis and Mermelstein (1980). */
#ifndef ANALYSES_CLASSIFIER_MFCC_H
#define ANALYSES_CLASSIFIER_MFCC_H

enum { MFCC_RATE_HZ = 16000, MFCC_FRAME = 512, MFCC_COUNT = 20 };

typedef struct mfcc mfcc;

/* NULL when memory has run out. */
mfcc *mfcc_create(void);
void mfcc_destroy(mfcc *self);

/* Coefficients are in dB, and the first is the bands' mean level. */
void mfcc_compute(mfcc *self, const float frame[MFCC_FRAME], float coefficients[MFCC_COUNT]);

#endif
