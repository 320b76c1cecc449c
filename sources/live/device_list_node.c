/* The node behind `entrain devices`: it reports the lists "audio", "serial" and "midi". */
#include <stdlib.h>

#include "core/devices/audio_device.h"
#include "core/devices/hush.h"
#include "core/fail.h"
#include "core/json.h"
#include "entrain/node.h"
#include "sources/serial/serial_port.h"

#if ENTRAIN_WITH_RTMIDI
#include <rtmidi_c.h>

static void add_midi_ports(json_t *list, enum RtMidiApi system)
{
    RtMidiOutPtr client = rtmidi_out_create(system, "entrain");
    unsigned count = client->ok ? rtmidi_get_port_count(client) : 0;
    for (unsigned i = 0; client->ok && i < count; i++) {
        char name[256];
        int size = sizeof name;
        if (rtmidi_get_port_name(client, i, name, &size) > 0)
            json_array_append_new(list, json_pack("{s:o, s:s}", "name", json_of_text(name),
                                                  "system", rtmidi_api_display_name(system)));
    }
    rtmidi_out_free(client);
}
#endif

/* The ports that can be played to. */
static json_t *midi_ports(void)
{
    json_t *list = json_array();
#if ENTRAIN_WITH_RTMIDI
    enum RtMidiApi systems[RTMIDI_API_NUM];
    int hushed = hush_begin();
    int count = rtmidi_get_compiled_api(systems, RTMIDI_API_NUM);
    for (int i = 0; i < count; i++)
        add_midi_ports(list, systems[i]);
    hush_end(hushed);
#endif
    return list;
}

static entrain_status report(entrain_node *node, const char *key, json_t *list,
                             entrain_error *error)
{
    char *text = json_dumps(list, 0);
    json_decref(list);
    if (!text)
        return fail_memory(error);
    entrain_node_report_json(node, key, text);
    free(text);
    return ENTRAIN_OK;
}

static entrain_status start(entrain_node *node, entrain_error *error)
{
    TRY(report(node, "audio", audio_devices(), error));
    TRY(report(node, "serial", serial_ports(), error));
    return report(node, "midi", midi_ports(), error);
}

const entrain_node_type device_list_node = {.abi = ENTRAIN_ABI,
                                            .name = "device_list",
                                            .help = "Lists audio, serial and MIDI ports",
                                            .flags = ENTRAIN_NODE_INTERNAL,
                                            .start = start};
