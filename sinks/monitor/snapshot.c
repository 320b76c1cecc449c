#include "sinks/monitor/snapshot.h"

#include <stdlib.h>

#include "core/maps/voice_map.h"
#include "core/utf8.h"

enum { LABEL_SIZE = 256 };

typedef struct row_set {
    size_t count;
    entrain_value *values;
    char labels[MAP_MOST_CLUSTERS][LABEL_SIZE];
} row_set;

struct snapshot {
    const entrain_stream_info *info;
    int cluster_column;
    row_set sets[2], *filling, *before;
    entrain_value values[];
};

snapshot *snapshot_create(const entrain_stream_info *centroids)
{
    size_t per_set = MAP_MOST_CLUSTERS * centroids->field_count;
    snapshot *self = calloc(1, sizeof *self + 2 * per_set * sizeof *self->values);
    if (!self)
        return NULL;
    self->info = centroids;
    self->cluster_column = entrain_field_index(centroids, "cluster");
    self->filling = &self->sets[0];
    self->before = &self->sets[1];
    self->filling->values = self->values;
    self->before->values = self->values + per_set;
    return self;
}

void snapshot_destroy(snapshot *self)
{
    free(self);
}

void snapshot_add(snapshot *self, const entrain_value *row)
{
    if (self->cluster_column < 0)
        return;
    if (row[self->cluster_column].number == 1) {
        row_set *spare = self->before;
        self->before = self->filling;
        self->filling = spare;
        spare->count = 0;
    }
    row_set *set = self->filling;
    if (set->count == MAP_MOST_CLUSTERS)
        return;
    entrain_value *copy = set->values + set->count * self->info->field_count;
    char *label = set->labels[set->count++];
    for (size_t i = 0; i < self->info->field_count; i++) {
        copy[i] = row[i];
        if (self->info->fields[i].flags & ENTRAIN_FIELD_TEXT) {
            utf8_copy_printable(label, LABEL_SIZE, row[i].text);
            copy[i].text = label;
        }
    }
}

const entrain_value *snapshot_row(const snapshot *self, size_t index)
{
    /* Rows arrive one by one, and only the set before tells how many there are. */
    const row_set *set = self->filling->count == self->before->count ? self->filling : self->before;
    return index < set->count ? set->values + index * self->info->field_count : NULL;
}
