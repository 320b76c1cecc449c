#include "core/fail.h"
#include "sinks/midi/smf_writer.h"

enum { MESSAGES_PER_STEP = 1024 };

typedef struct state {
    const char *path;
    entrain_file *file;
    smf_writer writer;
} state;

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    TRY(midi_check_inputs(node, error));
    self->path = entrain_option_text(node, "path");
    self->file = entrain_node_claim_file(node, self->path, ENTRAIN_FILE_RESULT, error);
    return self->file ? ENTRAIN_OK : error->status;
}

static entrain_status start(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    bool opened = smf_open(&self->writer, entrain_file_write_path(self->file));
    return opened ? ENTRAIN_OK : fail_write(error, self->path);
}

/* The input whose message comes next, or NULL if that cannot be known yet. */
static entrain_input *earliest(const entrain_node *node)
{
    entrain_input *first = entrain_node_input(node, "messages", 0);
    for (size_t i = 1; i < entrain_node_input_count(node, "messages"); i++) {
        entrain_input *input = entrain_node_input(node, "messages", i);
        if (entrain_input_time_s(input) < entrain_input_time_s(first))
            first = input;
    }
    return entrain_input_peek_row(first) ? first : NULL;
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    size_t count = 0;
    for (entrain_input *input; count < MESSAGES_PER_STEP && (input = earliest(node)); count++) {
        midi_message message;
        TRY(midi_read(input, &message, error));
        smf_write(&self->writer, &message);
    }
    /* Live, a crash at any moment leaves a file that plays. */
    if (count > 0 && entrain_node_is_live(node) && !smf_seal(&self->writer))
        return fail_write(error, self->path);
    return ENTRAIN_OK;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    return smf_close(&self->writer) ? ENTRAIN_OK : fail_write(error, self->path);
}

static void destroy(entrain_node *node)
{
    smf_close(&((state *)entrain_node_state(node))->writer);
}

static const entrain_port INPUTS[] = {
    {"messages", ENTRAIN_RECORDS, ENTRAIN_PORT_MANY, "From midi and midi_control nodes"}, {0}};

static const entrain_option OPTIONS[] = {
    {"path", ENTRAIN_TEXT, .help = "The file to write", .flags = ENTRAIN_OPTION_REQUIRED}, {0}};

const entrain_node_type midi_file_node = {
    .abi = ENTRAIN_ABI,
    .name = "midi_file",
    .help = "Writes a Standard MIDI File",
    .inputs = INPUTS,
    .options = OPTIONS,
    .state_size = sizeof(state),
    .prepare = prepare,
    .start = start,
    .process = process,
    .finish = finish,
    .destroy = destroy,
};
