/* Colours that readers with any common colour-vision deficiency can tell apart.
 *
 * The scales follow viridis and magma (van der Walt and Smith), twilight (Bechtold) and
 * ColorBrewer's RdBu (Brewer and Harrower); the categories begin with Okabe and Ito's. */
#ifndef SINKS_PLOT_COLOUR_H
#define SINKS_PLOT_COLOUR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* 0xAARRGGBB, where AA is the opacity; so 0 draws nothing. */
typedef uint32_t colour;

#define COLOUR_WHITE 0xFFFFFFFFu
#define COLOUR_INK 0xFF1F2430u   /* text and axes */
#define COLOUR_MUTED 0xFF667085u /* secondary text */
#define COLOUR_GRID 0xFFE3E6EBu
#define COLOUR_ALERT 0xFFC04A00u /* what the reader must not miss */

typedef enum colour_ramp {
    RAMP_VIRIDIS,
    RAMP_MAGMA,
    RAMP_DIVERGING, /* blue, white, red */
    RAMP_CYCLIC     /* for phases: both ends are alike */
} colour_ramp;

/* Maps values to colours; those beyond `min` and `max` take the colour of that end. */
typedef struct colour_scale {
    colour_ramp ramp;
    double min, max;
    bool logarithmic;
    bool exceeded_below, exceeded_above; /* a colour bar then ends in a point */
} colour_scale;

/* NAN has the colour 0. */
colour colour_of_value(const colour_scale *scale, double value);
/* `fraction` runs from 0 to 1. */
colour colour_on_ramp(colour_ramp ramp, double fraction);

/* Category number `index`, from 0. The first 8 are the most distinct; they repeat after 20. */
colour colour_of_category(size_t index);

colour colour_mix(colour from, colour to, double fraction);
colour colour_faded(colour original, double opacity);

#endif
