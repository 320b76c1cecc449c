/* FonaDyn's centroid files: _cEGG.csv (and the older _clusters.csv) for wave shapes, and
 * _cPhon.csv for phonation types. They are read as spreadsheets save them, and written as FonaDyn
 * does. */
#ifndef CORE_FORMATS_CLUSTER_FILE_H
#define CORE_FORMATS_CLUSTER_FILE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

#include "entrain/stream.h"

enum { MAX_CLUSTERS = 20, MAX_DIMENSIONS = 60, MAX_PHONATION_METRICS = 9, CLUSTER_TEXT_SIZE = 128 };

typedef struct metric_range {
    char name[CLUSTER_TEXT_SIZE]; /* as in the cycle table */
    double low, high;             /* the values that are scaled to 0 and 1 */
} metric_range;

typedef struct cluster_file {
    size_t count, dimensions;
    double weights[MAX_CLUSTERS]; /* the cycles that each centroid was learnt from */
    double centroids[MAX_CLUSTERS][MAX_DIMENSIONS];
    /* Phonation types only. */
    metric_range metrics[MAX_PHONATION_METRICS];
    char labels[MAX_CLUSTERS][CLUSTER_TEXT_SIZE];
    bool encoding_guessed; /* the file was not Unicode, and was read as Windows-1252 */
} cluster_file;

entrain_status cluster_file_read_shapes(cluster_file *self, const char *path, entrain_error *error);
entrain_status cluster_file_read_phonations(cluster_file *self, const char *path,
                                            entrain_error *error);

/* Takes one row of the fonadyn node's `centroids` or `phonation_centroids`, into a file that
 * starts zeroed. Each snapshot replaces the last. Clusters and metrics that have no value are left
 * out, so the count may be 0. */
void cluster_file_take_row(cluster_file *self, const entrain_input *input,
                           const entrain_value *row);

/* As a _cPhon.csv if it has metrics. False if the stream failed. */
bool cluster_file_write(const cluster_file *self, FILE *out);

#endif
