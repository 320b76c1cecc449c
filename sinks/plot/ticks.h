/* Where an axis gets its ticks, and what they read. */
#ifndef SINKS_PLOT_TICKS_H
#define SINKS_PLOT_TICKS_H

#include <stdbool.h>
#include <stddef.h>

typedef enum axis_kind {
    AXIS_LINEAR,
    AXIS_INTEGER, /* ticks at whole numbers only */
    AXIS_LOG,
    AXIS_NOTES /* values are MIDI numbers; ticks read as note names and Hz */
} axis_kind;

typedef struct plot_axis {
    double min, max; /* min < max */
    axis_kind kind;
    const char *label; /* NULL: none */
    bool unnumbered;   /* ticks without text, for a panel that shares its neighbour's axis */
} plot_axis;

enum { MOST_TICKS = 40, TICK_TEXT_SIZE = 32 };

typedef struct plot_tick {
    double value;
    char text[TICK_TEXT_SIZE];
    char hz[TICK_TEXT_SIZE]; /* AXIS_NOTES only */
} plot_tick;

/* Fills `ticks` with round values in rising order, no more than about `wanted`; returns how many.
 */
size_t ticks_choose(const plot_axis *axis, double wanted, plot_tick ticks[MOST_TICKS]);

/* How far along the axis a value lies, from 0 to 1. */
double axis_fraction(const plot_axis *axis, double value);

/* A linear axis with a margin around `low` to `high`, which may be equal, or not finite. */
plot_axis axis_around(double low, double high, const char *label);

/* Such as "C♯4" for 61. */
void note_name(int midi, char *text, size_t size);

#endif
