/* Maps and clusters to and from the page. They travel as bytes: the browser stores and opens the
 * files, so that the page has no say over any path on this machine. */
#include <stdio.h>
#include <stdlib.h>

#include "core/fail.h"
#include "core/formats/vrp_reader.h"
#include "core/formats/vrp_writer.h"
#include "sinks/monitor/watch.h"

/* Copies the layers that `to` lacks; false when memory has run out. */
static bool add_layers(voice_map *to, const voice_map *from)
{
    int first_new = voice_map_cell_count(to) ? voice_map_layer_count(to) : 0;
    if (!voice_map_add_layers_of(to, from))
        return false;
    for (int layer = first_new; layer < voice_map_layer_count(to); layer++) {
        int source = voice_map_find(from, voice_map_layer(to, layer)->name);
        for (int cell = 0; cell < MAP_CELLS; cell++)
            voice_map_put(to, layer, cell, voice_map_value(from, source, cell), 1);
    }
    return true;
}

static bool write_map(FILE *out, const void *map)
{
    return vrp_write(out, map);
}

static bool write_clusters(FILE *out, const void *clusters)
{
    return cluster_file_write(clusters, out);
}

static entrain_status save(bool (*writer)(FILE *, const void *), const void *result, message *file,
                           entrain_error *error)
{
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        return fail_memory(error);
    bool written = writer(out, result);
    written &= fclose(out) == 0;
    if (written)
        message_append(file, text, size);
    free(text);
    return written ? ENTRAIN_OK : fail_memory(error);
}

entrain_status watch_save_map(watch *self, const live_map *map, const live_map *sensors,
                              message *file, entrain_error *error)
{
    voice_map *copy = voice_map_create();
    pthread_mutex_lock(&self->lock);
    bool copied = copy && add_layers(copy, map_builder_map(live_map_builder(map))) &&
                  (!sensors || add_layers(copy, map_builder_map(live_map_builder(sensors))));
    pthread_mutex_unlock(&self->lock);
    entrain_status status = copied ? save(write_map, copy, file, error) : fail_memory(error);
    voice_map_destroy(copy);
    return status;
}

entrain_status watch_save_clusters(watch *self, const feed *from, message *file,
                                   entrain_error *error)
{
    pthread_mutex_lock(&self->lock);
    cluster_file copy = from->clusters->whole;
    pthread_mutex_unlock(&self->lock);
    if (!copy.count)
        return entrain_fail(error, ENTRAIN_FAILED, "no cluster has been learnt yet; sing first");
    return save(write_clusters, &copy, file, error);
}

/* The reader knows the upload only by the path of a nameless file; the user, by its name. */
static void rename_in_message(entrain_error *error, const char *path, const char *name)
{
    const char *at = strstr(error->message, path);
    if (at)
        entrain_fail(error, error->status, "%.*s%s%s", (int)(at - error->message), error->message,
                     name, at + strlen(path));
}

static voice_map *read_upload(const char *name, const char *bytes, size_t size,
                              entrain_error *error)
{
    voice_map *map = NULL;
    FILE *file = tmpfile();
    if (!file || fwrite(bytes, 1, size, file) != size || fseek(file, 0, SEEK_SET) != 0) {
        fail_write(error, "a temporary file");
    } else {
        char path[32];
        snprintf(path, sizeof path, "/dev/fd/%d", fileno(file));
        map = vrp_read(path, error);
        if (!map)
            rename_in_message(error, path, name);
    }
    if (file)
        fclose(file);
    return map;
}

entrain_status watch_compare(watch *self, const char *name, const char *bytes, size_t size,
                             entrain_error *error)
{
    voice_map *map = read_upload(name, bytes, size, error);
    if (!map)
        return error->status;
    entrain_status status = ENTRAIN_OK;
    if (vrp_is_difference(name, map))
        status = entrain_fail(error, ENTRAIN_USAGE,
                              "%s is itself a difference; choose the map of a take", name);
    else
        live_map_pin_earlier(self->board, &self->earlier, name, map);
    voice_map_destroy(map);
    return status;
}
