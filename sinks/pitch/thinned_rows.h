/* Rows kept for drawing, in fixed memory however long the take: when they run out, every other one
 * is dropped, and later ones are kept only half as often. */
#ifndef SINKS_PITCH_THINNED_ROWS_H
#define SINKS_PITCH_THINNED_ROWS_H

#include <stdbool.h>
#include <stddef.h>

enum { THINNED_ROWS = 2048 };

/* Zeroed, it is empty and can be freed. */
typedef struct thinned_rows {
    size_t width, count;
    size_t stride, skipped;
    double times_s[THINNED_ROWS];
    float *values;
} thinned_rows;

/* False when memory has run out. */
bool thinned_rows_create(thinned_rows *self, size_t width);
void thinned_rows_free(thinned_rows *self);

/* Where to put the row's `width` values, or NULL if it is one to leave out. */
float *thinned_rows_add(thinned_rows *self, double time_s);

#endif
