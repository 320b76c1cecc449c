/* The options `channels` and `inputs`, which every live source reads in the same way. */
#ifndef SOURCES_LIVE_CHANNEL_CHOICE_H
#define SOURCES_LIVE_CHANNEL_CHOICE_H

#include "entrain/node.h"

enum { MOST_LIVE_CHANNELS = 256 };

#define CHANNEL_CHOICE_OPTIONS                                                                     \
    {.name = "channels",                                                                           \
     .type = ENTRAIN_TEXT,                                                                         \
     .flags = ENTRAIN_OPTION_LIST,                                                                 \
     .help = "Names of the channels to keep, or their number"},                                    \
    {                                                                                              \
        .name = "inputs", .type = ENTRAIN_INTEGER, .min = 1, .max = MOST_LIVE_CHANNELS,            \
        .flags = ENTRAIN_OPTION_LIST,                                                              \
        .help =                                                                                    \
            "The device's input for each channel, from 1; or only the first, and the rest follow"  \
    }

typedef struct channel_choice {
    size_t count;
    size_t inputs_needed;              /* the highest input in use, from 1 */
    bool chosen;                       /* by the user, who therefore expects a signal on each */
    size_t inputs[MOST_LIVE_CHANNELS]; /* from 0 */
    entrain_field fields[MOST_LIVE_CHANNELS];
} channel_choice;

/* Chooses among the `available` inputs of `device`, which names it in messages. Where the user
 * has said nothing, the first `usual` are kept. */
entrain_status channel_choice_read(channel_choice *self, const entrain_node *node,
                                   const char *device, size_t available, size_t usual,
                                   entrain_error *error);

/* Copies the chosen channels out of frames that are `width` samples wide. */
void channel_choice_pick(const channel_choice *self, const float *from, size_t width, size_t frames,
                         float *to);

#endif
