/* Lowers a rate by a whole factor through a linear-phase low-pass (Kaiser's window design).
 * Output n describes input n * factor, and comes out decimator_delay samples of input later.
 * The output is the same however the input is cut into blocks. */
#ifndef CORE_DSP_DECIMATOR_H
#define CORE_DSP_DECIMATOR_H

#include <stddef.h>

typedef struct decimator decimator;

/* Keeps what lies below `pass_share` (under 0.5) of the new rate, and weakens whatever would fold
 * into that band by `stop_db` (50 or more). A factor of 1 copies. NULL when memory has run out. */
decimator *decimator_create(size_t factor, double pass_share, double stop_db);
void decimator_destroy(decimator *self);

size_t decimator_delay(const decimator *self);

/* Returns how many it wrote: at most count / factor + 1. `out` may be `in`. */
size_t decimator_process(decimator *self, const float *in, size_t count, float *out);

/* Kaiser's window, for `x` from -1 to 1. */
double kaiser_window(double x, double beta);

#endif
