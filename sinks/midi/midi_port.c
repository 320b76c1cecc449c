#include "sinks/midi/midi_port.h"

#include "core/fail.h"

#if ENTRAIN_WITH_RTMIDI

#include <rtmidi_c.h>
#include <stdio.h>

#include "core/devices/hush.h"
#include "core/devices/monotonic.h"

static const char CLIENT_NAME[] = "entrain", PORT_NAME[] = "voice";
/* Closing a port can drop what its system has not yet passed on. */
static const double DRAIN_S = 0.1;

typedef struct search {
    size_t matches;
    bool exact;
    enum RtMidiApi system;
    unsigned index;
    char other[MIDI_PORT_NAME_SIZE];
} search;

static void look_in(midi_port *self, enum RtMidiApi system, const char *wanted, search *found)
{
    RtMidiOutPtr client = rtmidi_out_create(system, CLIENT_NAME);
    unsigned count = client->ok ? rtmidi_get_port_count(client) : 0;
    for (unsigned i = 0; i < count && !found->exact; i++) {
        char name[MIDI_PORT_NAME_SIZE];
        int size = sizeof name;
        if (rtmidi_get_port_name(client, i, name, &size) <= 0 || !strcasestr(name, wanted))
            continue;
        bool exact = strcmp(name, wanted) == 0;
        *found = (search){exact ? 1 : found->matches + 1, exact, system, i, ""};
        memcpy(found->other, self->name, sizeof name);
        memcpy(self->name, name, sizeof name);
    }
    rtmidi_out_free(client);
}

static bool deliver(void *client, const midi_message *message)
{
    return rtmidi_out_send_message(client, message->bytes, (int)midi_size(message)) == 0;
}

static void release(void *client)
{
    sleep_s(DRAIN_S);
    rtmidi_close_port(client);
    rtmidi_out_free(client);
}

/* A negative index makes a virtual port. */
static bool open_in(midi_port *self, enum RtMidiApi system, long index)
{
    RtMidiOutPtr client = rtmidi_out_create(system, CLIENT_NAME);
    if (client->ok && index < 0)
        rtmidi_open_virtual_port(client, PORT_NAME);
    else if (client->ok)
        rtmidi_open_port(client, (unsigned)index, PORT_NAME);
    if (client->ok)
        self->courier = courier_create(client, deliver, release);
    if (!self->courier)
        rtmidi_out_free(client);
    return self->courier;
}

entrain_status midi_port_open(midi_port *self, const char *wanted, const char *system,
                              entrain_error *error)
{
    enum RtMidiApi systems[RTMIDI_API_NUM];
    search found = {0};
    int hushed = hush_begin(), count = rtmidi_get_compiled_api(systems, RTMIDI_API_NUM);
    for (int i = 0; i < count && !self->courier; i++) {
        if (system && strcmp(system, rtmidi_api_name(systems[i])) != 0)
            continue;
        if (wanted)
            look_in(self, systems[i], wanted, &found);
        else if (open_in(self, systems[i], -1))
            snprintf(self->name, sizeof self->name, "%s:%s (%s)", CLIENT_NAME, PORT_NAME,
                     rtmidi_api_display_name(systems[i]));
    }
    if (found.matches == 1)
        open_in(self, found.system, found.index);
    hush_end(hushed);

    if (self->courier)
        return ENTRAIN_OK;
    if (!wanted)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "cannot make a MIDI port; start JACK, or load ALSA's sequencer with "
                            "`sudo modprobe snd-seq`");
    if (found.matches == 0)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "no MIDI port is called \"%s\"; `entrain devices` lists them", wanted);
    if (found.matches > 1)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "\"%s\" fits both %s and %s; give more of the name", wanted,
                            found.other, self->name);
    return entrain_fail(error, ENTRAIN_FAILED,
                        "cannot open the MIDI port %s; close any program that holds it",
                        self->name);
}

#else

entrain_status midi_port_open(midi_port *self, const char *wanted, const char *system,
                              entrain_error *error)
{
    (void)self, (void)wanted, (void)system;
    return fail_not_built(error, "RTMIDI");
}

#endif

bool midi_port_send(midi_port *self, const midi_message *message)
{
    return courier_send(self->courier, message);
}

void midi_port_close(midi_port *self)
{
    courier_destroy(self->courier);
    self->courier = NULL;
}
