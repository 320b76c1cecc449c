/* The stretch of an archive that a user asks for, and what it means on each clock. */
#ifndef SOURCES_REPLAY_SPAN_H
#define SOURCES_REPLAY_SPAN_H

#include "sources/replay/player.h"

/* On the reference's clock; an open end is infinite. */
typedef struct replay_span {
    double from_s, to_s;
} replay_span;

/* `take` may be NULL, and the times NAN; with a take they count from its start. */
entrain_status replay_span_choose(replay_span *self, archive_reader *archive, const char *take,
                                  double from_s, double to_s, entrain_error *error);

/* The window begins on a frame of the clock's first signal, so that times stay exact. */
entrain_status replay_span_window(const replay_span *self, archive_reader *archive,
                                  const char *clock, replay_window *window, entrain_error *error);

#endif
