/* Building and running a graph. Build it on one thread; it runs once.
 * Functions marked "any thread" may be called while it runs. */
#ifndef ENTRAIN_GRAPH_H
#define ENTRAIN_GRAPH_H

#include "entrain/node.h"

#ifdef __cplusplus
extern "C" {
#endif

ENTRAIN_API const char *entrain_version(void);

/* NULL when memory has run out. */
ENTRAIN_API entrain_graph *entrain_graph_new(void);
ENTRAIN_API void entrain_graph_free(entrain_graph *graph);

/* Sets "NODE.OPTION" over whatever the node is given, before or after it is added. NODE is a
 * node's name, a type (all its nodes), or "graph" for the graph's own options:
 *   force     overwrite existing files
 *   realtime  play files at the pace of the wall clock
 *   seconds   stop after this long
 *   block     frames that a source writes at a time
 *   dry_run   the graph is only to be checked: no source asks its device anything
 *   script    the text of the script that built the graph, for archives and reports */
ENTRAIN_API entrain_status entrain_graph_set(entrain_graph *graph, const char *setting,
                                             const char *value, entrain_error *error);

/* Adds a node; NULL on failure. Without a `name` it is called after its type. `origin`, such as
 * "lab.lua:12", opens the messages about its wiring and options; it may be NULL. */
ENTRAIN_API entrain_node *entrain_graph_add(entrain_graph *graph, const char *type,
                                            const char *name, const char *origin,
                                            entrain_error *error);
/* Nodes in the order in which they were added; NULL past the last. */
ENTRAIN_API entrain_node *entrain_graph_node_at(const entrain_graph *graph, size_t index);
ENTRAIN_API entrain_node *entrain_graph_find(const entrain_graph *graph, const char *name,
                                             entrain_error *error);

/* Gives an option its value, as a user would type it. */
ENTRAIN_API entrain_status entrain_node_set(entrain_node *node, const char *option,
                                            const char *value, entrain_error *error);
ENTRAIN_API entrain_status entrain_node_set_list(entrain_node *node, const char *option,
                                                 const char *const *values, size_t count,
                                                 entrain_error *error);

/* Where a stream comes from. */
typedef struct entrain_reference {
    const char *node;
    const char *output; /* NULL: the first. A name that is no output is tried as its `field` */
    const char *field;  /* one channel or column, by name or by number from 1; NULL: all */
} entrain_reference;

/* Connects an input port. The other node may be added later. */
ENTRAIN_API entrain_status entrain_node_connect(entrain_node *node, const char *port,
                                                entrain_reference from, entrain_error *error);

/* Prepares a node ahead of the rest, with all that feeds it, so that its outputs can be looked
 * at. Its options and connections are then fixed. */
ENTRAIN_API entrain_status entrain_node_prepare(entrain_node *node, entrain_error *error);
/* The port name of a prepared node's output number `index`; NULL past the last. */
ENTRAIN_API const char *entrain_node_output_at(const entrain_node *node, size_t index);
/* What a connection to `from` would carry. Prepares that node. NULL on failure. */
ENTRAIN_API const entrain_stream_info *
entrain_graph_inspect(entrain_graph *graph, entrain_reference from, entrain_error *error);

/* Refuses wrong wiring and options, without starting a device or writing a file. */
ENTRAIN_API entrain_status entrain_graph_check(entrain_graph *graph, entrain_error *error);

/* Checks the graph, and runs it until its sources end or it is stopped. */
ENTRAIN_API entrain_status entrain_graph_run(entrain_graph *graph, entrain_error *error);

/* Ends the sources now, and lets everything else finish. Any thread, or a signal handler. */
ENTRAIN_API void entrain_graph_stop(entrain_graph *graph);
/* What Ctrl-C means: a live run stops as above; a run on files fails, and leaves no partial
 * result. Any thread, or a signal handler. */
ENTRAIN_API void entrain_graph_interrupt(entrain_graph *graph);

/* Changes a live option, or sends one of the node's commands. Both are checked at once, and
 * carried out before the node's next step. Any thread. */
ENTRAIN_API entrain_status entrain_node_change(entrain_node *node, const char *option,
                                               const char *value, entrain_error *error);
ENTRAIN_API entrain_status entrain_node_send(entrain_node *node, const char *command,
                                             const char *argument, entrain_error *error);

typedef enum entrain_event_kind {
    ENTRAIN_EVENT_INFO,
    ENTRAIN_EVENT_WARNING,
    ENTRAIN_EVENT_FAULT,    /* a failure that the run survives, or ends cleanly on */
    ENTRAIN_EVENT_PROGRESS, /* about ten times a second */
    ENTRAIN_EVENT_PROMPT    /* to be shown however quiet the host is */
} entrain_event_kind;

typedef struct entrain_event {
    entrain_event_kind kind;
    const char *node; /* "" for progress */
    const char *text; /* for progress, the nodes' "status" facts on one line */
    double time_s;    /* how far the sources have come */
    double fraction;  /* of the whole input; NAN when its length is unknown */
    bool live;
} entrain_event;

/* Called one event at a time, from any of the graph's threads. */
typedef void entrain_listener(const entrain_event *event, void *context);
ENTRAIN_API void entrain_graph_listen(entrain_graph *graph, entrain_listener *listener,
                                      void *context);

/* JSON, for the caller to free(); NULL when memory has run out. Any thread.
 * Summary:  {"completed": results were kept, "nodes": {NAME: {"type", facts...}},
 *            "files": [paths written], "warnings": [texts], "faults": [texts]}
 * Settings: {"version", "script", "nodes": [{"name", "type", "options": {}, "inputs": {}}]} */
ENTRAIN_API char *entrain_graph_summary(entrain_graph *graph);
ENTRAIN_API char *entrain_graph_settings(entrain_graph *graph);

#ifdef __cplusplus
}
#endif
#endif
