/* FonaDyn's _VRP.csv. A map that was read and written again must read back with its cells. */
#include <stdlib.h>

#include "core/formats/vrp_reader.h"
#include "core/formats/vrp_writer.h"
#include "tests/fuzz/harness.h"

static void require_round_trip(const voice_map *map)
{
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    REQUIRE(out && vrp_write(out, map) && fclose(out) == 0);
    entrain_error error = {0};
    voice_map *again = vrp_read(fuzz_path(text, size), &error);
    if (!again)
        fuzz_abort(__FILE__, __LINE__, error.message);
    REQUIRE(voice_map_cell_count(again) == voice_map_cell_count(map));
    voice_map_destroy(again);
    free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    entrain_error error = {0};
    voice_map *map = vrp_read(fuzz_path(bytes, size), &error);
    REQUIRE(fuzz_accepted(error.status, &error) == (map != NULL));
    if (!map)
        return 0;
    for (int layer = 0; layer < voice_map_layer_count(map); layer++)
        fuzz_require_utf8(voice_map_layer(map, layer)->name);
    require_round_trip(map);
    voice_map_destroy(map);
    return 0;
}
