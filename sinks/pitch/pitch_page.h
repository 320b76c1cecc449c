/* The page of a pitch analysis: the track over its candidates, then the four wavelet maps. */
#ifndef SINKS_PITCH_PITCH_PAGE_H
#define SINKS_PITCH_PITCH_PAGE_H

#include "sinks/pitch/thinned_rows.h"
#include "sinks/plot/plot_file.h"

enum { PAGE_RANKS = 4, PAGE_MAPS = 4 };

typedef struct pitch_page {
    thinned_rows track;      /* fo_hz */
    thinned_rows candidates; /* fo_hz and periodicity for each rank, 0 where there is none */
    thinned_rows maps;       /* level, phase, frequency and delay, each for every channel */
    double lowest_hz, per_octave;
} pitch_page;

entrain_status pitch_page_draw(const pitch_page *self, const plot_file *file, entrain_error *error);

#endif
