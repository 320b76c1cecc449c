/* Added to a recursive filter's input, this keeps its state out of the denormal numbers during
 * digital silence. Arithmetic on those can be a hundred times slower. */
#ifndef CORE_DSP_DENORMAL_H
#define CORE_DSP_DENORMAL_H

#define DENORMAL_GUARD 1e-20

/* A filter's output as a float whose products stay normal. */
static inline float denormal_free(double sample)
{
    return sample > 1e-12 || sample < -1e-12 ? (float)sample : 0;
}

#endif
