#include "core/dsp/decimator.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/dsp/vectorised.h"

enum { CHUNK = 1024 };

struct decimator {
    size_t factor, delay;
    size_t length;       /* of the kernel, padded in front to whole vectors */
    size_t filled, next; /* in `recent`: the end of the input, and of the next output's span */
    float *kernel, *recent;
    float storage[];
};

static double bessel_i0(double x)
{
    double sum = 1, term = 1;
    for (int k = 1; term > 1e-16 * sum; k++) {
        term *= x * x / (4.0 * k * k);
        sum += term;
    }
    return sum;
}

double kaiser_window(double x, double beta)
{
    return bessel_i0(beta * sqrt(fmax(0, 1 - x * x))) / bessel_i0(beta);
}

decimator *decimator_create(size_t factor, double pass_share, double stop_db)
{
    /* Kaiser's formulas for the order and for beta. */
    double transition_rad = 2 * M_PI * (1 - 2 * pass_share) / (double)factor;
    size_t delay = factor > 1 ? (size_t)ceil((stop_db - 7.95) / 2.285 / transition_rad / 2) : 0;
    double beta = 0.1102 * (stop_db - 8.7);
    size_t length = (2 * delay + VECTOR_LANES) / VECTOR_LANES * VECTOR_LANES;

    decimator *self = calloc(1, sizeof *self + (2 * length + CHUNK) * sizeof(float));
    if (!self)
        return NULL;
    *self = (decimator){factor, delay, length, length, length + delay + 1, NULL, NULL};
    self->kernel = self->storage;
    self->recent = self->storage + length;
    float *centre = self->kernel + length - 1 - delay;
    *centre = 1 / (float)factor;
    for (size_t i = 1; i <= delay; i++) {
        double n = (double)i, sinc = sin(M_PI * n / (double)factor) / (M_PI * n);
        *(centre - i) = centre[i] = (float)(sinc * kaiser_window(n / (double)delay, beta));
    }
    return self;
}

void decimator_destroy(decimator *self)
{
    free(self);
}

size_t decimator_delay(const decimator *self)
{
    return self->delay;
}

VECTORISED static size_t filter_recent(decimator *self, float *out)
{
    size_t written = 0;
    for (; self->next <= self->filled; self->next += self->factor) {
        const float *span = self->recent + self->next - self->length;
        float sums[VECTOR_LANES] = {0}, sum = 0;
        for (size_t i = 0; i < self->length; i += VECTOR_LANES)
            for (size_t lane = 0; lane < VECTOR_LANES; lane++)
                sums[lane] += self->kernel[i + lane] * span[i + lane];
        for (size_t lane = 0; lane < VECTOR_LANES; lane++)
            sum += sums[lane];
        out[written++] = sum;
    }
    return written;
}

size_t decimator_process(decimator *self, const float *in, size_t count, float *out)
{
    size_t written = 0;
    for (size_t done = 0; done < count;) {
        if (self->filled == self->length + CHUNK) {
            memmove(self->recent, self->recent + CHUNK, self->length * sizeof(float));
            self->filled -= CHUNK;
            self->next -= CHUNK;
        }
        size_t room = self->length + CHUNK - self->filled;
        size_t taken = count - done < room ? count - done : room;
        memcpy(self->recent + self->filled, in + done, taken * sizeof(float));
        self->filled += taken;
        done += taken;
        written += filter_recent(self, out + written);
    }
    return written;
}
