/* A table of sensor readings or events: a signal if its rows are evenly spaced, else records. */
#include <math.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "core/fail.h"
#include "core/formats/input_file.h"
#include "core/number.h"
#include "sources/table/plan.h"

enum { MOST_STEP_ROWS = 1024, FEWEST_EVEN_ROWS = 4 };

typedef struct table_source {
    const char *path;
    table_hints hints;
    table_survey survey;
    table_plan plan;
    entrain_stream *output;
    table_reader *table;
    row_times time;
    entrain_value *row; /* the time, then the plan's other fields */
    float *frames;
    size_t value_count, held_frames;
    uint64_t rows_read, position, gap_end, gaps, lost_frames, first_lost;
} table_source;

/* Tells a join how far apart evenly spaced rows can be before one is missing between them. */
static void annotate_step(table_source *self)
{
    const table_plan *plan = &self->plan;
    char text[NUMBER_TEXT_SIZE];
    number_write(text,
                 isnan(plan->stated_hz) ? 1.3 / plan->grid.rate_hz + plan->grid.spread_s
                                        : 1.5 / plan->stated_hz,
                 7);
    entrain_stream_annotate(self->output, "longest_step_s", text);
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    table_source *self = entrain_node_state(node);
    self->path = entrain_option_text(node, "path");
    self->hints = (table_hints){.encoding = entrain_option_text(node, "encoding"),
                                .separator = "\0,;\t |"[entrain_option_integer(node, "separator")],
                                .decimal = "\0.,"[entrain_option_integer(node, "decimal")]};
    struct stat about;
    if (stat(self->path, &about) == 0 && !S_ISREG(about.st_mode) && !S_ISDIR(about.st_mode))
        return entrain_fail(error, ENTRAIN_FAILED,
                            "%s is not a file, and a table is read twice; save it to a file first",
                            self->path);
    TRY(survey_table(&self->survey, self->path, &self->hints, entrain_option_text(node, "time"),
                     entrain_option_number(node, "rate"), error));
    TRY(table_plan_make(&self->plan, node, &self->survey, error));
    spool_clear(self->survey.times);

    char stem[256];
    input_file_stem(self->path, stem, sizeof stem);
    entrain_stream_info info = self->plan.info;
    bool is_signal = info.kind == ENTRAIN_SIGNAL;
    info.name = stem;
    info.clock = entrain_option_text(node, "clock");
    self->value_count = info.field_count - !is_signal;
    self->output = entrain_node_add_output(node, is_signal ? "signal" : "records", &info, error);
    if (!self->output || !entrain_node_claim_file(node, self->path, ENTRAIN_FILE_READ, error))
        return error->status;
    entrain_stream_annotate(self->output, "path", self->path);
    if (!is_signal && self->plan.grid.is_regular && self->survey.rows > FEWEST_EVEN_ROWS)
        annotate_step(self);
    entrain_node_report_text(node, "kind", is_signal ? "signal" : "records");
    entrain_node_report_number(node, "rows", (double)self->survey.rows);
    entrain_node_report_number(node, "rate_hz", is_signal ? info.rate_hz : NAN);
    return ENTRAIN_OK;
}

static entrain_status start(entrain_node *node, entrain_error *error)
{
    table_source *self = entrain_node_state(node);
    if (self->survey.encoding_was_guessed)
        entrain_node_warn(node,
                          "%s is not Unicode, and is read as Windows-1252; if its letters come out "
                          "wrong, add --set table.encoding=NAME",
                          self->path);
    if (self->survey.last_row_is_cut)
        entrain_node_warn(node, "the last line of %s is cut short, and is left out", self->path);
    if (self->plan.counts_from_first_row)
        entrain_node_inform(node,
                            "the times in %s count from its first row; if the recording began at "
                            "another time, add --set %s.start=TIME",
                            self->path, entrain_node_name(node));
    self->row = calloc(1 + self->value_count, sizeof *self->row);
    self->frames = calloc(1 + MOST_STEP_ROWS * self->value_count, sizeof *self->frames);
    if (!self->row || !self->frames)
        return fail_memory(error);
    const row_times *surveyed = &self->survey.time;
    self->time = (row_times){.column = surveyed->column,
                             .date_column = surveyed->date_column,
                             .has_dates = surveyed->has_dates};
    self->table = table_reader_open(self->path, &self->hints, error);
    return self->table ? table_reader_find_header(self->table, error) : error->status;
}

static entrain_status read_row(table_source *self, entrain_error *error)
{
    const table_plan *plan = &self->plan;
    if (!table_reader_next(self->table, error)) {
        TRY(table_reader_status(self->table));
        return entrain_fail(error, ENTRAIN_FAILED, "%s changed while it was read; run again",
                            self->path);
    }
    self->row[0].number = (double)self->rows_read++ / plan->grid.rate_hz;
    if (self->survey.has_time) {
        TRY(row_times_read(&self->time, self->table, error));
        self->row[0].number = (self->time.last - plan->zero) * plan->unit_s;
    }
    for (size_t i = 1; i <= self->value_count; i++) {
        if (plan->fields[i].flags & ENTRAIN_FIELD_TEXT)
            self->row[i].text = table_cell(self->table, plan->columns[i]);
        else
            TRY(table_number(self->table, plan->columns[i], &self->row[i].number, error));
    }
    return ENTRAIN_OK;
}

static void write_held_frames(table_source *self)
{
    entrain_stream_write(self->output, self->frames, self->held_frames);
    self->held_frames = 0;
}

static void lose_frames(table_source *self, uint64_t count)
{
    write_held_frames(self);
    entrain_stream_write_gap(self->output, count);
    self->first_lost = self->gaps ? self->first_lost : self->position;
    self->gaps += !self->gaps || self->gap_end != self->position;
    self->lost_frames += count;
    self->gap_end = self->position += count;
}

/* With a stated rate, the row's own time only shows whether rows were skipped. */
static void place_row(table_source *self)
{
    const grid *rows = &self->plan.grid;
    double index = (double)self->rows_read - 1;
    if (rows->has_skips)
        index = round((self->row[0].number - rows->origin_s) * rows->rate_hz);
    if (!isnan(self->plan.stated_hz))
        self->row[0].number = rows->origin_s + index / self->plan.stated_hz;
    entrain_stream_write_row(self->output, self->row);
}

static void place_frame(table_source *self)
{
    const table_plan *plan = &self->plan;
    if (self->rows_read == 1)
        entrain_stream_write_gap(self->output, self->position = plan->first_frame);
    double due = (double)plan->first_frame +
                 round((self->row[0].number - plan->grid.origin_s) * plan->grid.rate_hz);
    if (plan->grid.has_skips && due > (double)self->position)
        lose_frames(self, (uint64_t)due - self->position);
    float *frame = self->frames + self->held_frames * self->value_count;
    for (size_t i = 0; i < self->value_count; i++) {
        frame[i] = (float)self->row[1 + i].number;
        if (!isfinite(frame[i])) {
            lose_frames(self, 1);
            return;
        }
    }
    self->held_frames++;
    self->position++;
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    table_source *self = entrain_node_state(node);
    bool is_signal = self->plan.info.kind == ENTRAIN_SIGNAL;
    /* Rows may be far apart, so a step of one keeps them in pace with the other sources. */
    size_t step = is_signal ? entrain_node_block_frames(node) : 1;
    for (size_t n = 0; n < step && n < MOST_STEP_ROWS && self->rows_read < self->survey.rows; n++) {
        TRY(read_row(self, error));
        if (is_signal)
            place_frame(self);
        else
            place_row(self);
    }
    write_held_frames(self);
    if (self->rows_read == self->survey.rows)
        entrain_node_done(node);
    return ENTRAIN_OK;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    (void)error;
    table_source *self = entrain_node_state(node);
    entrain_node_report_number(node, "gaps", (double)self->gaps);
    entrain_node_report_number(node, "lost_frames", (double)self->lost_frames);
    if (self->gaps)
        entrain_node_warn(node, "%s skips %.0f sample%s in %.0f gap%s, the first at %.4f s",
                          self->path, (double)self->lost_frames, self->lost_frames == 1 ? "" : "s",
                          (double)self->gaps, self->gaps == 1 ? "" : "s",
                          (double)self->first_lost / self->plan.info.rate_hz);
    return ENTRAIN_OK;
}

static void destroy(entrain_node *node)
{
    table_source *self = entrain_node_state(node);
    table_reader_destroy(self->table);
    table_plan_free(&self->plan);
    survey_free(&self->survey);
    free(self->row);
    free(self->frames);
}

const entrain_node_type table_node = {
    .abi = ENTRAIN_ABI,
    .name = "table",
    .help = "Reads a CSV or TSV table of sensor readings or events",
    .outputs = (const entrain_port[]){{"signal", ENTRAIN_SIGNAL, 0,
                                       "If the rows are evenly spaced; skipped ones are gaps"},
                                      {"records", ENTRAIN_RECORDS, 0, "Otherwise"},
                                      {0}},
    .options =
        (const entrain_option[]){
            {"path", ENTRAIN_TEXT, .flags = ENTRAIN_OPTION_REQUIRED, .help = "The file"},
            {"kind", ENTRAIN_CHOICE, "auto", .choices = "auto|signal|records",
             .help = "The kind of stream to make"},
            {"time", ENTRAIN_TEXT,
             .help = "The time column's name or number, or none; otherwise it is looked for"},
            {"time_unit", ENTRAIN_CHOICE, .choices = "s|ms|us|ns|min|h|days",
             .help = "Its unit, if its name does not say"},
            {"start", ENTRAIN_TEXT,
             .help = "The time in that column at which the recording began, or first"},
            {"rate", ENTRAIN_NUMBER, NULL, 1e-6, 1e7, .unit = "Hz",
             .help = "Rows a second, for a table with no times or with poor ones"},
            {"columns", ENTRAIN_TEXT, .flags = ENTRAIN_OPTION_LIST,
             .help = "The columns to read, by name or number; otherwise all"},
            {"channels", ENTRAIN_TEXT, .flags = ENTRAIN_OPTION_LIST,
             .help = "New names for those columns, in order, leaving out the time"},
            {"clock", ENTRAIN_TEXT,
             .help = "The node of the recording that it belongs to, or any name they share"},
            {"separator", ENTRAIN_CHOICE, "auto", .choices = "auto|comma|semicolon|tab|space|bar",
             .help = "What stands between cells"},
            {"decimal", ENTRAIN_CHOICE, "auto", .choices = "auto|point|comma",
             .help = "The decimal mark, where 1.234 or 1,234 could be read in two ways"},
            {"encoding", ENTRAIN_TEXT,
             .help = "A code page, such as CP1250, for a file that is not Unicode"},
            {0}},
    .state_size = sizeof(table_source),
    .prepare = prepare,
    .start = start,
    .process = process,
    .finish = finish,
    .destroy = destroy,
};
