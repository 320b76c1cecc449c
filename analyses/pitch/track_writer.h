/* Writes the best track at the rate that was asked for, and sums it up. The track is always decided
 * at PITCH_FRAME_RATE_HZ, so that the rate of the table has no say in it. */
#ifndef ANALYSES_PITCH_TRACK_WRITER_H
#define ANALYSES_PITCH_TRACK_WRITER_H

#include "core/dsp/pitch_path.h"
#include "entrain/node.h"

enum { TRACK_CENTS = 12000 }; /* ten octaves from MIDI note 0 */

typedef struct track_writer {
    entrain_stream *stream;
    double rate_hz;
    uint64_t rows, voiced;
    pitch_point last;
    uint32_t histogram[TRACK_CENTS];
} track_writer;

/* In `prepare`, on a zeroed writer: declares the output "track". */
entrain_status track_writer_prepare(track_writer *self, entrain_node *node, double rate_hz,
                                    entrain_error *error);
/* Writes the rows up to this point that lie before `end_s`. */
void track_writer_take(track_writer *self, const pitch_point *point, double end_s);
/* Reports the facts voiced_s and, if there was a pitch, median_hz. */
void track_writer_report(const track_writer *self, entrain_node *node);

#endif
