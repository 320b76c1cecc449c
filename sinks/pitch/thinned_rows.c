#include "sinks/pitch/thinned_rows.h"

#include <stdlib.h>
#include <string.h>

bool thinned_rows_create(thinned_rows *self, size_t width)
{
    self->width = width;
    self->stride = 1;
    self->values = calloc(THINNED_ROWS * width, sizeof *self->values);
    return self->values;
}

void thinned_rows_free(thinned_rows *self)
{
    free(self->values);
}

float *thinned_rows_add(thinned_rows *self, double time_s)
{
    if (++self->skipped < self->stride)
        return NULL;
    self->skipped = 0;
    if (self->count == THINNED_ROWS) {
        self->count /= 2;
        self->stride *= 2;
        for (size_t i = 1; i < self->count; i++) {
            self->times_s[i] = self->times_s[2 * i];
            memcpy(self->values + i * self->width, self->values + 2 * i * self->width,
                   self->width * sizeof *self->values);
        }
    }
    self->times_s[self->count] = time_s;
    return self->values + self->count++ * self->width;
}
