/* Cuts a small take at every byte, and flips every byte of it, with and without its index. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "core/formats/archive/description.h"
#include "core/formats/archive/reader.h"
#include "core/formats/archive/writer.h"
#include "tests/support/suite.h"

enum { RATE_HZ = 100, FRAMES = 260, GAP_FROM = 120, GAP_TO = 135, ROW_EVERY = 40 };

static const entrain_field channels[] = {{"voice", ""}, {"egg", ""}};
static const entrain_field columns[] = {{"time_s", "s"}, {"text", "", ENTRAIN_FIELD_TEXT}};
static const entrain_stream_info desk = {ENTRAIN_SIGNAL, "desk", "", "c", channels, 2, RATE_HZ, 16};
static const entrain_stream_info marks = {ENTRAIN_RECORDS, "marks", "", "c", columns, 2};

static uint8_t take[1 << 14];
static size_t take_size;
static archive_catalogue layout;
static int copy;
static char copy_path[64];

static float sample_at(uint64_t frame, size_t channel)
{
    return (float)((frame * (37 + channel) + frame * frame) % 999) / 32768;
}

static void write_take(const char *path)
{
    json_t *description =
        json_pack("{si s[oo]}", "version", 1, "streams", archive_describe_stream(&desk),
                  archive_describe_stream(&marks));
    json_t *annotations = json_pack("{ss}", "full_scale_db", "117");
    archive_writer *writer = archive_writer_create(path, description, NULL);
    archive_write_state(writer, 0, annotations, false, NULL);
    for (uint64_t n = 0; n < FRAMES; n++) {
        if (n >= GAP_FROM && n < GAP_TO)
            archive_write_gap(writer, 0, 1, NULL);
        else
            archive_write_samples(writer, 0, (float[]){sample_at(n, 0), sample_at(n, 1)}, 1, NULL);
        if (n % ROW_EVERY == 0)
            archive_write_row(writer, 1, (entrain_value[]){{(double)n / RATE_HZ}, {.text = "é"}},
                              NULL);
    }
    ck_assert_int_eq(archive_writer_close(writer, NULL), ENTRAIN_OK);
    json_decref(description);
    json_decref(annotations);
}

static archive_reader *open_copy(size_t size)
{
    if (ftruncate(copy, 0) != 0 || pwrite(copy, take, size, 0) != (ssize_t)size)
        ck_abort();
    return archive_open(copy_path, NULL);
}

static void set_up(void)
{
    char folder[] = "/tmp/entrain-test-XXXXXX", path[64];
    ck_assert_ptr_nonnull(mkdtemp(folder));
    snprintf(path, sizeof path, "%s/take", folder);
    write_take(path);
    FILE *file = fopen(path, "rb");
    take_size = fread(take, 1, sizeof take, file);
    fclose(file);
    ck_assert_int_eq(archive_catalogue_open(&layout, path, NULL), ENTRAIN_OK);
    ck_assert(layout.indexed);
    remove(path);
    remove(folder);
    copy = memfd_create("take", 0);
    snprintf(copy_path, sizeof copy_path, "/proc/self/fd/%d", copy);
}

static bool block_is_true(const archive_chunk *chunk, const archive_block *block)
{
    for (uint64_t i = 0, n = chunk->first; i < chunk->count; i++, n++) {
        bool in_gap = n >= GAP_FROM && n < GAP_TO;
        bool is_true = block->kind == ARCHIVE_ROWS
                           ? block->rows[2 * i].number == (double)(n * ROW_EVERY) / RATE_HZ &&
                                 strcmp(block->rows[2 * i + 1].text, "é") == 0
                       : block->kind == ARCHIVE_GAP
                           ? in_gap
                           : !in_gap && block->samples[2 * i] == sample_at(n, 0) &&
                                 block->samples[2 * i + 1] == sample_at(n, 1);
        if (!is_true)
            return false;
    }
    return true;
}

typedef struct reading {
    size_t good_chunks;
    bool damage_seen;
} reading;

/* Whatever is given out must be true, and in its place. Closes the reader. */
static reading read_all(archive_reader *reader)
{
    reading found = {0};
    archive_block block = {0};
    for (archive_stream *stream = reader->streams; stream < reader->streams + 2; stream++)
        for (size_t i = 0; i < stream->chunk_count; i++) {
            if (archive_read(reader, stream, i, &block, NULL) != ENTRAIN_OK ||
                (block.kind != ARCHIVE_LOST && !block_is_true(&stream->chunks[i], &block)))
                ck_abort_msg("chunk %zu of %s is wrong", i, stream->info.name);
            found.good_chunks += block.kind != ARCHIVE_LOST;
            found.damage_seen |= block.kind == ARCHIVE_LOST;
        }
    for (size_t i = 0; i < reader->catalogue.count; i++)
        found.damage_seen |=
            !archive_catalogue_intact(&reader->catalogue, &reader->catalogue.chunks[i]);
    archive_block_free(reader, &block);
    archive_close(reader);
    return found;
}

static size_t data_chunks_within(uint64_t size)
{
    size_t count = 0;
    for (size_t i = 0; i < layout.count; i++)
        count += layout.chunks[i].count && archive_chunk_end(&layout.chunks[i]) <= size;
    return count;
}

START_TEST(a_cut_keeps_every_whole_chunk)
{
    set_up();
    ck_assert_uint_gt(data_chunks_within(take_size), 9);
    for (size_t size = 0; size <= take_size; size++) {
        archive_reader *reader = open_copy(size);
        ck_assert_int_eq(reader != NULL, size >= archive_chunk_end(&layout.chunks[0]));
        if (!reader)
            continue;
        ck_assert_int_eq(reader->catalogue.closed, size == take_size);
        reading found = read_all(reader);
        ck_assert_uint_eq(found.good_chunks, data_chunks_within(size));
        ck_assert(!found.damage_seen);
    }
    archive_catalogue_close(&layout);
}

static void flip_each_byte(size_t size)
{
    for (size_t at = 0; at < size; at++) {
        uint8_t flip = at % 3 ? (uint8_t)(1 << at % 8) : 0xFF;
        take[at] ^= flip;
        archive_reader *reader = open_copy(size);
        take[at] ^= flip;
        ck_assert_msg(reader, "a flip at %zu keeps the file from opening", at);
        ck_assert_str_eq(archive_annotation(&reader->streams[0], "full_scale_db"), "117");
        bool in_data = false;
        for (size_t i = 0; i < layout.count; i++)
            in_data |= layout.chunks[i].count && at >= layout.chunks[i].offset &&
                       at < archive_chunk_end(&layout.chunks[i]);
        reading found = read_all(reader);
        ck_assert_msg(found.damage_seen, "a flip at %zu goes unseen", at);
        ck_assert_uint_eq(found.good_chunks, data_chunks_within(size) - in_data);
    }
}

START_TEST(a_flip_is_seen_and_costs_only_its_own_chunk)
{
    set_up();
    flip_each_byte(take_size);
    flip_each_byte(archive_chunk_end(&layout.chunks[layout.count - 1]));
    archive_catalogue_close(&layout);
}

RUN_TESTS(a_cut_keeps_every_whole_chunk, a_flip_is_seen_and_costs_only_its_own_chunk)
