#include "analyses/pitch/wavelet_writer.h"

#include <stdio.h>
#include <stdlib.h>

#include "core/fail.h"

enum { NAME_SIZE = 32 };

static const entrain_field CANDIDATE_FIELDS[] = {{.name = "time_s", .unit = "s"},
                                                 {.name = "rank"},
                                                 {.name = "fo_hz", .unit = "Hz"},
                                                 {.name = "snr_db", .unit = "dB"},
                                                 {.name = "periodicity"}};
static const entrain_field MAPS[] = {{.name = "level", .unit = "dBFS"},
                                     {.name = "phase", .unit = "rad"},
                                     {.name = "frequency", .unit = "Hz"},
                                     {.name = "delay", .unit = "s"}};

static void annotate(entrain_stream *stream, const char *key, double value)
{
    char text[NAME_SIZE];
    snprintf(text, sizeof text, "%.10g", value);
    entrain_stream_annotate(stream, key, text);
}

static entrain_status add_maps(wavelet_writer *self, entrain_node *node, entrain_error *error)
{
    size_t channels = wavelet_channel_count(self->bank), count = 1 + COUNT_OF(MAPS) * channels;
    entrain_field *fields = calloc(count, sizeof *fields);
    char(*names)[NAME_SIZE] = calloc(count, sizeof *names);
    self->map_row = calloc(count, sizeof *self->map_row);
    if (fields && names && self->map_row) {
        fields[0] = CANDIDATE_FIELDS[0];
        for (size_t i = 0; i + 1 < count; i++) {
            const entrain_field *map = &MAPS[i / channels];
            snprintf(names[i], NAME_SIZE, "%s_%zu", map->name, i % channels + 1);
            fields[i + 1] = (entrain_field){.name = names[i], .unit = map->unit};
        }
        entrain_stream_info info = {
            .kind = ENTRAIN_RECORDS, .role = "wavelet_map", .fields = fields, .field_count = count};
        self->maps = entrain_node_add_output(node, "maps", &info, error);
    } else {
        fail_memory(error);
    }
    free(fields);
    free(names);
    return self->maps ? ENTRAIN_OK : error->status;
}

entrain_status wavelet_writer_prepare(wavelet_writer *self, entrain_node *node,
                                      const wavelet_settings *settings, bool maps,
                                      entrain_error *error)
{
    entrain_stream_info info = {.kind = ENTRAIN_RECORDS,
                                .role = "candidates",
                                .fields = CANDIDATE_FIELDS,
                                .field_count = COUNT_OF(CANDIDATE_FIELDS)};
    self->candidates = entrain_node_add_output(node, "candidates", &info, error);
    if (!self->candidates)
        return error->status;
    if (maps) {
        TRY(add_maps(self, node, error));
        annotate(self->maps, "lowest_hz", settings->lowest_hz);
        annotate(self->maps, "per_octave", settings->per_octave);
    }
    return ENTRAIN_OK;
}

static void write_maps(wavelet_writer *self, double time_s)
{
    size_t channels = wavelet_channel_count(self->bank);
    const wavelet_point *points = wavelet_points(self->bank, time_s);
    self->map_row[0].number = time_s;
    for (size_t k = 0; k < channels; k++) {
        entrain_value *cell = self->map_row + 1 + k;
        cell[0].number = points[k].level_db;
        cell[channels].number = points[k].phase_rad;
        cell[2 * channels].number = points[k].frequency_hz;
        cell[3 * channels].number = points[k].delay_s;
    }
    entrain_stream_write_row(self->maps, self->map_row);
}

void wavelet_writer_write(wavelet_writer *self, double until_s)
{
    for (;; self->frames++) {
        double time_s = (double)self->frames / self->rate_hz;
        if (time_s >= until_s)
            break;
        wavelet_candidate found[WAVELET_CANDIDATES];
        size_t count = wavelet_candidates(self->bank, time_s, found);
        for (size_t i = 0; i < count; i++) {
            entrain_value row[] = {{time_s},
                                   {(double)i + 1},
                                   {found[i].fo_hz},
                                   {found[i].snr_db},
                                   {found[i].periodicity}};
            entrain_stream_write_row(self->candidates, row);
        }
        if (self->maps)
            write_maps(self, time_s);
    }
    entrain_stream_advance(self->candidates, until_s);
    if (self->maps)
        entrain_stream_advance(self->maps, until_s);
}

void wavelet_writer_free(wavelet_writer *self)
{
    free(self->map_row);
}
