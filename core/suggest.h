/* The second half of a message about an unknown name: the nearest known one, or else all of them.
 *
 *     suggestion names = {.wanted = "voise"};
 *     suggestion_offer(&names, "voice");
 *     entrain_fail(error, ENTRAIN_USAGE, "no channel \"voise\"; %s", suggestion_text(&names)); */
#ifndef CORE_SUGGEST_H
#define CORE_SUGGEST_H

#include <stddef.h>

typedef struct suggestion {
    const char *wanted;
    char nearest[128];
    size_t distance;
    char all[400];
    char text[440];
} suggestion;

void suggestion_offer(suggestion *self, const char *name);
/* 'did you mean "voice"?', or 'choose from voice, egg', or 'there are none'. */
const char *suggestion_text(suggestion *self);

#endif
