#include "sinks/plot/trace.h"

#include <math.h>

#define FIRST_BIN_S (1.0 / 4096)
#define BAND_OPACITY 0.25
#define THINNEST_BAR 0.72

static trace_bin joined(trace_bin a, trace_bin b)
{
    if (a.count == 0 || b.count == 0)
        return a.count == 0 ? b : a;
    return (trace_bin){fmin(a.low, b.low), fmax(a.high, b.high), a.sum + b.sum,
                       a.time_sum_s + b.time_sum_s, a.count + b.count};
}

static void double_bins(trace *self)
{
    for (size_t i = 0; i < TRACE_BINS; i++)
        self->bins[i] =
            i < TRACE_BINS / 2 ? joined(self->bins[2 * i], self->bins[2 * i + 1]) : (trace_bin){0};
    self->bin_s *= 2;
}

void trace_add(trace *self, double time_s, double value)
{
    if (!isfinite(time_s) || !isfinite(value))
        return;
    if (self->count++ == 0) {
        self->start_s = time_s;
        self->bin_s = FIRST_BIN_S;
        self->low = self->high = value;
    }
    self->end_s = time_s;
    self->low = fmin(self->low, value);
    self->high = fmax(self->high, value);
    double since_s = fmax(time_s - self->start_s, 0);
    while (since_s / self->bin_s >= TRACE_BINS)
        double_bins(self);
    trace_bin *bin = &self->bins[(size_t)(since_s / self->bin_s)];
    *bin = joined(*bin, (trace_bin){value, value, value, time_s, 1});
}

/* Finds the next unbroken run of bins, from `*first` on; false if there is none. */
static bool find_run(const trace *self, double gap_s, size_t *first, size_t *last)
{
    while (*first < TRACE_BINS && self->bins[*first].count == 0)
        ++*first;
    *last = *first;
    for (size_t i = *first + 1; i < TRACE_BINS && (double)(i - *last - 1) * self->bin_s <= gap_s;
         i++)
        if (self->bins[i].count > 0)
            *last = i;
    return *first < TRACE_BINS;
}

static void path_to_bin(const plot_axes *axes, const trace_bin *bin, double value)
{
    if (bin->count > 0)
        canvas_path_to(axes->page, axes_x(axes, bin->time_sum_s / bin->count), axes_y(axes, value));
}

void trace_draw(const trace *self, const plot_axes *axes, double gap_s, line_style style)
{
    const trace_bin *bins = self->bins;
    canvas_clip(axes->page, axes->box);
    for (size_t first = 0, last; find_run(self, gap_s, &first, &last); first = last + 1) {
        for (size_t i = first; i <= last; i++)
            path_to_bin(axes, &bins[i], bins[i].high);
        for (size_t i = last + 1; i-- > first;)
            path_to_bin(axes, &bins[i], bins[i].low);
        canvas_fill(axes->page,
                    colour_faded(style.colour ? style.colour : COLOUR_INK, BAND_OPACITY));
        /* The first point goes in twice, so that a run of one shows as a dot. */
        path_to_bin(axes, &bins[first], bins[first].sum / bins[first].count);
        for (size_t i = first; i <= last; i++)
            path_to_bin(axes, &bins[i], bins[i].sum / fmax(bins[i].count, 1));
        canvas_stroke(axes->page, style);
    }
    canvas_unclip(axes->page);
}

void trace_draw_presence(const trace *self, const plot_axes *axes, double top, double height,
                         double gap_s, colour fill)
{
    const trace_bin *bins = self->bins;
    canvas_clip(axes->page, axes->box);
    for (size_t first = 0, last; find_run(self, gap_s, &first, &last); first = last + 1) {
        double left = axes_x(axes, bins[first].time_sum_s / bins[first].count) - THINNEST_BAR / 2;
        double right = axes_x(axes, bins[last].time_sum_s / bins[last].count) + THINNEST_BAR / 2;
        canvas_fill_box(axes->page, (canvas_box){left, top, right - left, height}, fill);
    }
    canvas_unclip(axes->page);
}
