/* The files of a run: nothing is overwritten unasked, and no result is left half written. */
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/fail.h"
#include "core/graph/internal.h"
#include "core/json.h"

static bool exists(const char *path)
{
    return access(path, F_OK) == 0;
}

static bool is_regular(const char *path)
{
    struct stat about;
    return stat(path, &about) == 0 && S_ISREG(about.st_mode);
}

/* True for /dev/stdout and its like: links that no result may be renamed over. */
static bool leads_to_descriptor(const char *path)
{
    enum { LONGEST_CHAIN = 8 };
    char link[PATH_MAX], target[PATH_MAX];
    snprintf(link, sizeof link, "%s", path);
    for (int hop = 0; hop < LONGEST_CHAIN; hop++) {
        if (strncmp(link, "/dev/fd/", 8) == 0 || strncmp(link, "/proc/self/fd/", 14) == 0)
            return true;
        ssize_t length = readlink(link, target, sizeof target);
        if (length < 0)
            break;
        snprintf(link, sizeof link, "%.*s", (int)length, target);
    }
    return false;
}

/* Finds the longest start of `path` that exists, as a full path; returns the rest. */
static const char *split_at_existing(const char *path, char existing[PATH_MAX])
{
    char start[PATH_MAX];
    snprintf(start, sizeof start, "%s", path);
    while (!realpath(start, existing)) {
        char *slash = strrchr(start, '/');
        if (!slash || slash == start) {
            if (!realpath(slash ? "/" : ".", existing))
                *existing = '\0';
            return path + (slash != NULL);
        }
        *slash = '\0';
    }
    return path + strlen(start) + (path[strlen(start)] == '/');
}

static entrain_status check_writable(entrain_file *file, const char *existing, bool is_new,
                                     entrain_error *error)
{
    struct stat about;
    bool is_descriptor = leads_to_descriptor(file->path);
    is_new = is_new && !is_descriptor;
    if (stat(is_new ? existing : file->path, &about) != 0)
        return fail_write(error, file->path);
    if (is_new && !S_ISDIR(about.st_mode))
        return entrain_fail(error, ENTRAIN_FAILED,
                            "cannot write %s: %s is a file, not a folder; choose another place",
                            file->path, existing);
    if (!is_new && S_ISDIR(about.st_mode))
        return entrain_fail(error, ENTRAIN_FAILED, "%s is a folder; give a file's name",
                            file->path);
    file->special = is_descriptor || (!is_new && !S_ISREG(about.st_mode));
    /* The shell has emptied the file behind `>`, but not the one behind `>>`. */
    bool overwrites = S_ISREG(about.st_mode) && (!is_descriptor || about.st_size > 0);
    if (overwrites && !entrain_option_flag(file->node->graph->own, "force"))
        return entrain_fail(
            error, ENTRAIN_FAILED,
            "%s already exists; choose another name, or add --force to overwrite it", file->path);
    return access(is_new ? existing : file->path, W_OK) == 0 ? ENTRAIN_OK
                                                             : fail_write(error, file->path);
}

static entrain_status check_unclaimed(const entrain_file *file, entrain_error *error)
{
    EACH (other, file->node->graph->files) {
        bool reads = file->use == ENTRAIN_FILE_READ, other_reads = other->use == ENTRAIN_FILE_READ;
        if ((reads && other_reads) || (other->special && !is_regular(other->path)) ||
            strcmp(other->identity, file->identity) != 0)
            continue;
        return entrain_fail(error, ENTRAIN_USAGE, "%s is %s by %s; give the output another name",
                            file->path, other_reads ? "read" : "already written",
                            other->node->name);
    }
    return ENTRAIN_OK;
}

static entrain_status make_folders(entrain_graph *graph, const char *path, entrain_error *error)
{
    for (const char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        made_folder *made = arena_alloc(&graph->memory, 1, sizeof *made);
        char *folder = arena_copy(&graph->memory, path);
        if (!made || !folder)
            return fail_memory(error);
        folder[slash - path] = '\0';
        if (mkdir(folder, 0777) == 0) {
            *made = (made_folder){.next = graph->folders, .path = folder};
            graph->folders = made;
        } else if (errno != EEXIST && !exists(folder)) {
            return fail_write(error, folder);
        }
    }
    return ENTRAIN_OK;
}

/* A hidden name in the same folder, with the same extension. */
static const char *spare_path(entrain_graph *graph, const char *path, const char *purpose)
{
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    const char *extension = strrchr(name, '.');
    char spare[PATH_MAX + 128];
    snprintf(spare, sizeof spare, "%.*s.%s-%ld-%p-%zu%.16s", (int)(name - path), path, purpose,
             (long)getpid(), (void *)graph, graph->file_count++, extension ? extension : "");
    return arena_copy(&graph->memory, spare);
}

static entrain_status open_file(entrain_file *file, entrain_error *error)
{
    entrain_graph *graph = file->node->graph;
    if (file->use == ENTRAIN_FILE_READ || file->special) {
        file->write_path = file->path;
        return ENTRAIN_OK;
    }
    bool in_place = graph->live || file->use == ENTRAIN_FILE_RECORDING;
    TRY(make_folders(graph, file->path, error));
    file->spare_path = spare_path(graph, file->path, in_place ? "replaced" : "partial");
    if (!file->spare_path)
        return fail_memory(error);
    /* Find out now, not at the end of a long run, whether the folder takes files. */
    int trial = open(file->spare_path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (trial < 0)
        return fail_write(error, file->path);
    close(trial);
    unlink(file->spare_path);
    if (in_place && exists(file->path)) {
        TRY(check_writable(file, NULL, false, error));
        /* A device that then fails to start must not cost the earlier take. */
        if (rename(file->path, file->spare_path) != 0)
            return fail_write(error, file->path);
        file->set_aside = true;
    }
    file->write_path = in_place ? file->path : file->spare_path;
    return ENTRAIN_OK;
}

static entrain_status claim(entrain_file *file, entrain_error *error)
{
    entrain_graph *graph = file->node->graph;
    if (!*file->path || strlen(file->path) >= PATH_MAX)
        return entrain_fail(error, ENTRAIN_USAGE, "the file's name is %s; give another",
                            *file->path ? "too long" : "empty");
    if (file->use != ENTRAIN_FILE_READ && strcmp(file->path, "-") == 0)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "\"-\" is no output; give a file's name, or /dev/stdout");
    char existing[PATH_MAX], identity[2 * PATH_MAX];
    const char *rest = split_at_existing(file->path, existing);
    snprintf(identity, sizeof identity, "%s/%s", existing, rest);
    file->identity = arena_copy(&graph->memory, identity);
    if (!file->identity)
        return fail_memory(error);
    TRY(check_unclaimed(file, error));
    if (file->use != ENTRAIN_FILE_READ)
        TRY(check_writable(file, existing, !exists(file->path), error));
    APPEND(graph->files, file);
    return graph->files_open ? open_file(file, error) : ENTRAIN_OK;
}

entrain_file *entrain_node_claim_file(entrain_node *node, const char *path, entrain_file_use use,
                                      entrain_error *error)
{
    entrain_graph *graph = node->graph;
    entrain_file *file = arena_alloc(&graph->memory, 1, sizeof *file);
    const char *copy = arena_copy(&graph->memory, path);
    if (!file || !copy) {
        fail_memory(error);
        return NULL;
    }
    *file = (entrain_file){.node = node, .use = use, .path = copy};
    pthread_mutex_lock(&graph->lock);
    entrain_status status = claim(file, error);
    pthread_mutex_unlock(&graph->lock);
    return status == ENTRAIN_OK ? file : NULL;
}

const char *entrain_file_write_path(const entrain_file *file)
{
    return file->write_path;
}

entrain_status files_open(entrain_graph *graph, entrain_error *error)
{
    graph->files_open = true;
    EACH (file, graph->files)
        TRY(open_file(file, error));
    return ENTRAIN_OK;
}

void files_started(entrain_graph *graph)
{
    pthread_mutex_lock(&graph->lock);
    EACH (file, graph->files) {
        if (file->set_aside)
            unlink(file->spare_path);
        file->set_aside = false;
    }
    pthread_mutex_unlock(&graph->lock);
}

/* True for an ordinary file that this run may have written. */
static bool is_ours(const entrain_file *file)
{
    return file->spare_path && file->write_path;
}

static void list_written(entrain_graph *graph, const entrain_file *file)
{
    pthread_mutex_lock(&graph->lock);
    json_array_append_new(graph->written, json_of_text(file->path));
    pthread_mutex_unlock(&graph->lock);
}

static void remove_empty_folders(entrain_graph *graph)
{
    EACH (folder, graph->folders)
        rmdir(folder->path);
}

entrain_status files_keep(entrain_graph *graph, entrain_error *error)
{
    files_started(graph);
    EACH (file, graph->files) {
        if (!is_ours(file))
            continue;
        if (file->node->dropped && file->use == ENTRAIN_FILE_RESULT)
            unlink(file->write_path);
        if (!exists(file->write_path)) {
            if (exists(file->path))
                entrain_node_warn(file->node, "%s is from an earlier run, not from this one",
                                  file->path);
            continue;
        }
        if (file->write_path != file->path && rename(file->write_path, file->path) != 0)
            return fail_write(error, file->path);
        list_written(graph, file);
    }
    remove_empty_folders(graph);
    return ENTRAIN_OK;
}

void files_discard(entrain_graph *graph, bool started)
{
    EACH (file, graph->files) {
        if (!is_ours(file))
            continue;
        if (!started || file->write_path != file->path)
            unlink(file->write_path);
        else if (exists(file->path))
            list_written(graph, file);
        if (file->set_aside && !started)
            rename(file->spare_path, file->path);
    }
    remove_empty_folders(graph);
}
