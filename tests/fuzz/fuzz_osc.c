/* OSC packets: the bundles are opened here, and their messages by liblo. */
#include <stdlib.h>
#include <string.h>

#include "sources/osc/osc_packet.h"
#include "tests/fuzz/harness.h"

static void inspect(const osc_message *message, void *context)
{
    (void)context;
    REQUIRE(*message->address == '/' && message->count <= OSC_MOST_ARGUMENTS);
    fuzz_require_utf8(message->text);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    if (!size)
        return 0;
    void *packet = malloc(size);
    REQUIRE(packet);
    osc_packet_read(memcpy(packet, bytes, size), size, inspect, NULL);
    free(packet);
    return 0;
}
