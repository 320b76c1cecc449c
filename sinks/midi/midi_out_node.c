#include <stdlib.h>

#include "core/fail.h"
#include "sinks/midi/midi_port.h"

enum { SETUP_MESSAGES = 8 };

/* An input whose time stands still for this long has lost its device, though it may not know yet.
 */
static const double STALLED_S = 1;
/* A synthesiser may connect to a virtual port at any time, and has to be told the bend range. */
static const double REMINDER_S = 2;

typedef struct player {
    entrain_input *input;
    midi_held held;
    midi_message setup[SETUP_MESSAGES]; /* the controllers that it set at time 0 */
    size_t setup_count;
    double input_s, moved_s, sent_s; /* the last two on the wall clock */
} player;

typedef struct state {
    midi_port port;
    player *players;
    size_t count;
} state;

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    if (!ENTRAIN_WITH_RTMIDI)
        return fail_not_built(error, "RTMIDI");
    state *self = entrain_node_state(node);
    self->count = entrain_node_input_count(node, "messages");
    self->players = calloc(self->count, sizeof *self->players);
    if (!self->players)
        return fail_memory(error);
    for (size_t i = 0; i < self->count; i++)
        self->players[i].input = entrain_node_input(node, "messages", i);
    return midi_check_inputs(node, error);
}

static entrain_status start(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    if (!entrain_node_is_live(node))
        return entrain_fail(
            error, ENTRAIN_USAGE,
            "a file would be played all at once; add --realtime to play it at its own pace");
    const char *system =
        entrain_option_integer(node, "system") ? entrain_option_text(node, "system") : NULL;
    TRY(midi_port_open(&self->port, entrain_option_text(node, "port"), system, error));
    entrain_node_inform(node, "playing to %s", self->port.name);
    entrain_node_report_text(node, "port", self->port.name);
    return ENTRAIN_OK;
}

static void silence(state *self, player *from)
{
    for (midi_message message = {0}; midi_held_release(&from->held, &message);)
        midi_port_send(&self->port, &message);
}

static entrain_status pass_on(state *self, player *from, double now_s, entrain_error *error)
{
    while (entrain_input_peek_row(from->input)) {
        midi_message message;
        TRY(midi_read(from->input, &message, error));
        if (!midi_port_send(&self->port, &message))
            return entrain_fail(
                error, ENTRAIN_FAILED,
                "the MIDI port %s has gone; check its cable or server, and start again",
                self->port.name);
        midi_held_follow(&from->held, &message);
        from->sent_s = now_s;
        if (message.time_s == 0 && (message.bytes[0] & MIDI_KIND_MASK) == MIDI_CONTROL &&
            from->setup_count < SETUP_MESSAGES)
            from->setup[from->setup_count++] = message;
    }
    return ENTRAIN_OK;
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    double now_s = entrain_node_elapsed_s(node);
    for (player *from = self->players; from < self->players + self->count; from++) {
        TRY(pass_on(self, from, now_s, error));
        double input_s = entrain_input_time_s(from->input);
        if (input_s != from->input_s || from->sent_s == now_s)
            from->moved_s = now_s;
        from->input_s = input_s;
        if (entrain_input_ended(from->input) || now_s - from->moved_s > STALLED_S)
            silence(self, from);
        if (now_s - from->sent_s > REMINDER_S && !entrain_option_given(node, "port")) {
            for (size_t i = 0; i < from->setup_count; i++)
                midi_port_send(&self->port, &from->setup[i]);
            from->sent_s = now_s;
        }
    }
    return ENTRAIN_OK;
}

/* Not in `finish`, which a run that fails never reaches. */
static void destroy(entrain_node *node)
{
    state *self = entrain_node_state(node);
    for (size_t i = 0; self->port.courier && i < self->count; i++)
        silence(self, &self->players[i]);
    midi_port_close(&self->port);
    free(self->players);
}

static const entrain_port INPUTS[] = {
    {"messages", ENTRAIN_RECORDS, ENTRAIN_PORT_MANY | ENTRAIN_PORT_ANY_CLOCK,
     "From midi and midi_control nodes; each is sent as it arrives"},
    {0}};

static const entrain_option OPTIONS[] = {
    {"port", ENTRAIN_TEXT,
     .help = "Part of a port's name; with none, a virtual port entrain:voice is made"},
    {"system", ENTRAIN_CHOICE, "any", .choices = "any|alsa|jack", .help = "The MIDI system to use"},
    {0}};

const entrain_node_type midi_out_node = {
    .abi = ENTRAIN_ABI,
    .name = "midi_out",
    .help = "Plays MIDI to a hardware or virtual port, and leaves no note hanging",
    .inputs = INPUTS,
    .options = OPTIONS,
    .state_size = sizeof(state),
    .prepare = prepare,
    .start = start,
    .process = process,
    .destroy = destroy,
};
