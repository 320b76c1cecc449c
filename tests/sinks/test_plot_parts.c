#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/utf8.h"
#include "sinks/plot/legend.h"
#include "sinks/plot/trace.h"
#include "tests/support/suite.h"

static void expect_ticks(plot_axis axis, double wanted, const char *expected)
{
    plot_tick ticks[MOST_TICKS];
    char texts[1024] = "";
    for (size_t i = 0, count = ticks_choose(&axis, wanted, ticks), used = 0; i < count; i++)
        used += (size_t)snprintf(texts + used, sizeof texts - used, "%s%s%s%s", i ? " " : "",
                                 ticks[i].text, *ticks[i].hz ? "=" : "", ticks[i].hz);
    ck_assert_str_eq(texts, expected);
}

START_TEST(ticks_are_round_and_read_well)
{
    expect_ticks((plot_axis){-0.3, 0.3}, 3, "−0.2 0.0 0.2");
    expect_ticks((plot_axis){0.1, 0.3}, 4, "0.10 0.15 0.20 0.25 0.30");
    expect_ticks((plot_axis){0.5, 2.5, AXIS_INTEGER}, 10, "1 2");
    expect_ticks((plot_axis){1, 20, AXIS_LOG}, 6, "1 2 5 10 20");
    expect_ticks((plot_axis){1, 2000, AXIS_LOG}, 5, "1 10 100 1000");
    expect_ticks((plot_axis){47, 73, AXIS_NOTES}, 3, "C3=131 C4=262 C5=523");
    expect_ticks((plot_axis){68.5, 70.5, AXIS_NOTES}, 5, "A4=440 B♭4=466");
    expect_ticks((plot_axis){1, 1}, 5, "");
    expect_ticks(axis_around(5, 5, NULL), 2, "4.8 5.0 5.2");
}

/* Lightness is what every kind of colour-blind reader still sees. */
START_TEST(sequential_scales_get_steadily_lighter)
{
    for (colour_ramp ramp = RAMP_VIRIDIS; ramp <= RAMP_MAGMA; ramp++) {
        double before = -1;
        for (int step = 0; step <= 40; step++) {
            colour c = colour_on_ramp(ramp, step / 40.0);
            double luminance = 0.2126 * pow(c >> 16 & 0xFF, 2.2) +
                               0.7152 * pow(c >> 8 & 0xFF, 2.2) + 0.0722 * pow(c & 0xFF, 2.2);
            ck_assert_double_gt(luminance, before);
            before = luminance;
        }
    }
    colour_scale scale = {RAMP_VIRIDIS, 1, 100, true};
    ck_assert_uint_eq(colour_of_value(&scale, 10), 0xFF21918C);
    ck_assert_uint_eq(colour_of_value(&scale, -5), 0xFF440154);
    ck_assert_uint_eq(colour_of_value(&scale, NAN), 0);
}

START_TEST(a_trace_keeps_one_spike_in_an_hour)
{
    trace *level = calloc(1, sizeof *level);
    for (int i = 0; i < 360000; i++)
        trace_add(level, 5 + i / 100.0, i == 123456 ? 9 : 1);
    double count = 0;
    for (size_t i = 0; i < TRACE_BINS; i++) {
        count += level->bins[i].count;
        ck_assert_int_eq(level->bins[i].high == 9, i == (size_t)(1234.56 / level->bin_s));
    }
    ck_assert_double_eq(count, 360000);
    free(level);
}

START_TEST(unprintable_text_is_replaced)
{
    char shown[12];
    utf8_copy_printable(shown, sizeof shown, "\xC5sa\n\xC0\x80");
    ck_assert_str_eq(shown, "\uFFFDsa \uFFFD");
}

START_TEST(every_format_survives_odd_text_and_numbers)
{
    static const char *const openings[] = {"\x89PNG", "<?xm", "%PDF"};
    for (canvas_format format = CANVAS_PNG; format <= CANVAS_PDF; format++) {
        canvas *page = canvas_create(format, 300, 200, 72, NULL);
        ck_assert_int_eq(page != NULL, ENTRAIN_WITH_CAIRO);
        if (!page)
            continue;
        plot_axes axes = {page, {50, 30, 200, 120}, {0, 1}, {40, 70, AXIS_NOTES}, "Bj\xF6rn <&>"};
        axes_draw(&axes);
        colour_scale scale = {RAMP_MAGMA, 0, 3};
        ck_assert_int_eq(axes_heat_map(&axes, (float[]){0, 1, NAN, 3}, 2, 2, &scale, NULL), 0);
        legend_colour_bar(&axes, &scale, "dB");
        axes_line(&axes, (double[]){0, 0.2, 0.4, 0.6}, (double[]){50, NAN, 1e300, INFINITY}, 4,
                  (line_style){0});
        double width = canvas_text_width(page, "Väldigt lång text", (text_style){.max_width = 30});
        ck_assert(width > 15 && width <= 30);
        const unsigned char *bytes;
        size_t size;
        ck_assert_int_eq(canvas_finish(page, &bytes, &size, NULL), ENTRAIN_OK);
        ck_assert_uint_gt(size, 1000);
        ck_assert_mem_eq(bytes, openings[format], 4);
        canvas_destroy(page);
    }
}

RUN_TESTS(ticks_are_round_and_read_well, sequential_scales_get_steadily_lighter,
          a_trace_keeps_one_spike_in_an_hour, unprintable_text_is_replaced,
          every_format_survives_odd_text_and_numbers)
