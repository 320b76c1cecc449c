#include "sinks/pitch/pitch_page.h"

#include <math.h>
#include <stdlib.h>

#include "core/dsp/units.h"
#include "core/fail.h"
#include "sinks/plot/legend.h"

enum { LEVEL, PHASE, FREQUENCY, DELAY };

static const double WIDTH = 510, LEFT = AXES_LEFT + 12;
static const double TRACK_HEIGHT = 170, MAP_HEIGHT = 78, GAP = AXES_ABOVE + 8;
static const double LEVEL_RANGE_DB = 70, MARGIN_SEMITONES = 3;
/* Below this, a candidate is noise, and may fall outside the panel. */
static const double NOTABLE_PERIODICITY = 0.5;

static plot_axis pitch_axis(const pitch_page *self)
{
    double low = INFINITY, high = 0;
    for (size_t i = 0; i < self->track.count; i++)
        if (self->track.values[i] > 0) {
            low = fmin(low, self->track.values[i]);
            high = fmax(high, self->track.values[i]);
        }
    for (size_t i = 0; i < self->candidates.count * PAGE_RANKS; i++)
        if (self->candidates.values[2 * i + 1] > NOTABLE_PERIODICITY) {
            low = fmin(low, self->candidates.values[2 * i]);
            high = fmax(high, self->candidates.values[2 * i]);
        }
    bool found = low > 0 && high >= low;
    return (plot_axis){hz_to_midi(found ? low : 65) - MARGIN_SEMITONES,
                       hz_to_midi(found ? high : 1000) + MARGIN_SEMITONES, AXIS_NOTES, "Pitch",
                       false};
}

static void draw_candidates(const thinned_rows *candidates, const plot_axes *axes)
{
    const colour_scale scale = {.ramp = RAMP_VIRIDIS, .min = 0, .max = 1};
    canvas_clip(axes->page, axes->box);
    for (size_t rank = PAGE_RANKS; rank-- > 0;)
        for (size_t i = 0; i < candidates->count; i++) {
            const float *cell = candidates->values + 2 * (i * PAGE_RANKS + rank);
            if (cell[0] > 0)
                canvas_mark(axes->page, axes_x(axes, candidates->times_s[i]),
                            axes_y(axes, hz_to_midi(cell[0])), MARK_DOT, 0.4 + 1.3 * cell[1],
                            colour_faded(colour_of_value(&scale, cell[1]), 0.4 + 0.6 * cell[1]));
        }
    canvas_unclip(axes->page);
    legend_colour_bar(axes, &scale, "Periodicity");
}

static void draw_track(const pitch_page *self, plot_axes *axes)
{
    double pitches[THINNED_ROWS];
    bool voiced = false;
    for (size_t i = 0; i < self->track.count; i++) {
        pitches[i] = self->track.values[i] > 0 ? hz_to_midi(self->track.values[i]) : NAN;
        voiced |= self->track.values[i] > 0;
    }
    axes->y = pitch_axis(self);
    axes->title = self->candidates.values ? "Best track and candidates" : "Best track";
    axes_draw(axes);
    if (self->candidates.values) {
        const legend_entry key[] = {{"track", COLOUR_INK, LEGEND_LINE},
                                    {"candidate", colour_on_ramp(RAMP_VIRIDIS, 0.8), LEGEND_DOT}};
        draw_candidates(&self->candidates, axes);
        legend_above(axes, key, COUNT_OF(key));
    }
    axes_line(axes, self->track.times_s, pitches, self->track.count, (line_style){.width = 0.6});
    if (!voiced)
        axes_remark(axes, "No pitch was found");
}

static entrain_status draw_map(const pitch_page *self, plot_axes *axes, size_t map,
                               entrain_error *error)
{
    size_t channels = self->maps.width / PAGE_MAPS, columns = self->maps.count;
    float *values = calloc(channels * columns + 1, sizeof *values);
    if (!values)
        return fail_memory(error);
    double step = exp2(1 / self->per_octave), loudest_db = -LEVEL_RANGE_DB;
    for (size_t i = 0; i < columns * channels; i++) {
        const float *cell = self->maps.values + i / channels * self->maps.width + i % channels;
        double centre_hz = self->lowest_hz * pow(step, (double)(i % channels));
        values[i] = cell[map * channels] * (float)(map == DELAY ? centre_hz : 1);
        loudest_db = fmax(loudest_db, cell[LEVEL]);
    }
    double highest_hz = self->lowest_hz * pow(step, (double)channels - 1);
    const struct {
        const char *title, *unit;
        colour_scale scale;
    } looks[PAGE_MAPS] = {
        [LEVEL] = {"Amplitude",
                   "dBFS",
                   {.ramp = RAMP_MAGMA, .min = loudest_db - LEVEL_RANGE_DB, .max = loudest_db}},
        [PHASE] = {"Phase", "rad", {.ramp = RAMP_CYCLIC, .min = -M_PI, .max = M_PI}},
        [FREQUENCY] = {"Instantaneous frequency",
                       "Hz",
                       {.ramp = RAMP_VIRIDIS,
                        .min = self->lowest_hz,
                        .max = highest_hz,
                        .logarithmic = true}},
        [DELAY] = {"Group delay", "periods", {.ramp = RAMP_DIVERGING, .min = -1, .max = 1}}};
    axes->title = looks[map].title;
    axes->y = (plot_axis){self->lowest_hz / sqrt(step), highest_hz * sqrt(step), AXIS_LOG,
                          "Channel (Hz)", false};
    axes_draw(axes);
    legend_colour_bar(axes, &looks[map].scale, looks[map].unit);
    entrain_status status =
        columns ? axes_heat_map(axes, values, columns, channels, &looks[map].scale, error)
                : ENTRAIN_OK;
    free(values);
    return status;
}

entrain_status pitch_page_draw(const pitch_page *self, const plot_file *file, entrain_error *error)
{
    const char *heading = plot_file_heading(file, "Fundamental frequency");
    size_t maps = self->maps.values ? PAGE_MAPS : 0, rows = self->track.count;
    double top = AXES_ABOVE + (heading ? HEADING_ROOM - 10 : 4),
           width = WIDTH - LEFT - COLOUR_BAR_ROOM;
    canvas *page = plot_file_begin(
        file, WIDTH, top + TRACK_HEIGHT + (double)maps * (GAP + MAP_HEIGHT) + AXES_BELOW + 4,
        error);
    if (!page)
        return error->status;
    legend_heading(page, LEFT, width, heading, NULL);
    double start_s = rows ? self->track.times_s[0] : 0;
    plot_axes axes = {
        .page = page,
        .box = {LEFT, top, width, TRACK_HEIGHT},
        .x = {.min = start_s, .max = rows > 1 ? self->track.times_s[rows - 1] : start_s + 1}};
    for (size_t panel = 0; panel <= maps; panel++) {
        axes.x.unnumbered = panel < maps;
        axes.x.label = panel < maps ? NULL : "Time (s)";
        if (panel == 0) {
            draw_track(self, &axes);
        } else if (draw_map(self, &axes, panel - 1, error) != ENTRAIN_OK) {
            canvas_destroy(page);
            return error->status;
        }
        axes.box = (canvas_box){LEFT, axes.box.y + axes.box.height + GAP, width, MAP_HEIGHT};
    }
    return plot_file_save(file, page, error);
}
