#include <math.h>
#include <string.h>

#include "core/formats/cluster_file.h"
#include "core/maps/map_layers.h"
#include "core/number.h"

enum { CLUSTER_COLUMN = 1, COUNT_COLUMN, FIRST_VALUE_COLUMN };
enum { DIGITS = 13 };

static double annotated(const entrain_input *input, const char *end, const char *metric)
{
    char key[2 * CLUSTER_TEXT_SIZE];
    snprintf(key, sizeof key, "%s.%s", end, metric);
    const char *text = entrain_input_annotation(input, key);
    double value;
    return text && number_read(text, &value) ? value : NAN;
}

void cluster_file_take_row(cluster_file *self, const entrain_input *input, const entrain_value *row)
{
    const entrain_stream_info *info = entrain_input_describe(input);
    if (info->field_count <= FIRST_VALUE_COLUMN)
        return;
    if (row[CLUSTER_COLUMN].number == 1)
        self->count = 0;
    bool has_metrics = info->fields[FIRST_VALUE_COLUMN].flags & ENTRAIN_FIELD_TEXT;
    size_t index = self->count, taken = 0;
    size_t most = has_metrics ? MAX_PHONATION_METRICS : MAX_DIMENSIONS;
    for (size_t i = FIRST_VALUE_COLUMN; index < MAX_CLUSTERS && i < info->field_count; i++) {
        const char *name = info->fields[i].name;
        if (info->fields[i].flags & ENTRAIN_FIELD_TEXT) {
            snprintf(self->labels[index], CLUSTER_TEXT_SIZE, "%s", row[i].text);
        } else if (isfinite(row[i].number) && taken < most) {
            if (has_metrics) {
                metric_range *metric = &self->metrics[taken];
                snprintf(metric->name, sizeof metric->name, "%s", name);
                metric->low = annotated(input, "low", name);
                metric->high = annotated(input, "high", name);
            }
            self->centroids[index][taken++] = row[i].number;
        }
    }
    if (taken == 0)
        return;
    self->dimensions = taken;
    self->weights[self->count++] = row[COUNT_COLUMN].number;
}

static void write_number(FILE *out, const char *before, double value)
{
    char text[NUMBER_TEXT_SIZE];
    number_write(text, value, DIGITS);
    fprintf(out, "%s%s", before, text);
}

static void write_metrics(const cluster_file *self, FILE *out)
{
    fputs("Metric", out);
    for (size_t d = 0; d < self->dimensions; d++) {
        char heading[MAP_NAME_SIZE];
        map_heading_of(self->metrics[d].name, heading);
        fprintf(out, ";%s", heading);
    }
    fputs(";\r\n0%", out);
    for (size_t d = 0; d < self->dimensions; d++)
        write_number(out, ";", self->metrics[d].low);
    fputs(";\r\n100%", out);
    for (size_t d = 0; d < self->dimensions; d++)
        write_number(out, ";", self->metrics[d].high);
    fputs(";\r\n", out);
}

/* FonaDyn knows no quoting, and a spreadsheet must not take a label for a formula. */
static void write_label(FILE *out, const char *label)
{
    fputs(*label && strchr("=+-@", *label) ? ";'" : ";", out);
    for (; *label; label++)
        fputc(strchr(";\"\t\r\n", *label) ? ' ' : *label, out);
}

bool cluster_file_write(const cluster_file *self, FILE *out)
{
    bool has_metrics = self->metrics[0].name[0] != '\0';
    if (has_metrics)
        write_metrics(self, out);
    for (size_t c = 0; c < self->count; c++) {
        write_number(out, "", self->weights[c]);
        for (size_t d = 0; d < self->dimensions; d++)
            write_number(out, ";", self->centroids[c][d]);
        if (has_metrics)
            write_label(out, self->labels[c]);
        fputs("\r\n", out);
    }
    return !ferror(out);
}
