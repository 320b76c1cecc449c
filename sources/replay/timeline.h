/* Carries times between the clocks of an archive, through its stored clock maps.
 * A clock with no map is taken to show the reference's time. */
#ifndef SOURCES_REPLAY_TIMELINE_H
#define SOURCES_REPLAY_TIMELINE_H

#include "core/formats/archive/reader.h"

enum { KNOT_DEVICE, KNOT_REFERENCE }; /* the first columns of a clock map */

bool replay_is_clock_map(const archive_stream *stream);

/* The map that leads from this clock, or NULL. */
const archive_stream *replay_map_of(const archive_reader *archive, const char *clock);

/* The first signal on this clock, or NULL. */
const archive_stream *replay_signal_on(const archive_reader *archive, const char *clock);

/* Both change `time_s` in place, and read only a few chunks of each map. */
entrain_status replay_to_reference(archive_reader *archive, const char *clock, double *time_s,
                                   entrain_error *error);
entrain_status replay_from_reference(archive_reader *archive, const char *clock, double *time_s,
                                     entrain_error *error);

#endif
