/* Plays a window of one stored stream into a stream of the graph, with time 0 at its start. */
#ifndef SOURCES_REPLAY_PLAYER_H
#define SOURCES_REPLAY_PLAYER_H

#include "core/formats/archive/reader.h"

/* On the stream's own clock. Either end may be infinite. */
typedef struct replay_window {
    double from_s, to_s;
    double origin_s; /* what becomes time 0 */
} replay_window;

/* Hears of a stretch without data, in the output's time; the ends may be infinite for rows. */
typedef void replay_gap_listener(void *context, const archive_stream *stream, double from_s,
                                 double to_s, bool damaged);

typedef struct replay_player {
    /* The caller sets these, and zeroes the rest. */
    archive_reader *archive;
    const archive_stream *stream;
    entrain_stream *output;
    replay_window window;
    double other_origin_s; /* of the second clock that a clock map or a sync state speaks of */
    replay_gap_listener *listener;
    void *context;

    size_t chunk;
    archive_block block;
    bool loaded, has_written, ended;
    uint64_t position, origin, end; /* frames or rows of the stored stream */
    entrain_value *row;
    double *shifts_s; /* for each column */
    double knot[2];   /* of a clock map: the one before the next */
    double slope;     /* and that of the line that led to it */
} replay_player;

entrain_status replay_player_start(replay_player *self, entrain_error *error);
void replay_player_free(replay_player *self);

/* Writes all that comes before `until_s`, and with `whole_gaps` also the rest of a gap that it is
 * in. Sets `next_s` to the time of what follows: INFINITY at the end. */
entrain_status replay_player_run(replay_player *self, double until_s, bool whole_gaps,
                                 double *next_s, entrain_error *error);

/* The frame at or before a time, allowing for rounding, within the stream. */
uint64_t replay_frame_at(const archive_stream *signal, double time_s);

#endif
