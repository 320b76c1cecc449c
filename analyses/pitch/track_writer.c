#include "analyses/pitch/track_writer.h"

#include "core/dsp/units.h"
#include "core/fail.h"

/* No voice moves further in one frame: it is a leap of the track, with nothing in between. */
static const double WIDEST_GLIDE_OCTAVES = 0.25;

static const entrain_field FIELDS[] = {{.name = "time_s", .unit = "s"},
                                       {.name = "fo_hz", .unit = "Hz"},
                                       {.name = "periodicity"},
                                       {.name = "level_db", .unit = "dBFS"}};

entrain_status track_writer_prepare(track_writer *self, entrain_node *node, double rate_hz,
                                    entrain_error *error)
{
    entrain_stream_info info = {.kind = ENTRAIN_RECORDS,
                                .role = "pitch",
                                .fields = FIELDS,
                                .field_count = COUNT_OF(FIELDS)};
    self->rate_hz = rate_hz;
    self->stream = entrain_node_add_output(node, "track", &info, error);
    return self->stream ? ENTRAIN_OK : error->status;
}

static void write_between(track_writer *self, const pitch_point *a, const pitch_point *b,
                          double time_s)
{
    double share = b->time_s > a->time_s ? (time_s - a->time_s) / (b->time_s - a->time_s) : 1;
    pitch_point row = share < 0.5 ? *a : *b;
    if (share < 1 && a->fo_hz > 0 && b->fo_hz > 0 &&
        fabs(log2(b->fo_hz / a->fo_hz)) < WIDEST_GLIDE_OCTAVES) {
        row.fo_hz = a->fo_hz + share * (b->fo_hz - a->fo_hz);
        row.periodicity = a->periodicity + share * (b->periodicity - a->periodicity);
        row.level_db = a->level_db + share * (b->level_db - a->level_db);
    }
    entrain_value cells[] = {{time_s}, {row.fo_hz}, {row.periodicity}, {row.level_db}};
    entrain_stream_write_row(self->stream, cells);
}

void track_writer_take(track_writer *self, const pitch_point *point, double end_s)
{
    for (;; self->rows++) {
        double time_s = (double)self->rows / self->rate_hz;
        if (time_s > point->time_s || time_s >= end_s)
            break;
        write_between(self, &self->last, point, time_s);
    }
    entrain_stream_advance(self->stream, fmin(point->time_s, end_s));
    self->last = *point;
    if (point->fo_hz > 0 && point->time_s < end_s) {
        self->voiced++;
        self->histogram[lround(fmin(fmax(100 * hz_to_midi(point->fo_hz), 0), TRACK_CENTS - 1))]++;
    }
}

void track_writer_report(const track_writer *self, entrain_node *node)
{
    entrain_node_report_number(node, "voiced_s", (double)self->voiced / PITCH_FRAME_RATE_HZ);
    uint64_t below = 0;
    for (size_t cents = 0; self->voiced > 0 && 2 * below < self->voiced; cents++) {
        below += self->histogram[cents];
        if (2 * below >= self->voiced)
            entrain_node_report_number(node, "median_hz", midi_to_hz((double)cents / 100));
    }
}
