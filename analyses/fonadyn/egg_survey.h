/* Listens to a recording until it can tell which channel is the EGG, which the voice, and which
 * way up the EGG is. In doubt it keeps to what is expected, and takes the EGG as upright.
 * The verdict depends only on the samples, not on how they are cut into blocks. */
#ifndef ANALYSES_FONADYN_EGG_SURVEY_H
#define ANALYSES_FONADYN_EGG_SURVEY_H

#include <stdbool.h>
#include <stddef.h>

enum { CHANNEL_NONE = -1, CHANNEL_AUTO = -2 };

typedef enum egg_polarity { POLARITY_AUTO, POLARITY_UPRIGHT, POLARITY_INVERTED } egg_polarity;

typedef enum egg_remark {
    EGG_PLAIN,
    EGG_UNHEARD,          /* there was no phonation to go by */
    EGG_ONLY_MICROPHONES, /* several channels carry the voice, and none is an EGG */
    EGG_RIPPLED,          /* the channel taken for the EGG does not look like one */
    EGG_LIKE_THE_VOICE,   /* both are near a sine, and only custom decided */
} egg_remark;

typedef struct egg_layout {
    int voice, egg; /* from 0 */
    egg_polarity polarity;
    int expected_voice, expected_egg; /* by their names; if negative, the first and the second */
    egg_remark remark;
} egg_layout;

typedef struct egg_survey egg_survey;

/* Finds whatever `given` leaves automatic. NULL when memory has run out. */
egg_survey *egg_survey_create(size_t channels, double rate_hz, egg_layout given);
void egg_survey_destroy(egg_survey *self);

/* Takes interleaved frames. True once it has heard enough, and listens no more. */
bool egg_survey_listen(egg_survey *self, const float *samples, size_t frames);

/* The verdict on what has been heard. */
egg_layout egg_survey_verdict(const egg_survey *self);

#endif
