#include "sources/replay/timeline.h"

#include <math.h>

#include "core/fail.h"

/* A device may be aligned to another that is itself aligned; a file could make that a loop. */
enum { LONGEST_CHAIN = 8 };

bool replay_is_clock_map(const archive_stream *stream)
{
    const entrain_stream_info *info = &stream->info;
    return info->kind == ENTRAIN_RECORDS && strcmp(info->role, "clock") == 0 && !info->untimed &&
           info->field_count > KNOT_REFERENCE &&
           !(info->fields[KNOT_REFERENCE].flags & ENTRAIN_FIELD_TEXT) &&
           archive_annotation(stream, "reference_clock");
}

const archive_stream *replay_map_of(const archive_reader *archive, const char *clock)
{
    for (size_t i = 0; i < archive->stream_count; i++) {
        const archive_stream *stream = &archive->streams[i];
        if (replay_is_clock_map(stream) && stream->length && !stream->withdrawn &&
            strcmp(stream->info.clock, clock) == 0 &&
            strcmp(archive_annotation(stream, "reference_clock"), clock) != 0)
            return stream;
    }
    return NULL;
}

const archive_stream *replay_signal_on(const archive_reader *archive, const char *clock)
{
    for (size_t i = 0; i < archive->stream_count; i++) {
        const entrain_stream_info *info = &archive->streams[i].info;
        if (info->kind == ENTRAIN_SIGNAL && strcmp(info->clock, clock) == 0)
            return &archive->streams[i];
    }
    return NULL;
}

/* The knots either side of a time, as {the column searched, the other}; NAN where there is none. */
typedef struct bracket {
    double before[2], after[2];
} bracket;

static void narrow(bracket *found, const entrain_value *knot, int column, double time_s)
{
    double here_s = knot[column].number;
    double *side = here_s <= time_s ? found->before : found->after;
    if (here_s <= time_s ? here_s < side[0] : here_s >= side[0])
        return;
    side[0] = here_s;
    side[1] = knot[1 - column].number;
}

static entrain_status search(archive_reader *archive, const archive_stream *map, int column,
                             double time_s, archive_block *block, bracket *found,
                             entrain_error *error)
{
    for (size_t low = 0, high = map->chunk_count; low < high;) {
        size_t middle = low + (high - low) / 2, chunk = middle;
        do
            TRY(archive_read(archive, map, chunk, block, error));
        while (block->kind == ARCHIVE_LOST && ++chunk < high);
        for (size_t i = 0; chunk < high && i < map->chunks[chunk].count; i++)
            narrow(found, block->rows + i * map->info.field_count, column, time_s);
        if (chunk < high && block->rows[column].number <= time_s)
            low = chunk + 1;
        else
            high = middle;
    }
    return ENTRAIN_OK;
}

/* Takes a time in one column of a map to the other. */
static entrain_status cross(archive_reader *archive, const archive_stream *map, int column,
                            double *time_s, entrain_error *error)
{
    if (!isfinite(*time_s))
        return ENTRAIN_OK;
    archive_block block = {0};
    bracket found = {{NAN, NAN}, {NAN, NAN}};
    entrain_status status = search(archive, map, column, *time_s, &block, &found, error);
    archive_block_free(archive, &block);
    double slope = (found.after[1] - found.before[1]) / (found.after[0] - found.before[0]);
    const double *knot = isnan(found.before[0]) ? found.after : found.before;
    double crossed_s = knot[1] + (*time_s - knot[0]) * (isfinite(slope) ? slope : 1);
    if (isfinite(crossed_s))
        *time_s = crossed_s;
    return status;
}

/* The maps that lead from a clock to the reference. */
static size_t chain_of(const archive_reader *archive, const char *clock,
                       const archive_stream *maps[LONGEST_CHAIN])
{
    size_t count = 0;
    while (count < LONGEST_CHAIN && (maps[count] = replay_map_of(archive, clock)))
        clock = archive_annotation(maps[count++], "reference_clock");
    return count;
}

entrain_status replay_to_reference(archive_reader *archive, const char *clock, double *time_s,
                                   entrain_error *error)
{
    const archive_stream *maps[LONGEST_CHAIN];
    for (size_t i = 0, count = chain_of(archive, clock, maps); i < count; i++)
        TRY(cross(archive, maps[i], KNOT_DEVICE, time_s, error));
    return ENTRAIN_OK;
}

entrain_status replay_from_reference(archive_reader *archive, const char *clock, double *time_s,
                                     entrain_error *error)
{
    const archive_stream *maps[LONGEST_CHAIN];
    for (size_t i = chain_of(archive, clock, maps); i-- > 0;)
        TRY(cross(archive, maps[i], KNOT_REFERENCE, time_s, error));
    return ENTRAIN_OK;
}
