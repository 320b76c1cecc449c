#include "sources/table/plan.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/fail.h"
#include "core/fields.h"

static const double hour_s = 3600, longest_table_s = 1e8;
/* Seconds since 1970 between the years 2001 and 2100. */
static const double earliest_epoch_s = 1e9, latest_epoch_s = 4.1e9;
/* Spreadsheets count days since 1900: these are the years 2000 and 2100. */
static const double earliest_serial_day = 36526, latest_serial_day = 73051, day_s = 86400;
/* A signal's samples lie on whole periods from time 0; rows may be moved this far to get there. */
static const double largest_shift_s = 1e-4;
/* From this rate up a table may hold sound, which only a signal can carry. */
static const double sound_rate_hz = 1000;

static bool is_epoch(double time_s)
{
    return time_s >= earliest_epoch_s && time_s < latest_epoch_s;
}

static entrain_status choose_unit(table_plan *self, entrain_node *node, const table_survey *survey,
                                  entrain_error *error)
{
    const row_times *time = &survey->time;
    const char *path = entrain_option_text(node, "path");
    const char *stated = entrain_option_text(node, "time_unit");
    self->unit_s = stated ? loose_time_unit_s(stated) : survey->unit_s;
    if (time->is_clock) {
        bool is_doubtful = time->first_clock.is_short && !time->has_fraction;
        if (is_doubtful && self->unit_s == 0)
            return entrain_fail(
                error, ENTRAIN_FAILED,
                "times such as 12:30 in %s may be minutes and seconds, or hours and "
                "minutes; say which with --set table.time_unit=s or =min",
                path);
        self->unit_s =
            is_doubtful && (self->unit_s == hour_s || (stated && self->unit_s == 60)) ? 60 : 1;
    }
    for (int power = 0; self->unit_s == 0 && power <= 9; power += 3)
        if (is_epoch(time->first * pow(10, -power)))
            self->unit_s = pow(10, -power);
    if (self->unit_s > 0)
        return ENTRAIN_OK;
    if (time->first >= earliest_serial_day && time->last < latest_serial_day &&
        time->last - time->first < 2)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "times such as %.5f in %s may be seconds, or a spreadsheet's days; say "
                            "which with --set table.time_unit=s or =days",
                            time->first, path);
    const survey_column *column = &survey->columns[time->column];
    if (*column->unit)
        return entrain_fail(
            error, ENTRAIN_FAILED,
            "the times in %s are in \"%s\", which is no unit of time; give one with "
            "--set table.time_unit=s, or else --set table.time=none and the rows a "
            "second with --set table.rate=N",
            path, column->unit);
    self->unit_s = 1;
    if (time->has_fraction || survey->rows < 2)
        return ENTRAIN_OK;
    if (time->last > hour_s)
        return entrain_fail(
            error, ENTRAIN_FAILED,
            "the times in %s run from %.0f to %.0f with no unit; give it with --set "
            "table.time_unit=ms (or s, us), or name the column time_ms",
            path, time->first, time->last);
    entrain_node_warn(node,
                      "the times in %s are whole numbers with no unit, and are taken for seconds; "
                      "if they are not, add --set table.time_unit=ms",
                      path);
    return ENTRAIN_OK;
}

/* Times of day and dates count from the first row; other times are taken as they stand. */
static entrain_status choose_zero(table_plan *self, entrain_node *node, const row_times *time,
                                  entrain_error *error)
{
    const char *start = entrain_option_text(node, "start");
    double first_s = time->first * self->unit_s;
    if (time->is_clock ? time->first_clock.has_date || first_s >= hour_s
                       : is_epoch(first_s) || self->unit_s == day_s) {
        self->zero = time->first;
        self->counts_from_first_row = !start;
    }
    if (start && !row_times_place(time, start, &self->zero))
        return entrain_fail(error, ENTRAIN_USAGE,
                            "start is \"%s\"; give a time like those in the table, or first",
                            start);
    if (fmax(time->last - self->zero, self->zero - time->first) * self->unit_s > longest_table_s)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "the times in %s lie years from its start; check the options time, "
                            "time_unit and start",
                            entrain_option_text(node, "path"));
    return ENTRAIN_OK;
}

static void warn_of_coarse_times(entrain_node *node, const table_survey *survey)
{
    enum { FEW_ROWS = 20 };
    if (survey->rows > FEW_ROWS && 3 * survey->repeats > survey->rows)
        entrain_node_warn(node,
                          "%.0f of the %.0f rows of %s have the time of the row before; save the "
                          "times with more digits, or state the rows a second with --set %s.rate=N",
                          (double)survey->repeats, (double)survey->rows,
                          entrain_option_text(node, "path"), entrain_node_name(node));
}

/* A stated rate wins over the time column, which then only shows the start and the skips. */
static entrain_status place_rows(table_plan *self, entrain_node *node, const table_survey *survey,
                                 entrain_error *error)
{
    const char *path = entrain_option_text(node, "path");
    double rate_hz = entrain_option_number(node, "rate");
    self->grid = (grid){.is_regular = true, .rate_hz = rate_hz};
    self->info.rate_hz = self->stated_hz = rate_hz;
    if (!survey->has_time && isnan(rate_hz))
        return entrain_fail(error, ENTRAIN_FAILED,
                            "%s has no column that is clearly the time; name it with --set "
                            "table.time=COLUMN, or give the rows a second with --set table.rate=N",
                            path);
    self->info.duration_s = (double)survey->rows / rate_hz;
    if (!survey->has_time)
        return ENTRAIN_OK;
    TRY(choose_unit(self, node, survey, error));
    TRY(choose_zero(self, node, &survey->time, error));
    TRY(grid_fit(&self->grid, survey->times, self->zero, self->unit_s, error));
    double first_s = (survey->time.first - self->zero) * self->unit_s;
    double span_s = (survey->time.last - survey->time.first) * self->unit_s;
    self->info.duration_s = fmax(first_s + span_s, 0);
    self->info.rate_hz = isnan(rate_hz) ? self->grid.rate_hz : rate_hz;
    if (isnan(rate_hz)) {
        warn_of_coarse_times(node, survey);
        return ENTRAIN_OK;
    }
    double own_hz =
        self->grid.is_regular ? self->grid.rate_hz : (double)(survey->rows - 1) / span_s;
    if (fabs(own_hz / rate_hz - 1) > 1e-3 && survey->rows > 1 && span_s > 0)
        entrain_node_warn(node, "%s is read at %g Hz as stated, but its own times give %.6g Hz",
                          path, rate_hz, own_hz);
    if (!self->grid.is_regular)
        self->grid = (grid){.is_regular = true, .rate_hz = rate_hz, .origin_s = first_s};
    return ENTRAIN_OK;
}

/* Leaves out the time, dates or a second time beside it, and the nameless row numbers of R and
 * pandas. */
static bool is_wanted(const table_survey *survey, size_t index)
{
    const survey_column *column = &survey->columns[index];
    if (survey->has_time && (index == survey->time.column ||
                             (table_names_match(column->name, "time") && column->least > 1e15)))
        return false;
    if (survey->has_header && !*column->name)
        return index > 0 && column->numbers + column->texts > 0;
    return !survey->time.is_clock || !column->dates || column->dates < survey->rows;
}

/* Field 0 is kept for the time. */
static entrain_status pick_columns(table_plan *self, entrain_node *node, table_survey *survey,
                                   entrain_error *error)
{
    size_t picked = entrain_option_count(node, "columns"), count = 1;
    self->columns = calloc(1 + picked + survey->column_count, sizeof *self->columns);
    self->fields = calloc(1 + picked + survey->column_count, sizeof *self->fields);
    if (!self->columns || !self->fields)
        return fail_memory(error);
    for (size_t i = 0; i < (picked ? picked : survey->column_count); i++) {
        size_t index = i;
        if (picked)
            TRY(survey_find_column(survey, entrain_option_text_at(node, "columns", i), &index,
                                   error));
        if (picked ? survey->has_time && index == survey->time.column : !is_wanted(survey, index))
            continue;
        survey_column *column = &survey->columns[index];
        if (!column_is_text(column) && column->first_fault)
            return (*error = *column->first_fault).status;
        entrain_stream_info before = {.fields = self->fields, .field_count = count};
        size_t length = strlen(column->name);
        if (!length || entrain_field_index(&before, column->name) >= 0)
            snprintf(column->name + length, sizeof column->name - length, "%s%zu",
                     length ? "_" : "", count);
        self->fields[count] =
            (entrain_field){.name = column->name,
                            .unit = column->unit,
                            .flags = column_is_text(column) ? ENTRAIN_FIELD_TEXT : 0};
        self->columns[count++] = index;
    }
    size_t named = entrain_option_count(node, "channels");
    if (named >= count)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "the table has %zu columns beside its time, but %zu are named; name no "
                            "more than it has",
                            count - 1, named);
    for (size_t i = 0; i < named; i++)
        self->fields[1 + i].name = entrain_option_text_at(node, "channels", i);
    const char *own = survey->columns[survey->time.column].name;
    bool keeps_name = survey->has_time && strlen(own) > 2 &&
                      strcmp(own + strlen(own) - 2, "_s") == 0 && self->unit_s == 1;
    self->fields[0] = (entrain_field){.name = keeps_name ? own : "time_s", .unit = "s"};
    self->info.fields = self->fields;
    self->info.field_count = count;
    return ENTRAIN_OK;
}

static bool lies_between_samples(const table_plan *self)
{
    double origin = self->grid.origin_s * self->grid.rate_hz;
    double shift_s = fabs(origin - round(origin)) / self->grid.rate_hz;
    return shift_s > largest_shift_s + self->grid.spread_s / 2;
}

/* Why the table cannot be a signal, or, unless the user `insists`, should not be; else NULL. */
static const char *obstacle(const table_plan *self, const table_survey *survey, bool insists)
{
    if (!self->grid.is_regular || !survey->rows)
        return "its rows are not evenly spaced; state their rate if they were sampled evenly";
    if (self->info.field_count < 2)
        return "it has no column beside the time";
    if (round(self->grid.origin_s * self->grid.rate_hz) < 0)
        return "its times begin before 0; set start to first";
    if (!insists && lies_between_samples(self))
        return "its rows lie between samples";
    for (size_t i = 1; i < self->info.field_count; i++) {
        const survey_column *column = &survey->columns[self->columns[i]];
        if (column_is_text(column))
            return "it has a column of text; pick the others with the option columns";
        if (!insists && column->numbers < survey->rows &&
            (self->info.rate_hz < sound_rate_hz || 2 * column->numbers < survey->rows))
            return "an empty cell would cost the whole row";
    }
    return NULL;
}

entrain_status table_plan_make(table_plan *self, entrain_node *node, table_survey *survey,
                               entrain_error *error)
{
    TRY(place_rows(self, node, survey, error));
    TRY(pick_columns(self, node, survey, error));
    const char *kind = entrain_option_text(node, "kind");
    bool insists = strcmp(kind, "signal") == 0;
    const char *reason = obstacle(self, survey, insists);
    if (reason && insists)
        return entrain_fail(error, ENTRAIN_FAILED, "%s cannot be a signal: %s",
                            entrain_option_text(node, "path"), reason);
    self->info.kind = reason || strcmp(kind, "records") == 0 ? ENTRAIN_RECORDS : ENTRAIN_SIGNAL;
    if (self->info.kind == ENTRAIN_SIGNAL) {
        /* A logger's time since it was switched on would open the signal with hours of nothing. */
        if (self->grid.origin_s > fmax(hour_s, 0.9 * self->info.duration_s) &&
            !entrain_option_given(node, "start"))
            return entrain_fail(error, ENTRAIN_FAILED,
                                "the times in %s begin at %.0f s; count from there with --set "
                                "table.start=first, or keep them with =0",
                                entrain_option_text(node, "path"), self->grid.origin_s);
        self->first_frame = (uint64_t)llround(self->grid.origin_s * self->grid.rate_hz);
        double shift_s = (double)self->first_frame / self->grid.rate_hz - self->grid.origin_s;
        if (lies_between_samples(self))
            entrain_node_warn(node,
                              "the rows of %s are moved by %+.3g s, onto a signal's samples; to "
                              "keep their times, leave the option kind out",
                              entrain_option_text(node, "path"), shift_s);
        self->info.fields++;
        self->info.field_count--;
    } else {
        self->info.rate_hz = 0;
        for (size_t i = 1; i < self->info.field_count; i++)
            if (column_is_stepwise(&survey->columns[self->columns[i]]))
                self->fields[i].flags |= ENTRAIN_FIELD_HELD;
    }
    return fields_check_distinct(self->info.fields, self->info.field_count, error);
}

void table_plan_free(table_plan *self)
{
    free(self->fields);
    free(self->columns);
}
