/* Writes the wavelet analysis's candidates, and its maps if they are wanted, at any rate. */
#ifndef ANALYSES_PITCH_WAVELET_WRITER_H
#define ANALYSES_PITCH_WAVELET_WRITER_H

#include "analyses/pitch/wavelet.h"
#include "entrain/node.h"

typedef struct wavelet_writer {
    wavelet *bank;
    double rate_hz;
    entrain_stream *candidates, *maps;
    entrain_value *map_row;
    uint64_t frames;
} wavelet_writer;

/* In `prepare`, with `bank` and `rate_hz` set and the rest zero: declares the outputs. */
entrain_status wavelet_writer_prepare(wavelet_writer *self, entrain_node *node,
                                      const wavelet_settings *settings, bool maps,
                                      entrain_error *error);
/* Writes the frames that lie before `until_s`. */
void wavelet_writer_write(wavelet_writer *self, double until_s);
void wavelet_writer_free(wavelet_writer *self);

#endif
