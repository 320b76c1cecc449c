#include "analyses/fonadyn/fonadyn.h"
#include "analyses/fonadyn/wave_shape.h"
#include "core/fail.h"
#include "core/number.h"

const entrain_port fonadyn_outputs[] = {
    {"cycles", ENTRAIN_RECORDS, 0, "A row for every cycle found"},
    {"breaks", ENTRAIN_RECORDS, 0, "Register breaks"},
    {"shapes", ENTRAIN_RECORDS, 0,
     "Each cluster's mean and resynthesised cycle: at the end, and live twice a second"},
    {"centroids", ENTRAIN_RECORDS, 0, "The wave-shape centroids, at the same times"},
    {"phonation_centroids", ENTRAIN_RECORDS, 0, "The phonation centroids, at the same times"},
    {"pulses", ENTRAIN_RECORDS, 0, "The shape of a recent cycle, 25 times a second"},
    {"recording", ENTRAIN_SIGNAL, ENTRAIN_PORT_OPTIONAL, "The voice and the EGG"},
    {"detection", ENTRAIN_SIGNAL, ENTRAIN_PORT_OPTIONAL,
     "The conditioned EGG, and a pulse at each cycle's start"},
    {"gates", ENTRAIN_SIGNAL, ENTRAIN_PORT_OPTIONAL,
     "The raw and conditioned EGG, and pulses for cycles found, analysed and accepted"},
    {0},
};

static const double PULSE_INTERVAL_S = 0.04;
enum { MOST_FIELDS = 3 + 2 * PULSE_POINTS, NAME_SIZE = 24, MOST_CHANNELS = 5 };

typedef struct schema {
    size_t count;
    entrain_field fields[MOST_FIELDS];
    char names[MOST_FIELDS][NAME_SIZE];
} schema;

static void add_field(schema *self, const char *name, const char *unit, unsigned flags)
{
    self->fields[self->count++] = (entrain_field){.name = name, .unit = unit, .flags = flags};
}

static void add_series(schema *self, const char *stem, size_t count, const char *unit,
                       unsigned flags)
{
    for (size_t i = 1; i <= count; i++) {
        snprintf(self->names[self->count], NAME_SIZE, "%s_%zu", stem, i);
        add_field(self, self->names[self->count], unit, flags);
    }
}

/* Declares the output, and empties the schema for the next. */
static entrain_status declare(fonadyn *self, entrain_stream **stream, const char *port,
                              entrain_kind kind, schema *columns, entrain_error *error)
{
    entrain_stream_info info = {.kind = kind,
                                .role = kind == ENTRAIN_RECORDS ? port : NULL,
                                .fields = columns->fields,
                                .field_count = columns->count,
                                .rate_hz = kind == ENTRAIN_SIGNAL ? self->settings.rate_hz : 0};
    columns->count = 0;
    *stream = entrain_node_add_output(self->node, port, &info, error);
    return *stream ? ENTRAIN_OK : error->status;
}

static entrain_status declare_cycles(fonadyn *self, schema *columns, entrain_error *error)
{
    static const char *const standard[][2] = {
        {"time_s", "s"},  {"period_s", "s"}, {"accepted", ""}, {"midi", ""},
        {"spl_db", "dB"}, {"clarity", ""},   {"crest", ""},    {"spec_bal_db", "dB"},
        {"cpp_db", "dB"}, {"entropy", ""},   {"qci", ""},      {"qdelta", ""},
        {"ic", ""},       {"hrf_db", "dB"},  {"cluster", ""},  {"phonation", ""}};
    for (size_t i = 0; i < COUNT_OF(standard); i++)
        add_field(columns, standard[i][0], standard[i][1], 0);
    add_field(columns, "level_dbfs", "dBFS", ENTRAIN_FIELD_DETAIL);
    add_series(columns, "level", self->settings.harmonics, "B", ENTRAIN_FIELD_DETAIL);
    add_series(columns, "phase", self->settings.harmonics, "rad", ENTRAIN_FIELD_DETAIL);
    TRY(declare(self, &self->out.cycles, "cycles", ENTRAIN_RECORDS, columns, error));

    add_field(columns, "time_s", "s", 0);
    add_field(columns, "entropy", NULL, 0);
    add_field(columns, "midi", NULL, 0);
    add_field(columns, "spl_db", "dB", 0);
    add_field(columns, "change", NULL, 0);
    return declare(self, &self->out.breaks, "breaks", ENTRAIN_RECORDS, columns, error);
}

static void open_snapshot(schema *columns)
{
    add_field(columns, "time_s", "s", 0);
    add_field(columns, "cluster", NULL, 0);
    add_field(columns, "count", NULL, 0);
}

static entrain_status declare_clusters(fonadyn *self, schema *columns, entrain_error *error)
{
    open_snapshot(columns);
    add_series(columns, "mean", PULSE_POINTS, NULL, 0);
    add_series(columns, "model", PULSE_POINTS, NULL, 0);
    TRY(declare(self, &self->out.shapes, "shapes", ENTRAIN_RECORDS, columns, error));

    open_snapshot(columns);
    add_series(columns, "value", self->shapes.centroids.dimensions, NULL, 0);
    TRY(declare(self, &self->out.centroids, "centroids", ENTRAIN_RECORDS, columns, error));

    open_snapshot(columns);
    add_field(columns, "label", NULL, ENTRAIN_FIELD_TEXT);
    for (size_t i = 0; i < self->space.count; i++)
        add_field(columns, phonation_space_name(&self->space, i), NULL, 0);
    TRY(declare(self, &self->out.phonation_centroids, "phonation_centroids", ENTRAIN_RECORDS,
                columns, error));

    add_field(columns, "time_s", "s", 0);
    add_field(columns, "accepted", NULL, 0);
    add_field(columns, "cluster", NULL, 0);
    add_series(columns, "point", PULSE_POINTS, NULL, 0);
    return declare(self, &self->out.pulses, "pulses", ENTRAIN_RECORDS, columns, error);
}

static entrain_status declare_signals(fonadyn *self, schema *channels, entrain_error *error)
{
    add_field(channels, "voice", NULL, 0);
    add_field(channels, "egg", NULL, 0);
    TRY(declare(self, &self->out.recording, "recording", ENTRAIN_SIGNAL, channels, error));

    add_field(channels, "conditioned", NULL, 0);
    add_field(channels, "found", NULL, ENTRAIN_FIELD_HELD);
    TRY(declare(self, &self->out.detection, "detection", ENTRAIN_SIGNAL, channels, error));

    add_field(channels, "egg", NULL, 0);
    add_field(channels, "conditioned", NULL, 0);
    add_field(channels, "found", NULL, ENTRAIN_FIELD_HELD);
    add_field(channels, "analysed", NULL, ENTRAIN_FIELD_HELD);
    add_field(channels, "accepted", NULL, ENTRAIN_FIELD_HELD);
    return declare(self, &self->out.gates, "gates", ENTRAIN_SIGNAL, channels, error);
}

static void annotate_number(entrain_stream *stream, const char *prefix, const char *key,
                            double value)
{
    char name[2 * NAME_SIZE], text[NUMBER_TEXT_SIZE];
    snprintf(name, sizeof name, "%s%s", prefix, key);
    number_write(text, value, 15);
    entrain_stream_annotate(stream, name, text);
}

void fonadyn_annotate(fonadyn *self)
{
    entrain_stream *cycles = self->out.cycles;
    entrain_stream_annotate(cycles, "calibrated", self->calibrated ? "true" : "false");
    annotate_number(cycles, "", "full_scale_db", self->full_scale_db);
    annotate_number(cycles, "", "harmonics", (double)self->settings.harmonics);
    annotate_number(cycles, "", "clusters", (double)self->shapes.centroids.count);
    annotate_number(cycles, "", "phonations", (double)self->phonations.centroids.count);

    const clustering *types = &self->phonations;
    char labels[MAX_CLUSTERS * CLUSTER_TEXT_SIZE + 1] = "";
    size_t length = 0;
    for (size_t i = 0; i < types->centroids.count; i++)
        length += (size_t)snprintf(labels + length, sizeof labels - length, "%s%s", i ? "\n" : "",
                                   types->labels[types->slots[i]]);
    if (length >= types->centroids.count || entrain_option_given(self->node, "phonation_from"))
        entrain_stream_annotate(cycles, "phonation_labels", labels);

    for (size_t i = 0; i < self->space.count; i++) {
        const char *name = phonation_space_name(&self->space, i);
        annotate_number(self->out.phonation_centroids, "low.", name, self->space.lows[i]);
        annotate_number(self->out.phonation_centroids, "high.", name, self->space.highs[i]);
    }
}

entrain_status fonadyn_declare_outputs(fonadyn *self, entrain_error *error)
{
    schema columns = {0};
    TRY(declare_cycles(self, &columns, error));
    TRY(declare_clusters(self, &columns, error));
    if (entrain_option_flag(self->node, "signals"))
        TRY(declare_signals(self, &columns, error));
    fonadyn_annotate(self);
    return ENTRAIN_OK;
}

static entrain_value *put_doubles(entrain_value *cell, const double *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        cell++->number = values ? values[i] : NAN;
    return cell;
}

static entrain_value *put_floats(entrain_value *cell, const float *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        cell++->number = values[i];
    return cell;
}

void fonadyn_write_cycle(fonadyn *self, const glottal_cycle *cycle, double cluster,
                         double phonation)
{
    const double numbers[] = {cycle->time_s,
                              cycle->period_s,
                              cycle->accepted,
                              cycle->midi,
                              cycle->level_dbfs + self->full_scale_db,
                              cycle->clarity,
                              cycle->crest,
                              cycle->spec_bal_db,
                              cycle->cpp_db,
                              cycle->entropy,
                              cycle->qci,
                              cycle->qdelta,
                              cycle->ic,
                              cycle->hrf_db,
                              cluster,
                              phonation,
                              cycle->level_dbfs};
    entrain_value row[MOST_FIELDS], *cell = put_doubles(row, numbers, COUNT_OF(numbers));
    cell = put_floats(cell, cycle->levels_bel, self->settings.harmonics);
    put_floats(cell, cycle->phases, self->settings.harmonics);
    entrain_stream_write_row(self->out.cycles, row);

    if (!self->settings.has_egg || cycle->time_s < self->next_pulse_s)
        return;
    self->next_pulse_s = cycle->time_s + PULSE_INTERVAL_S;
    cell = put_doubles(row, (double[]){cycle->time_s, cycle->accepted, cluster}, 3);
    put_floats(cell, cycle->pulse, PULSE_POINTS);
    entrain_stream_write_row(self->out.pulses, row);
}

void fonadyn_write_break(fonadyn *self, const register_break *found)
{
    entrain_value row[] = {{found->time_s},
                           {found->entropy},
                           {found->midi},
                           {found->level_dbfs + self->full_scale_db},
                           {found->change}};
    entrain_stream_write_row(self->out.breaks, row);
}

static void write_shape(fonadyn *self, double time_s, size_t index)
{
    const centroids *all = &self->shapes.centroids;
    size_t slot = self->shapes.slots[index];
    const mean_pulse *mean = &self->means[slot];
    bool seeded = slot < all->seeded;
    entrain_value row[MOST_FIELDS] = {{time_s}, {(double)index + 1}, {all->weights[slot]}};
    put_doubles(row + 3, seeded ? all->places[slot] : NULL, all->dimensions);
    entrain_stream_write_row(self->out.centroids, row);

    double model[PULSE_POINTS];
    wave_shape_resynthesise(all->places[slot], self->settings.harmonics, model);
    row[2].number = mean->count;
    for (size_t i = 0; i < PULSE_POINTS; i++)
        row[3 + i].number = mean->count > 0 ? mean->sums[i] / mean->count : NAN;
    put_doubles(row + 3 + PULSE_POINTS, seeded ? model : NULL, PULSE_POINTS);
    entrain_stream_write_row(self->out.shapes, row);
}

static void write_phonation(fonadyn *self, double time_s, size_t index)
{
    const centroids *all = &self->phonations.centroids;
    size_t slot = self->phonations.slots[index];
    entrain_value row[MOST_FIELDS] = {{time_s},
                                      {(double)index + 1},
                                      {all->weights[slot]},
                                      {.text = self->phonations.labels[slot]}};
    for (size_t d = 0; d < all->dimensions; d++)
        row[4 + d].number =
            slot < all->seeded && !self->space.absent[d] ? all->places[slot][d] : NAN;
    entrain_stream_write_row(self->out.phonation_centroids, row);
}

void fonadyn_write_snapshot(fonadyn *self, double time_s)
{
    for (size_t i = 0; self->settings.has_egg && i < self->shapes.centroids.count; i++)
        write_shape(self, time_s, i);
    for (size_t i = 0; self->has_phonations && i < self->phonations.centroids.count; i++)
        write_phonation(self, time_s, i);
}

static void write_channels(entrain_stream *stream, const float *const *channels, size_t count)
{
    enum { FRAMES = 512 };
    float frames[FRAMES * MOST_CHANNELS];
    size_t width = entrain_stream_describe(stream)->field_count;
    for (size_t done = 0; done < count; done += FRAMES) {
        size_t taken = count - done < FRAMES ? count - done : FRAMES;
        for (size_t n = 0; n < taken; n++)
            for (size_t c = 0; c < width; c++)
                frames[n * width + c] = channels[c][done + n];
        entrain_stream_write(stream, frames, taken);
    }
}

void fonadyn_write_signals(void *context, const analyser_signals *signals, size_t count)
{
    fonadyn *self = context;
    const float *const channels[] = {signals->voice, signals->egg,      signals->conditioned,
                                     signals->found, signals->analysed, signals->accepted};
    write_channels(self->out.recording, channels, count);
    write_channels(self->out.gates, channels + 1, count);
    write_channels(self->out.detection, channels + 2, count);
}
