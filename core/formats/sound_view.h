/* Shows libsndfile a span of a file as if it were the whole. */
#ifndef CORE_FORMATS_SOUND_VIEW_H
#define CORE_FORMATS_SOUND_VIEW_H

#include <sndfile.h>

typedef struct sound_view {
    int descriptor;
    sf_count_t start;
    sf_count_t length; /* may reach past the file's end, where reading then stops */
    sf_count_t position;
} sound_view;

/* The view must outlive what this returns. NULL if libsndfile cannot read it. */
SNDFILE *sound_view_open(sound_view *view, SF_INFO *info);

#endif
