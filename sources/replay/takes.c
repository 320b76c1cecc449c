#include "sources/replay/takes.h"

#include <math.h>
#include <stdlib.h>

#include "core/array.h"
#include "core/fail.h"

enum { MOST_TAKES = 100000, LONGEST_NAME = 256 };

static int text_column(const entrain_stream_info *info, const char *name)
{
    int index = entrain_field_index(info, name);
    return index >= 0 && info->fields[index].flags & ENTRAIN_FIELD_TEXT ? index : -1;
}

static entrain_status add_marker(replay_takes *self, const char *clock, double time_s,
                                 const char *kind, const char *text, entrain_error *error)
{
    bool starts = strcmp(kind, "take_start") == 0;
    if (!isfinite(time_s) || (!starts && strcmp(kind, "take_stop") != 0))
        return ENTRAIN_OK;
    replay_take *last = self->count ? &self->items[self->count - 1] : NULL;
    if (last && last->clock == clock && isinf(last->to_s))
        last->to_s = time_s;
    if (!starts || self->count == MOST_TAKES)
        return ENTRAIN_OK;
    char *name = ARRAY_RESERVE(self->items, self->capacity, self->count + 1)
                     ? strndup(text, LONGEST_NAME)
                     : NULL;
    if (!name)
        return fail_memory(error);
    self->items[self->count++] = (replay_take){name, clock, time_s, INFINITY};
    return ENTRAIN_OK;
}

static entrain_status read_markers(replay_takes *self, archive_reader *archive,
                                   const archive_stream *stream, archive_block *block,
                                   entrain_error *error)
{
    const entrain_stream_info *info = &stream->info;
    int kind = text_column(info, "kind"), text = text_column(info, "text");
    if (strcmp(info->role, "markers") != 0 || info->untimed || kind < 0 || text < 0)
        return ENTRAIN_OK;
    for (size_t chunk = 0; chunk < stream->chunk_count; chunk++) {
        TRY(archive_read(archive, stream, chunk, block, error));
        self->damaged |= block->kind == ARCHIVE_LOST;
        for (size_t i = 0; block->kind == ARCHIVE_ROWS && i < stream->chunks[chunk].count; i++) {
            const entrain_value *row = block->rows + i * info->field_count;
            TRY(add_marker(self, info->clock, row[0].number, row[kind].text, row[text].text,
                           error));
        }
    }
    return ENTRAIN_OK;
}

entrain_status replay_takes_read(replay_takes *self, archive_reader *archive, entrain_error *error)
{
    archive_block block = {0};
    entrain_status status = ENTRAIN_OK;
    for (size_t i = 0; status == ENTRAIN_OK && i < archive->stream_count; i++)
        status = read_markers(self, archive, &archive->streams[i], &block, error);
    archive_block_free(archive, &block);
    return status;
}

void replay_takes_free(replay_takes *self)
{
    for (size_t i = 0; i < self->count; i++)
        free(self->items[i].name);
    free(self->items);
}

size_t replay_numbered(const char *text, size_t count)
{
    unsigned long number = text[strspn(text, "0123456789")] ? 0 : strtoul(text, NULL, 10);
    return number >= 1 && number <= count ? number - 1 : count;
}

static const replay_take *find_named(const replay_takes *self, const char *wanted, size_t *matches)
{
    const replay_take *found = NULL;
    for (size_t i = 0; i < self->count; i++)
        if (strcmp(self->items[i].name, wanted) == 0) {
            found = &self->items[i];
            ++*matches;
        }
    return found;
}

const replay_take *replay_takes_find(const replay_takes *self, const char *wanted, const char *path,
                                     entrain_error *error)
{
    /* With a marker gone, a number would silently pick another take. */
    if (self->damaged) {
        entrain_fail(error, ENTRAIN_FAILED,
                     "%s has lost markers, so its takes are uncertain; choose the span with its "
                     "times instead, as `entrain archive info` shows it",
                     path);
        return NULL;
    }
    size_t index = replay_numbered(wanted, self->count), matches = 0;
    if (index < self->count)
        return &self->items[index];
    const replay_take *named = find_named(self, wanted, &matches);
    if (matches == 1)
        return named;
    if (self->count)
        entrain_fail(error, ENTRAIN_USAGE,
                     "%s has %s '%s'; give a number from 1 to %zu, as `entrain archive info` "
                     "lists them",
                     path, matches ? "several takes named" : "no take", wanted, self->count);
    else
        entrain_fail(error, ENTRAIN_USAGE,
                     "%s has no marked takes; choose a span by its times instead", path);
    return NULL;
}
