/* Functions without branches or calls, so that loops over them vectorise. */
#ifndef CORE_DSP_FAST_MATH_H
#define CORE_DSP_FAST_MATH_H

#include <math.h>
#include <stdint.h>
#include <string.h>

/* 10 log10(power), within 0.0001 dB. Silence is -300 dB. */
static inline float fast_power_to_db(float power)
{
    const uint32_t root_half = 0x3F3504F3, one = 0x3F800000, fraction = 0x007FFFFF;
    power += 1e-30F;
    uint32_t bits;
    memcpy(&bits, &power, sizeof bits);
    /* Splits it into a power of two and a factor near 1, where the series of artanh is short. */
    bits += one - root_half;
    float octaves = (float)((int32_t)(bits >> 23) - 127), factor;
    bits = (bits & fraction) + root_half;
    memcpy(&factor, &bits, sizeof factor);
    float z = (factor - 1) / (factor + 1), square = z * z;
    return 3.01029996F * octaves + z * (8.68588964F + square * (2.89529655F + square * 1.77F));
}

/* atan2(y, x), within 0.005 radians; 0 at the origin. */
static inline float fast_atan2(float y, float x)
{
    float across = fabsf(x), up = fabsf(y);
    float slope = (up < across ? up : across) / ((up < across ? across : up) + 1e-30F);
    float angle = slope * ((float)M_PI_4 + 0.273F * (1 - slope));
    angle = up > across ? (float)M_PI_2 - angle : angle;
    angle = x < 0 ? (float)M_PI - angle : angle;
    return y < 0 ? -angle : angle;
}

#endif
