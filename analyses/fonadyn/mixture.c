#include "analyses/fonadyn/mixture.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/dsp/vectorised.h"

enum { MOST_ROUNDS = 100 };
static const double SETTLED_GAIN = 1e-3; /* in a point's mean log-likelihood */
/* Added to every variance: no component collapses on repeated points, and the coordinates that
 * were scaled down so as not to count still do not. */
static const double LEAST_VARIANCE = 1e-3;
static const double NEGLIGIBLE_SHARE = 1e-6;

typedef double matrix[MAX_DIMENSIONS][MAX_DIMENSIONS];

typedef struct component {
    double mean[MAX_DIMENSIONS];
    matrix root;      /* Cholesky's factor of the covariance, in the upper triangle */
    double log_scale; /* of the density, with the component's share */
    /* Sums about the mean, over this round's members. */
    double weight, first[MAX_DIMENSIONS];
    matrix second;
} component;

struct mixture {
    size_t count, dimensions, points;
    double log_likelihood;
    component components[];
};

VECTORISED static double log_density(const component *self, const double *point, size_t dimensions)
{
    double rest[MAX_DIMENSIONS], distance = 0;
    for (size_t d = 0; d < dimensions; d++)
        rest[d] = point[d] - self->mean[d];
    for (size_t row = 0; row < dimensions; row++) {
        double whitened = rest[row] / self->root[row][row];
        distance += whitened * whitened;
        for (size_t d = row + 1; d < dimensions; d++)
            rest[d] -= whitened * self->root[row][d];
    }
    return self->log_scale - distance / 2;
}

VECTORISED static void add_member(component *self, const double *point, size_t dimensions,
                                  double share)
{
    double offset[MAX_DIMENSIONS];
    for (size_t d = 0; d < dimensions; d++)
        offset[d] = point[d] - self->mean[d];
    self->weight += share;
    for (size_t row = 0; row < dimensions; row++) {
        self->first[row] += share * offset[row];
        for (size_t d = row; d < dimensions; d++)
            self->second[row][d] += share * offset[row] * offset[d];
    }
}

/* Turns the sums into the next mean and covariance, and clears them. */
static void maximise(component *self, size_t dimensions, size_t points)
{
    double weight = self->weight + NEGLIGIBLE_SHARE;
    self->log_scale = log(weight / (double)points) - (double)dimensions / 2 * log(2 * M_PI);
    for (size_t row = 0; row < dimensions; row++) {
        for (size_t d = row; d < dimensions; d++) {
            double rest =
                (self->second[row][d] - self->first[row] * self->first[d] / weight) / weight;
            for (size_t above = 0; above < row; above++)
                rest -= self->root[above][row] * self->root[above][d];
            self->root[row][d] =
                d == row ? sqrt(fmax(rest, 0) + LEAST_VARIANCE) : rest / self->root[row][row];
        }
        self->log_scale -= log(self->root[row][row]);
        self->mean[row] += self->first[row] / weight;
    }
    self->weight = 0;
    memset(self->first, 0, sizeof self->first);
    memset(self->second, 0, sizeof self->second);
}

/* Shares a point out among the components, and returns its log-likelihood. */
static double expect(mixture *self, const double *point)
{
    double shares[MAX_CLUSTERS], highest = -INFINITY, sum = 0;
    for (size_t c = 0; c < self->count; c++) {
        shares[c] = log_density(&self->components[c], point, self->dimensions);
        highest = fmax(highest, shares[c]);
    }
    for (size_t c = 0; c < self->count; c++)
        sum += shares[c] = exp(shares[c] - highest);
    for (size_t c = 0; c < self->count; c++)
        if (shares[c] > NEGLIGIBLE_SHARE * sum)
            add_member(&self->components[c], point, self->dimensions, shares[c] / sum);
    return highest + log(sum);
}

mixture *mixture_fit(centroids *means, const point_set *points)
{
    mixture *self = calloc(1, sizeof *self + means->seeded * sizeof(component));
    if (!self)
        return NULL;
    *self = (mixture){means->seeded, means->dimensions, points->count, -INFINITY};
    for (size_t c = 0; c < self->count; c++)
        memcpy(self->components[c].mean, means->places[c], sizeof means->places[c]);
    for (size_t i = 0; i < points->count; i++) {
        const double *point = point_at(points, i);
        add_member(&self->components[centroids_nearest(means, point)], point, self->dimensions, 1);
    }
    for (int round = 0; round < MOST_ROUNDS; round++) {
        double before = self->log_likelihood;
        for (size_t c = 0; c < self->count; c++)
            maximise(&self->components[c], self->dimensions, points->count);
        self->log_likelihood = 0;
        for (size_t i = 0; i < points->count; i++)
            self->log_likelihood += expect(self, point_at(points, i));
        if (self->log_likelihood - before < SETTLED_GAIN * (double)points->count)
            break;
    }
    for (size_t c = 0; c < self->count; c++)
        memcpy(means->places[c], self->components[c].mean, sizeof means->places[c]);
    return self;
}

void mixture_destroy(mixture *self)
{
    free(self);
}

size_t mixture_likeliest(const mixture *self, const double *point)
{
    size_t likeliest = 0;
    double highest = -INFINITY;
    for (size_t c = 0; c < self->count; c++) {
        double density = log_density(&self->components[c], point, self->dimensions);
        if (density > highest) {
            highest = density;
            likeliest = c;
        }
    }
    return likeliest;
}

double mixture_bic(const mixture *self)
{
    double d = (double)self->dimensions;
    double parameters = (double)self->count * (1 + d + d * (d + 1) / 2) - 1;
    return parameters * log((double)self->points) - 2 * self->log_likelihood;
}
