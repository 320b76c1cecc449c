#include "analyses/fonadyn/clustering.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analyses/fonadyn/means.h"
#include "core/array.h"
#include "core/dsp/random.h"

enum { MOST_SAMPLED = 16384, MOST_FOR_BIC = 2048 };

void clustering_start(clustering *self, size_t count, size_t dimensions)
{
    self->centroids = (centroids){.count = count, .dimensions = dimensions};
    for (size_t c = 0; c < count; c++)
        self->slots[c] = c;
}

void clustering_load(clustering *self, const cluster_file *file)
{
    clustering_start(self, file->count, file->dimensions);
    self->centroids.seeded = file->count;
    self->centroids.given = true;
    memcpy(self->centroids.places, file->centroids, sizeof file->centroids);
    memcpy(self->centroids.weights, file->weights, sizeof file->weights);
    memcpy(self->labels, file->labels, sizeof file->labels);
}

void clustering_release(clustering *self)
{
    free(self->sample);
    mixture_destroy(self->mixture);
}

void clustering_reset(clustering *self)
{
    clustering_start(self, self->centroids.count, self->centroids.dimensions);
    memset(self->labels, 0, sizeof self->labels);
    self->learning = true;
}

void clustering_reset_weights(clustering *self)
{
    memset(self->centroids.weights, 0, sizeof self->centroids.weights);
    self->centroids.given = true;
}

bool clustering_reorder(clustering *self, const double *numbers, size_t count)
{
    size_t slots[MAX_CLUSTERS] = {0};
    bool used[MAX_CLUSTERS] = {0};
    if (count != self->centroids.count)
        return false;
    for (size_t i = 0; i < count; i++) {
        if (!(numbers[i] >= 1 && numbers[i] <= (double)count) || numbers[i] != floor(numbers[i]))
            return false;
        size_t old = (size_t)numbers[i] - 1;
        if (used[old])
            return false;
        used[old] = true;
        slots[i] = self->slots[old];
    }
    memcpy(self->slots, slots, sizeof slots);
    return true;
}

bool clustering_needs_fit(const clustering *self)
{
    return self->learning && self->method != METHOD_ONLINE;
}

static point_set sample_of(const clustering *self)
{
    return (point_set){self->sample, self->offered < MOST_SAMPLED ? self->offered : MOST_SAMPLED,
                       self->centroids.dimensions};
}

/* Vitter's reservoir: every point has the same chance of being in the sample. */
bool clustering_collect(clustering *self, const double *point)
{
    size_t dimensions = self->centroids.dimensions, place = self->offered;
    if (place >= MOST_SAMPLED)
        place = (size_t)(random_bits(&self->random) % (self->offered + 1));
    else if (!ARRAY_RESERVE(self->sample, self->sample_capacity, (place + 1) * dimensions))
        return false;
    if (place < MOST_SAMPLED)
        memcpy(self->sample + place * dimensions, point, dimensions * sizeof *point);
    self->offered++;
    return true;
}

bool clustering_fit(clustering *self)
{
    point_set points = sample_of(self);
    if (!clustering_needs_fit(self) || points.count == 0)
        return true;
    clustering_reset_weights(self);
    if (self->centroids.seeded == 0)
        means_start(&self->centroids, &points, self->seed);
    if (self->method == METHOD_KMEANS)
        means_refine(&self->centroids, &points);
    if (self->method == METHOD_FUZZY)
        means_refine_fuzzy(&self->centroids, &points);
    if (self->method == METHOD_MIXTURE)
        self->mixture = mixture_fit(&self->centroids, &points);
    return self->mixture || self->method != METHOD_MIXTURE;
}

bool clustering_bic(const clustering *self, double bic[MOST_SUGGESTED])
{
    /* Points further apart in the set: a wider stride over the same values. */
    point_set points = sample_of(self);
    size_t stride = points.count / (MOST_FOR_BIC + 1) + 1;
    points.count /= stride;
    points.dimensions *= stride;
    for (size_t count = 1; count <= MOST_SUGGESTED; count++) {
        centroids trial = {.count = count, .dimensions = self->centroids.dimensions};
        means_start(&trial, &points, self->seed);
        bic[count - 1] = NAN;
        if (trial.seeded < count)
            continue;
        mixture *fitted = mixture_fit(&trial, &points);
        if (!fitted)
            return false;
        bic[count - 1] = mixture_bic(fitted);
        mixture_destroy(fitted);
    }
    return true;
}

int clustering_label(clustering *self, const double *point)
{
    centroids *all = &self->centroids;
    if (self->learning && self->method == METHOD_ONLINE)
        return (int)centroids_learn(all, point);
    if (all->seeded == 0)
        return NO_SLOT;
    size_t slot =
        self->mixture ? mixture_likeliest(self->mixture, point) : centroids_nearest(all, point);
    all->weights[slot] += self->learning;
    return (int)slot;
}

double clustering_number(const clustering *self, int slot)
{
    for (size_t i = 0; i < self->centroids.count; i++)
        if ((int)self->slots[i] == slot)
            return (double)i + 1;
    return NAN;
}
