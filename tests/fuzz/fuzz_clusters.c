/* FonaDyn's _cEGG.csv and _cPhon.csv. Centroids that were read and written again must read back. */
#include <math.h>
#include <stdlib.h>

#include "core/formats/cluster_file.h"
#include "tests/fuzz/harness.h"

typedef entrain_status reader(cluster_file *self, const char *path, entrain_error *error);

static void try_reader(reader *read, const uint8_t *bytes, size_t size)
{
    cluster_file first, again;
    entrain_error error = {0};
    if (!fuzz_accepted(read(&first, fuzz_path(bytes, size), &error), &error))
        return;
    REQUIRE(first.count <= MAX_CLUSTERS && first.dimensions <= MAX_DIMENSIONS);

    char *text = NULL;
    FILE *out = open_memstream(&text, &size);
    REQUIRE(out && cluster_file_write(&first, out) && fclose(out) == 0);
    if (read(&again, fuzz_path(text, size), &error) != ENTRAIN_OK)
        fuzz_abort(__FILE__, __LINE__, error.message);
    REQUIRE(again.count == first.count && again.dimensions == first.dimensions);
    for (size_t c = 0; c < first.count; c++) {
        fuzz_require_utf8(first.labels[c]);
        for (size_t d = 0; d < first.dimensions; d++)
            REQUIRE(fabs(again.centroids[c][d] - first.centroids[c][d]) < 1e-9);
    }
    free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    try_reader(cluster_file_read_shapes, bytes, size);
    try_reader(cluster_file_read_phonations, bytes, size);
    return 0;
}
