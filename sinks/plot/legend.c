#include "sinks/plot/legend.h"

#include <math.h>

#define SYMBOL_WIDTH 10.0
#define GAP 3.0
#define ENTRY_GAP 8.0
#define ROW_HEIGHT 11.0
#define BAR_GAP 6.0
#define BAR_WIDTH 6.0
enum { BAR_STEPS = 64 };

static void draw_entry(canvas *page, double x, double y, const legend_entry *entry,
                       text_style style)
{
    static const mark_shape shapes[] = {[LEGEND_DOT] = MARK_DOT,
                                        [LEGEND_RING] = MARK_RING,
                                        [LEGEND_CROSS] = MARK_CROSS,
                                        [LEGEND_SQUARE] = MARK_SQUARE};
    if (entry->symbol == LEGEND_LINE || entry->symbol == LEGEND_DASHES)
        canvas_line(page, x, y, x + SYMBOL_WIDTH, y,
                    (line_style){entry->colour, 1.3, entry->symbol == LEGEND_DASHES});
    else
        canvas_mark(page, x + SYMBOL_WIDTH * 0.6, y, shapes[entry->symbol],
                    style.size * (entry->symbol == LEGEND_SQUARE ? 0.45 : 0.3), entry->colour);
    canvas_text(page, x + SYMBOL_WIDTH + GAP, y, entry->text, style);
}

void legend_above(const plot_axes *axes, const legend_entry *entries, size_t count)
{
    text_style style = {.size = SMALL_TEXT_SIZE};
    double x = axes->box.x + axes->box.width;
    for (size_t i = count; i-- > 0;) {
        x -= SYMBOL_WIDTH + GAP + canvas_text_width(axes->page, entries[i].text, style);
        draw_entry(axes->page, x, axes->box.y - 9, &entries[i], style);
        x -= ENTRY_GAP;
    }
}

void legend_beside(const plot_axes *axes, const legend_entry *entries, size_t count, double width)
{
    double row = fmin(ROW_HEIGHT, axes->box.height / (double)count);
    text_style style = {.size = fmin(SMALL_TEXT_SIZE, 0.85 * row),
                        .max_width = width - SYMBOL_WIDTH - 2 * GAP};
    for (size_t i = 0; i < count; i++)
        draw_entry(axes->page, axes->box.x + axes->box.width + GAP,
                   axes->box.y + ((double)i + 0.5) * row, &entries[i], style);
}

static void draw_point(canvas *page, double x, double y, double reach, colour fill)
{
    canvas_path_to(page, x, y);
    canvas_path_to(page, x + BAR_WIDTH / 2, y + reach);
    canvas_path_to(page, x + BAR_WIDTH, y);
    canvas_fill(page, fill);
}

void legend_colour_bar(const plot_axes *axes, const colour_scale *scale, const char *label)
{
    canvas_box bar = {axes->box.x + axes->box.width + BAR_GAP, axes->box.y, BAR_WIDTH,
                      axes->box.height};
    if (scale->exceeded_above) {
        bar.y += BAR_WIDTH;
        bar.height -= BAR_WIDTH;
        draw_point(axes->page, bar.x, bar.y, -BAR_WIDTH, colour_on_ramp(scale->ramp, 1));
    }
    if (scale->exceeded_below) {
        bar.height -= BAR_WIDTH;
        draw_point(axes->page, bar.x, bar.y + bar.height, BAR_WIDTH,
                   colour_on_ramp(scale->ramp, 0));
    }
    double step = bar.height / BAR_STEPS;
    for (int i = 0; i < BAR_STEPS; i++)
        canvas_fill_box(axes->page, (canvas_box){bar.x, bar.y + i * step, bar.width, step},
                        colour_on_ramp(scale->ramp, 1 - (i + 0.5) / BAR_STEPS));

    plot_axis axis = {
        .min = scale->min, .max = scale->max, .kind = scale->logarithmic ? AXIS_LOG : AXIS_LINEAR};
    plot_tick ticks[MOST_TICKS];
    size_t count = ticks_choose(&axis, bar.height / 20, ticks);
    double x = bar.x + bar.width, widest = 0;
    for (size_t i = 0; i < count; i++) {
        double y = bar.y + bar.height * (1 - axis_fraction(&axis, ticks[i].value));
        canvas_line(axes->page, x, y, x + 2, y, (line_style){.colour = COLOUR_MUTED, .width = 0.6});
        widest = fmax(widest, canvas_text(axes->page, x + 4, y, ticks[i].text,
                                          (text_style){.size = SMALL_TEXT_SIZE}));
    }
    if (label)
        canvas_text(
            axes->page, x + widest + 11, bar.y + bar.height / 2, label,
            (text_style){.align = ALIGN_CENTRE, .upwards = true, .max_width = bar.height + 24});
}

void legend_heading(canvas *page, double x, double width, const char *title, const char *subtitle)
{
    if (title)
        canvas_text(page, x, 16, title, (text_style){.size = 12, .bold = true, .max_width = width});
    if (subtitle)
        canvas_text(page, x, 31, subtitle,
                    (text_style){.colour = COLOUR_MUTED, .max_width = width});
}
