/* Aligns one recording to another through the C library, and prints the run's summary.
 *
 *     cc align.c -o align $(pkg-config --cflags --libs entrain)
 *     ./align desk.wav belt.wav belt_aligned.wav */
#include <entrain/graph.h>
#include <stdio.h>
#include <stdlib.h>

static entrain_node *add_file(entrain_graph *graph, const char *type, const char *name,
                              const char *path, entrain_error *error)
{
    entrain_node *node = entrain_graph_add(graph, type, name, NULL, error);
    return node && entrain_node_set(node, "path", path, error) == ENTRAIN_OK ? node : NULL;
}

static entrain_status align(entrain_graph *graph, char **paths, entrain_error *error)
{
    entrain_node *sync = entrain_graph_add(graph, "sync", "sync", NULL, error);
    entrain_node *result = sync ? add_file(graph, "wav", "result", paths[2], error) : NULL;
    entrain_reference microphone = {.node = "desk", .field = "1"};
    if (!result || !add_file(graph, "file", "desk", paths[0], error) ||
        !add_file(graph, "file", "belt", paths[1], error) ||
        entrain_node_connect(sync, "reference", microphone, error) ||
        entrain_node_connect(sync, "device", (entrain_reference){.node = "belt"}, error) ||
        entrain_node_connect(result, "stream", (entrain_reference){.node = "sync"}, error))
        return error->status;
    return entrain_graph_run(graph, error);
}

int main(int count, char **arguments)
{
    if (count != 4) {
        fputs("usage: align REFERENCE OTHER ALIGNED.wav\n", stderr);
        return ENTRAIN_USAGE;
    }
    entrain_error error = {ENTRAIN_FAILED, "out of memory"};
    entrain_graph *graph = entrain_graph_new();
    entrain_status status = graph ? align(graph, arguments + 1, &error) : ENTRAIN_FAILED;
    char *summary = status == ENTRAIN_OK ? entrain_graph_summary(graph) : NULL;
    if (summary)
        puts(summary);
    else
        fprintf(stderr, "align: %s\n", error.message);
    free(summary);
    entrain_graph_free(graph);
    return (int)status;
}
