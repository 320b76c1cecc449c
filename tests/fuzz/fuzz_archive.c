/* The archive's reader, and replay.
 *
 * Random bytes never pass a checksum, so an input is a list of chunks, which this file compresses
 * and seals: a byte of options, then for each chunk an entry as in the index, and its content. */
#include "core/formats/archive/chunk.h"
#include "core/formats/archive/packer.h"
#include "tests/fuzz/harness.h"

enum { WITH_SPAN = 1, WITH_TAKE = 2, UNSEALED_TAIL = 4, SMALL_BLOCKS = 8 };

static void seal_chunks(byte_cursor *in, byte_buffer *file)
{
    static archive_crc crc;
    static archive_packer packer;
    static byte_buffer payload;
    if (!crc.table[0][1])
        archive_crc_init(&crc);
    archive_put_signature(file, &crc);
    for (archive_chunk chunk; in->left >= ARCHIVE_ENTRY_SIZE;) {
        archive_parse_entry(bytes_take(in, ARCHIVE_ENTRY_SIZE), &chunk);
        if (chunk.size > in->left)
            break;
        bytes_append(&packer.content, bytes_take(in, chunk.size), chunk.size);
        archive_pack(&packer, &payload);
        chunk.size = chunk.size ? (uint32_t)payload.size : 0;
        if (chunk.kind == ARCHIVE_END && !chunk.first)
            chunk.first = ARCHIVE_SIGNATURE_SIZE;
        archive_put_chunk(file, &crc, &chunk, payload.bytes);
    }
}

static void run(const char *type, const char *path, unsigned options)
{
    entrain_error error;
    entrain_graph *graph = entrain_graph_new();
    entrain_node *node = entrain_graph_add(graph, type, NULL, NULL, &error);
    entrain_node_set(node, "path", path, &error);
    /* Each type refuses the other's options, which does no harm. */
    entrain_node_set(node, "verify", "true", &error);
    entrain_node_set(node, "gaps", "gaps", &error);
    if (options & WITH_SPAN) {
        entrain_node_set(node, "from_s", "0.3", &error);
        entrain_node_set(node, "to_s", "1.4", &error);
    }
    if (options & WITH_TAKE)
        entrain_node_set(node, "take", "1", &error);
    if (options & SMALL_BLOCKS)
        entrain_graph_set(graph, "graph.block", "16", &error);
    fuzz_accepted(entrain_graph_run(graph, &error), &error);
    entrain_graph_free(graph);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    byte_cursor in = {.at = bytes, .left = size};
    byte_buffer file = {0};
    unsigned options = (unsigned)bytes_take_integer(&in, 1);
    seal_chunks(&in, &file);
    if (options & UNSEALED_TAIL)
        bytes_append(&file, in.at, in.left);

    const char *path = fuzz_path(file.bytes, file.size);
    run("archive_survey", path, options);
    run("replay", path, options);
    bytes_free(&file);
    return 0;
}
