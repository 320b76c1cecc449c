/* The takes in an archive: each runs from a take_start marker to the next take_stop or
 * take_start, or else to the end. */
#ifndef SOURCES_REPLAY_TAKES_H
#define SOURCES_REPLAY_TAKES_H

#include "core/formats/archive/reader.h"

typedef struct replay_take {
    char *name;          /* the text of its first marker */
    const char *clock;   /* of its markers */
    double from_s, to_s; /* to_s is INFINITY if it was never stopped */
} replay_take;

/* Starts zeroed. */
typedef struct replay_takes {
    replay_take *items;
    size_t count, capacity;
    bool damaged; /* markers were lost, so takes may be missing or run together */
} replay_takes;

entrain_status replay_takes_read(replay_takes *self, archive_reader *archive, entrain_error *error);
void replay_takes_free(replay_takes *self);

/* By number from 1, or else by name. NULL on failure. */
const replay_take *replay_takes_find(const replay_takes *self, const char *wanted, const char *path,
                                     entrain_error *error);

/* The index that a number from 1 to `count` stands for; `count` if the text is no such number. */
size_t replay_numbered(const char *text, size_t count);

#endif
