#include "sinks/plot/colour.h"

#include <math.h>

#include "core/fail.h"

#define OPAQUE 0xFF000000u

static const colour viridis[] = {0x440154, 0x48186a, 0x472d7b, 0x424086, 0x3b528b, 0x33638d,
                                 0x2c728e, 0x26828e, 0x21918c, 0x1fa088, 0x28ae80, 0x3fbc73,
                                 0x5ec962, 0x84d44b, 0xaddc30, 0xd8e219, 0xfde725};
/* Without its palest end, which would vanish on the page. */
static const colour magma[] = {0x000004, 0x0a0822, 0x1d1147, 0x36106b, 0x51127c,
                               0x6a1c81, 0x832681, 0x9c2e7f, 0xb73779, 0xd0416f,
                               0xe75263, 0xf56b5c, 0xfc8961, 0xfea772, 0xfec488};
/* The middle is grey enough to be told from the empty page. */
static const colour diverging[] = {0x053061, 0x2065ab, 0x4393c3, 0x90c4dd, 0xc6dcea, 0xe6e4e2,
                                   0xf7d0b9, 0xf3a481, 0xd6604d, 0xb1182b, 0x67001f};
static const colour cyclic[] = {0xe2d9e2, 0xc4ced4, 0x95b5c7, 0x7297c1, 0x6276ba, 0x5e51ad,
                                0x592a8f, 0x45135c, 0x2f1436, 0x4a1342, 0x741e4f, 0x983550,
                                0xb25652, 0xc27c63, 0xcca389, 0xd8c7be, 0xe2d9e2};
static const colour categories[] = {0x0072b2, 0xe69f00, 0x009e73, 0xcc79a7, 0x56b4e9,
                                    0xd55e00, 0xf0e442, 0x333333, 0x332288, 0x999933,
                                    0x882255, 0x44aa99, 0xddcc77, 0x117733, 0xaa4499,
                                    0x99ddff, 0x663300, 0xffaabb, 0x888888, 0xbbcc33};

static const struct {
    const colour *stops;
    size_t count;
} ramps[] = {
    [RAMP_VIRIDIS] = {viridis, COUNT_OF(viridis)},
    [RAMP_MAGMA] = {magma, COUNT_OF(magma)},
    [RAMP_DIVERGING] = {diverging, COUNT_OF(diverging)},
    [RAMP_CYCLIC] = {cyclic, COUNT_OF(cyclic)},
};

colour colour_mix(colour from, colour to, double fraction)
{
    colour mixed = 0;
    for (int shift = 0; shift < 32; shift += 8) {
        double a = (from >> shift) & 0xFF, b = (to >> shift) & 0xFF;
        mixed |= (colour)(a + (b - a) * fraction + 0.5) << shift;
    }
    return mixed;
}

colour colour_faded(colour original, double opacity)
{
    return colour_mix(original & ~OPAQUE, original, opacity);
}

colour colour_on_ramp(colour_ramp ramp, double fraction)
{
    size_t last = ramps[ramp].count - 1;
    double place = fmin(fmax(fraction, 0), 1) * (double)last;
    size_t below = place < (double)last ? (size_t)place : last - 1;
    const colour *stops = ramps[ramp].stops;
    return OPAQUE | colour_mix(stops[below], stops[below + 1], place - (double)below);
}

colour colour_of_value(const colour_scale *scale, double value)
{
    if (isnan(value))
        return 0;
    value = fmax(value, scale->min);
    double fraction = scale->logarithmic ? log(value / scale->min) / log(scale->max / scale->min)
                                         : (value - scale->min) / (scale->max - scale->min);
    return colour_on_ramp(scale->ramp, fraction);
}

colour colour_of_category(size_t index)
{
    return OPAQUE | categories[index % COUNT_OF(categories)];
}
