/* The graph's insides, shared by the files of this folder and by nothing else. */
#ifndef CORE_GRAPH_INTERNAL_H
#define CORE_GRAPH_INTERNAL_H

#include <jansson.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>

#include "core/graph/arena.h"
#include "core/graph/queue.h"
#include "entrain/graph.h"

enum { MOST_NODES = 1024, MOST_FIELDS = 4096, WHOLE_STREAM = -1 };

/* Walks a table that ends with a NULL name, and may itself be NULL. */
#define EACH_ENTRY(entry, table)                                                                   \
    for (__typeof__(*(table)) *(entry) = (table); (entry) && (entry)->name; (entry)++)
/* Walks a list that is linked through `next`. */
#define EACH(item, list) for (__typeof__(*(list)) *(item) = (list); (item); (item) = (item)->next)
#define APPEND(list, item)                                                                         \
    do {                                                                                           \
        __typeof__(&(list)) end_ = &(list);                                                        \
        while (*end_)                                                                              \
            end_ = &(*end_)->next;                                                                 \
        *end_ = (item);                                                                            \
    } while (0)

/* The value of one option. */
typedef struct setting {
    const char **texts;
    double *numbers;
    size_t count;
    bool given;
} setting;

typedef struct annotation {
    struct annotation *next;
    const char *key, *value;
} annotation;

struct entrain_stream {
    entrain_stream *next;
    entrain_node *node;
    const char *port;
    entrain_stream_info info;
    annotation *annotations; /* under the graph's lock */
    entrain_input *readers;  /* linked through next_reader */
    uint64_t frames;
    double reached_s;
    bool closed;
};

typedef struct span {
    uint64_t first, end;
} span;

struct entrain_input {
    entrain_input *next, *next_reader;
    entrain_node *node;
    const entrain_port *port;
    entrain_reference from;
    entrain_stream *stream;
    int field; /* or WHOLE_STREAM */
    entrain_stream_info info;

    /* Shared by the writer and the reader. A signal's lost frames take no room in `data`. A row is
     * its values, with each text's size in its place, and then those texts. */
    pthread_mutex_t lock;
    queue data, gaps;
    uint64_t written;
    double reached_s;
    bool closed, withdrawn, ignored;
    entrain_error failure;

    /* The reader's own. */
    uint64_t position;
    span gap; /* the present or next one, if it ends after `position` */
    entrain_value *row;
    char *texts;
    size_t texts_capacity;
    bool peeked;
};

struct entrain_file {
    entrain_file *next;
    entrain_node *node;
    entrain_file_use use;
    const char *path;
    const char *identity;   /* the same for every spelling of the path */
    const char *write_path; /* NULL until the run starts */
    const char *spare_path; /* beside it: for the unfinished result, or the file being replaced */
    bool special;           /* a device, a pipe or an open descriptor */
    bool set_aside;
};

/* A change of option, or else a command, on its way to a running node. */
typedef struct letter {
    struct letter *next;
    const entrain_option *option;
    setting value;
    const char *command;
    char argument[];
} letter;

typedef enum node_stage {
    NODE_ADDED,
    NODE_PREPARING,
    NODE_PREPARED,
    NODE_BROKEN, /* its `prepare` failed */
    NODE_RETIRED
} node_stage;

struct entrain_node {
    entrain_graph *graph;
    const entrain_node_type *type;
    const char *name, *origin;
    bool named; /* by the user */
    void *state;
    setting *settings;
    entrain_input *inputs;
    entrain_stream *outputs;
    entrain_node *needed_by;   /* while preparing: the way round a loop */
    json_t *facts;             /* under the graph's lock */
    _Atomic(letter *) letters; /* newest first */

    _Atomic node_stage stage;
    atomic_bool pending; /* something has changed since its last step */
    sem_t wakeup;
    _Atomic double reached_s;   /* sources: the furthest of its outputs */
    const entrain_node *leader; /* a device that it runs on with, past the time limit */
    bool worked, done, dropped;
    entrain_error failure;
};

typedef struct override {
    struct override *next;
    const char *node, *option, *value;
} override;

typedef struct made_folder {
    struct made_folder *next;
    const char *path;
} made_folder;

struct entrain_graph {
    arena memory;
    entrain_node *own; /* holds the graph's own options */
    entrain_node *nodes[MOST_NODES];
    entrain_node *order[MOST_NODES]; /* each after those that feed it */
    size_t count, prepared;
    override *overrides;
    bool live, has_run, completed;
    double limit_s; /* INFINITY: none */
    size_t block_frames;
    _Atomic double started_s;
    double told_progress_s;
    atomic_bool stopping, interrupted;

    pthread_mutex_t lock; /* for what follows */
    entrain_file *files;
    size_t file_count;
    made_folder *folders; /* newest first */
    bool files_open;
    json_t *warnings, *faults, *written;
    entrain_error fault; /* the first */

    pthread_mutex_t listener_lock;
    entrain_listener *listener;
    void *listener_context;
};

static inline bool node_is_source(const entrain_node *node)
{
    return !node->inputs;
}

static inline bool node_is_device(const entrain_node *node)
{
    return node_is_source(node) && (node->type->flags & ENTRAIN_NODE_LIVE);
}

/* graph.c */
/* Puts the node's script line and name before the message in `error`; returns its status. */
entrain_status node_blame(const entrain_node *node, entrain_error *error);
entrain_status node_refuse(const entrain_node *node, entrain_error *error, const char *format, ...)
    ENTRAIN_PRINTF(3, 4);
entrain_status node_check_open(const entrain_node *node, entrain_error *error);

/* options.c */
const entrain_option *option_find(const entrain_node_type *type, const char *name);
entrain_status option_fail_unknown(const entrain_node *node, const char *name,
                                   entrain_error *error);
entrain_status option_parse(const entrain_node *node, const entrain_option *option,
                            const char *text, setting *value, entrain_error *error);
entrain_status options_preset(entrain_node *node, entrain_error *error);

/* overrides.c */
entrain_status overrides_apply(entrain_node *node, entrain_error *error);
entrain_status overrides_check(const entrain_graph *graph, entrain_error *error);

/* stream.c */
void stream_close(entrain_stream *stream, bool withdrawn);

/* input.c */
entrain_status input_attach(entrain_input *input, entrain_error *error);
void input_ignore(entrain_input *input);
entrain_status input_failure(entrain_input *input, entrain_error *error);

/* files.c */
entrain_status files_open(entrain_graph *graph, entrain_error *error);
/* Every node has started: files that were replaced in place are gone for good. */
void files_started(entrain_graph *graph);
entrain_status files_keep(entrain_graph *graph, entrain_error *error);
void files_discard(entrain_graph *graph, bool started);

/* letters.c */
void letters_deliver(entrain_node *node);
void letters_free(entrain_node *node);

/* report.c */
void report_fault(entrain_node *node, const entrain_error *fault);
void report_progress(entrain_graph *graph);

/* step.c */
/* Gives a node one turn. Afterwards it is retired, or `pending` if it has more to do. */
entrain_status node_step(entrain_node *node, entrain_error *error);
void node_retire(entrain_node *node);

/* pace_files.c and pace_live.c: both return when every node has retired, or the run has failed. */
entrain_status pace_files(entrain_graph *graph, entrain_error *error);
entrain_status pace_live(entrain_graph *graph, entrain_error *error);

/* run.c */
/* True when the graph has readers and none of them is left, so that the sources may rest. */
bool graph_is_unheard(const entrain_graph *graph);

#endif
