/* Writing a node: a table of functions plus tables of ports and options.
 *
 * Built-in nodes, plug-ins and Lua nodes all register this way. A node's functions are never
 * called at the same time, and run in the "C" locale. On files the whole graph runs on one
 * thread; live, each node has its own, so that a slow one holds up nothing but its readers.
 * What a node writes must not depend on how its input was cut into blocks, nor on which of its
 * inputs arrived first. */
#ifndef ENTRAIN_NODE_H
#define ENTRAIN_NODE_H

#include "entrain/stream.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Names the layout of every struct in these headers. */
enum { ENTRAIN_ABI = 1 };

typedef struct entrain_graph entrain_graph;
typedef struct entrain_node entrain_node;

enum {
    ENTRAIN_PORT_OPTIONAL = 1,
    ENTRAIN_PORT_MANY = 2,     /* takes any number of connections */
    ENTRAIN_PORT_MONO = 4,     /* a signal must have exactly one channel */
    ENTRAIN_PORT_ANY_CLOCK = 8 /* need not share the clock of the node's other inputs */
};

typedef struct entrain_port {
    const char *name;
    entrain_kind kind;
    unsigned flags;
    const char *help;
} entrain_port;

typedef enum entrain_option_type {
    ENTRAIN_NUMBER,
    ENTRAIN_INTEGER,
    ENTRAIN_BOOLEAN,
    ENTRAIN_TEXT,
    ENTRAIN_CHOICE
} entrain_option_type;

enum {
    ENTRAIN_OPTION_REQUIRED = 1,
    ENTRAIN_OPTION_LIST = 2, /* any number of values; as one text, separated by commas */
    ENTRAIN_OPTION_LIVE = 4  /* may change while running: see `update` */
};

typedef struct entrain_option {
    const char *name;
    entrain_option_type type;
    const char *preset;  /* the default, as a user would type it; NULL: none */
    double min, max;     /* inclusive; equal: any finite number */
    const char *choices; /* for ENTRAIN_CHOICE: "median|mean|none" */
    const char *unit;
    const char *help;
    unsigned flags;
} entrain_option;

/* Something that a running node can be told to do. */
typedef struct entrain_command {
    const char *name;
    const char *help;
} entrain_command;

enum {
    /* A source whose pace a device sets. Its presence makes the run live. */
    ENTRAIN_NODE_LIVE = 1,
    /* Live, a failed node is reported and dropped while the rest go on. A vital one, such as the
     * archive, ends the run. */
    ENTRAIN_NODE_VITAL = 2,
    /* Serves one of the program's commands: left out of the reference, and free to change. */
    ENTRAIN_NODE_INTERNAL = 4
};

/* Each table ends with an entry whose name is NULL; a table or a function may itself be NULL. */
typedef struct entrain_node_type {
    int abi; /* ENTRAIN_ABI */
    const char *name;
    const char *help;
    unsigned flags;
    const entrain_port *inputs;
    const entrain_port *outputs; /* for the reference; `prepare` declares the actual ones */
    const entrain_option *options;
    const entrain_command *commands;
    size_t state_size; /* the graph allocates this much, zeroed: entrain_node_state */

    /* Reads options, looks at inputs, declares outputs and claims files. It may read files, but
     * writes nothing, since checking a graph ends here; for devices see entrain_node_may_probe. */
    entrain_status (*prepare)(entrain_node *node, entrain_error *error);
    /* Opens devices and files. Sources start last. */
    entrain_status (*start)(entrain_node *node, entrain_error *error);
    /* Does one bounded step. It is called again for as long as it reads or writes anything, and
     * then when an input changes; live, also every 20 ms and after entrain_node_wake. A source
     * (a node with no connection) writes about entrain_node_block_frames a call, and calls
     * entrain_node_done at its end. A live source may wait here for up to 100 ms. */
    entrain_status (*process)(entrain_node *node, entrain_error *error);
    /* Writes what is left and closes files. Called once: when all inputs are closed and `process`
     * has nothing more to do, after entrain_node_done, or when a source is stopped. Not called
     * on a node that failed, nor in a run that is abandoned. */
    entrain_status (*finish)(entrain_node *node, entrain_error *error);
    /* A live option has changed: read the options again. */
    entrain_status (*update)(entrain_node *node, entrain_error *error);
    /* Carries out one of `commands`. A failure is reported as a warning. */
    entrain_status (*command)(entrain_node *node, const char *name, const char *argument,
                              entrain_error *error);
    /* Frees what the state points to, and leaves devices safe. Always called, whatever failed
     * before: as soon as the node has finished or failed, or when the graph is freed. */
    void (*destroy)(entrain_node *node);
} entrain_node_type;

/* The registry. Register before graphs are built; a type must outlive every graph. */
ENTRAIN_API entrain_status entrain_register(const entrain_node_type *type, entrain_error *error);
/* Types in order of name; NULL past the last. */
ENTRAIN_API const entrain_node_type *entrain_type_at(size_t index);
ENTRAIN_API const entrain_node_type *entrain_type_find(const char *name, entrain_error *error);

/* A plug-in is a shared library with this line in it: ENTRAIN_PLUGIN(&my_node, &my_other_node) */
typedef struct entrain_plugin_info {
    int abi;
    const entrain_node_type *const *types; /* ends with NULL */
} entrain_plugin_info;

#define ENTRAIN_PLUGIN(...)                                                                        \
    static const entrain_node_type *const entrain_plugin_types[] = {__VA_ARGS__, NULL};            \
    extern ENTRAIN_API const entrain_plugin_info entrain_plugin;                                   \
    const entrain_plugin_info entrain_plugin = {ENTRAIN_ABI, entrain_plugin_types};

ENTRAIN_API entrain_status entrain_load_plugin(const char *path, entrain_error *error);

/* Within a node's functions -------------------------------------------------------------------- */

ENTRAIN_API void *entrain_node_state(const entrain_node *node);
ENTRAIN_API const char *entrain_node_name(const entrain_node *node);
ENTRAIN_API const entrain_node_type *entrain_node_type_of(const entrain_node *node);
ENTRAIN_API entrain_graph *entrain_node_graph(const entrain_node *node);

/* Options, already checked against the table. With no value, a number is NAN, a text NULL, a
 * flag false and an integer 0. A choice is read as a text, or as an integer: its place in
 * `choices`, from 0. Texts last as long as the graph. */
ENTRAIN_API double entrain_option_number(const entrain_node *node, const char *name);
ENTRAIN_API int entrain_option_integer(const entrain_node *node, const char *name);
ENTRAIN_API bool entrain_option_flag(const entrain_node *node, const char *name);
ENTRAIN_API const char *entrain_option_text(const entrain_node *node, const char *name);
ENTRAIN_API size_t entrain_option_count(const entrain_node *node, const char *name);
ENTRAIN_API double entrain_option_number_at(const entrain_node *node, const char *name,
                                            size_t index);
ENTRAIN_API const char *entrain_option_text_at(const entrain_node *node, const char *name,
                                               size_t index);
/* True if the user gave the value, false if it is the default. */
ENTRAIN_API bool entrain_option_given(const entrain_node *node, const char *name);

/* Connection number `index` of a port, or NULL. */
ENTRAIN_API entrain_input *entrain_node_input(const entrain_node *node, const char *port,
                                              size_t index);
ENTRAIN_API size_t entrain_node_input_count(const entrain_node *node, const char *port);

/* In `prepare`: declares an output, copying `info`. NULL on failure. The first output is the one
 * that the bare node stands for. */
ENTRAIN_API entrain_stream *entrain_node_add_output(entrain_node *node, const char *port,
                                                    const entrain_stream_info *info,
                                                    entrain_error *error);

typedef enum entrain_file_use {
    /* Read by the node: no other node may write it. */
    ENTRAIN_FILE_READ,
    /* A result. On files it is written under another name, and takes its own only if the whole
     * run succeeds. Live, it is written in place, so that a crash keeps what there is. */
    ENTRAIN_FILE_RESULT,
    /* A recording: always written in place, and kept whatever happens. */
    ENTRAIN_FILE_RECORDING
} entrain_file_use;

typedef struct entrain_file entrain_file;

/* Claims a path, best in `prepare`. Refuses one that exists (unless graph.force is set), that
 * cannot be written, or that another node has claimed. NULL on failure. Folders are made when
 * the run starts. */
ENTRAIN_API entrain_file *entrain_node_claim_file(entrain_node *node, const char *path,
                                                  entrain_file_use use, entrain_error *error);
/* From `start` on: the path to open for writing. A file that is never made is no error. */
ENTRAIN_API const char *entrain_file_write_path(const entrain_file *file);

/* In `prepare`: true if a source may ask its device for its rate and channels. False in a dry run,
 * where it assumes likely values instead. */
ENTRAIN_API bool entrain_node_may_probe(const entrain_node *node);
/* From `start` on: true if devices or the wall clock set the pace, so that nothing may wait for
 * the end of its input. */
ENTRAIN_API bool entrain_node_is_live(const entrain_node *node);
/* True once the run has been stopped or interrupted: give up any long wait. Any thread. */
ENTRAIN_API bool entrain_node_is_stopping(const entrain_node *node);
/* Wall-clock time since the sources started. Any thread. */
ENTRAIN_API double entrain_node_elapsed_s(const entrain_node *node);
ENTRAIN_API size_t entrain_node_block_frames(const entrain_node *node);
/* The node has no more to write: `finish` follows, and its inputs are ignored from now on. */
ENTRAIN_API void entrain_node_done(entrain_node *node);
/* Asks for a call of `process`. Takes no lock and allocates nothing: safe in a device callback. */
ENTRAIN_API void entrain_node_wake(entrain_node *node);

/* Tell the user what was found, or what looks wrong. Any thread but a device callback. */
ENTRAIN_API void entrain_node_inform(entrain_node *node, const char *format, ...)
    ENTRAIN_PRINTF(2, 3);
ENTRAIN_API void entrain_node_warn(entrain_node *node, const char *format, ...)
    ENTRAIN_PRINTF(2, 3);
/* Tells the user what to do now; it is shown even under --quiet. */
ENTRAIN_API void entrain_node_prompt(entrain_node *node, const char *text);
/* Reports a failure that the run survives: results are kept, and the run returns `status`. */
ENTRAIN_API void entrain_node_fault(entrain_node *node, entrain_status status, const char *format,
                                    ...) ENTRAIN_PRINTF(3, 4);

/* Facts for entrain_graph_summary; a later value replaces an earlier one. The text "status" is
 * the node's part of the live status line. Any thread but a device callback. */
ENTRAIN_API void entrain_node_report_number(entrain_node *node, const char *key, double value);
ENTRAIN_API void entrain_node_report_text(entrain_node *node, const char *key, const char *text);
ENTRAIN_API void entrain_node_report_json(entrain_node *node, const char *key, const char *json);

#ifdef __cplusplus
}
#endif
#endif
