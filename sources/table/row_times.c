#include "sources/table/row_times.h"

#include <math.h>
#include <strings.h>

#include "core/fail.h"

static const double day_s = 86400;

double time_unit_s(const char *unit)
{
    static const struct {
        const char *name;
        double seconds;
    } units[] = {{"s", 1},       {"sec", 1},          {"secs", 1},
                 {"second", 1},  {"seconds", 1},      {"ms", 1e-3},
                 {"msec", 1e-3}, {"millis", 1e-3},    {"milliseconds", 1e-3},
                 {"us", 1e-6},   {"\xC2\xB5s", 1e-6}, {"\xCE\xBCs", 1e-6},
                 {"usec", 1e-6}, {"micros", 1e-6},    {"microseconds", 1e-6},
                 {"ns", 1e-9},   {"nanos", 1e-9},     {"nanoseconds", 1e-9},
                 {"min", 60},    {"minutes", 60},     {"days", 86400}};
    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (strcasecmp(unit, units[i].name) == 0)
            return units[i].seconds;
    return 0;
}

double loose_time_unit_s(const char *unit)
{
    static const char *const hours[] = {"h", "hr", "hrs", "hour", "hours"};
    for (size_t i = 0; i < COUNT_OF(hours); i++)
        if (strcasecmp(unit, hours[i]) == 0)
            return 3600;
    if (strcasecmp(unit, "d") == 0 || strcasecmp(unit, "day") == 0)
        return day_s;
    /* Sekunden, secondes, segundos; Minuten, mins. */
    static const char *const starts[] = {"sec", "sek", "segu", "min"};
    for (size_t i = 0; i < COUNT_OF(starts); i++)
        if (strncasecmp(unit, starts[i], strlen(starts[i])) == 0)
            return *starts[i] == 's' ? 1 : 60;
    return time_unit_s(unit);
}

/* A date such as 01/02/2024 is read in the order that makes the shorter step from the last row. */
static double clock_time(row_times *self, const cell_clock *clock)
{
    if (!clock->has_date || !self->first_clock.has_date) {
        if (!clock->is_short && clock->seconds + self->days_passed * day_s < self->last - day_s / 2)
            self->days_passed++;
        return clock->seconds + self->days_passed * day_s;
    }
    double best = NAN;
    for (int order = 0; order < 2; order++) {
        double time = clock->seconds + (clock->days[order] - self->first_clock.days[order]) * day_s;
        self->order_fails[order] |= !(time >= self->last);
        if (!self->order_fails[order])
            best = fmin(best, time);
    }
    return best;
}

/* Some loggers repeat the first day's date for ever, so a date only ever adds days. */
static void follow_date(row_times *self, const char *cell)
{
    double date[2], step = INFINITY;
    if (!cell_read_date(cell, date))
        return;
    for (int order = 0; order < 2; order++) {
        if (date[order] >= self->date[order])
            step = fmin(step, date[order] - self->date[order]);
        self->date[order] = date[order];
    }
    if (self->count && isfinite(step))
        self->days_dated += step;
    self->days_passed = fmax(self->days_passed, self->days_dated);
}

entrain_status row_times_read(row_times *self, const table_reader *table, entrain_error *error)
{
    const char *cell = table_cell(table, self->column);
    cell_clock clock;
    double time;
    bool is_clock = strchr(cell, ':') && cell_read_clock(cell, &clock);
    if (!self->count) {
        self->is_clock = is_clock;
        self->last = -INFINITY;
        self->first_clock = is_clock ? clock : self->first_clock;
    }
    if (is_clock != self->is_clock || (!is_clock && !table_is_number(table, self->column)))
        return table_fail(table, error,
                          "\"%.40s\" is not a time%s; write times as 12.5 or 14:03:12.5, or take "
                          "the row out",
                          cell, self->count ? " like those above it" : "");
    if (is_clock && self->has_dates && !clock.is_short)
        follow_date(self, table_cell(table, self->date_column));
    if (is_clock)
        time = clock_time(self, &clock);
    else
        TRY(table_number(table, self->column, &time, error));
    if (!(time >= self->last))
        return table_fail(table, error,
                          "the time %.40s is earlier than the row above; sort the rows by time, or "
                          "split the file where its clock restarts",
                          cell);
    self->has_fraction |= is_clock ? clock.has_fraction : time != floor(time);
    self->first = self->count++ ? self->first : time;
    self->last = time;
    return ENTRAIN_OK;
}

bool row_times_place(const row_times *self, const char *text, double *time)
{
    cell_number number;
    cell_clock clock;
    if (strcmp(text, "first") == 0) {
        *time = self->first;
        return true;
    }
    if (!self->is_clock) {
        cell_read(text, &number);
        *time = number.value;
        return !isnan(*time);
    }
    if (!cell_read_clock(text, &clock))
        return false;
    /* A take is within half a day of its table, so the date adds nothing. */
    *time = self->first + remainder(clock.seconds - self->first, day_s);
    return true;
}
