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
    bool tied; /* the components share one covariance */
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

/* Moves the mean to its members', and refers the second sums to it. */
static void centre(component *self, size_t dimensions)
{
    self->weight += NEGLIGIBLE_SHARE;
    for (size_t row = 0; row < dimensions; row++) {
        self->mean[row] += self->first[row] / self->weight;
        for (size_t d = row; d < dimensions; d++)
            self->second[row][d] -= self->first[row] * self->first[d] / self->weight;
    }
}

/* Factors the covariance, and returns the logarithm of the factor's determinant. */
static double factorise(matrix root, matrix second, double weight, size_t dimensions)
{
    double log_determinant = 0;
    for (size_t row = 0; row < dimensions; row++) {
        for (size_t d = row; d < dimensions; d++) {
            double rest = second[row][d] / weight;
            for (size_t above = 0; above < row; above++)
                rest -= root[above][row] * root[above][d];
            root[row][d] = d == row ? sqrt(fmax(rest, 0) + LEAST_VARIANCE) : rest / root[row][row];
        }
        log_determinant += log(root[row][row]);
    }
    return log_determinant;
}

/* Turns the sums into the next means and covariances, and clears them. */
static void maximise(mixture *self)
{
    size_t dimensions = self->dimensions;
    double points = (double)self->points;
    matrix pooled = {0};
    for (component *each = self->components; each < self->components + self->count; each++) {
        centre(each, dimensions);
        for (size_t row = 0; row < dimensions; row++)
            for (size_t d = row; d < dimensions; d++)
                pooled[row][d] += each->second[row][d];
    }
    for (component *each = self->components; each < self->components + self->count; each++) {
        each->log_scale =
            log(each->weight / points) - (double)dimensions / 2 * log(2 * M_PI) -
            (self->tied ? factorise(each->root, pooled, points, dimensions)
                        : factorise(each->root, each->second, each->weight, dimensions));
        each->weight = 0;
        memset(each->first, 0, sizeof each->first);
        memset(each->second, 0, sizeof each->second);
    }
}

/* Shares a point out among the components, and returns its log-likelihood. */
static double expect(mixture *self, const double *point)
{
    double shares[MAX_CLUSTERS] = {0}, highest = -INFINITY, sum = 0;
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

static mixture *fit(const centroids *means, const point_set *points, bool tied)
{
    mixture *self = calloc(1, sizeof *self + means->seeded * sizeof(component));
    if (!self)
        return NULL;
    *self = (mixture){means->seeded, means->dimensions, points->count, -INFINITY, tied};
    for (size_t c = 0; c < self->count; c++)
        memcpy(self->components[c].mean, means->places[c], sizeof means->places[c]);
    for (size_t i = 0; i < points->count; i++) {
        const double *point = point_at(points, i);
        add_member(&self->components[centroids_nearest(means, point)], point, self->dimensions, 1);
    }
    for (int round = 0; round < MOST_ROUNDS; round++) {
        double before = self->log_likelihood;
        maximise(self);
        self->log_likelihood = 0;
        for (size_t i = 0; i < points->count; i++)
            self->log_likelihood += expect(self, point_at(points, i));
        if (self->log_likelihood - before < SETTLED_GAIN * (double)points->count)
            break;
    }
    return self;
}

mixture *mixture_fit(centroids *means, const point_set *points)
{
    mixture *separate = fit(means, points, false), *tied = fit(means, points, true), *best = NULL;
    if (separate && tied)
        best = mixture_bic(separate) < mixture_bic(tied) ? separate : tied;
    if (best != separate)
        free(separate);
    if (best != tied)
        free(tied);
    for (size_t c = 0; best && c < best->count; c++)
        memcpy(means->places[c], best->components[c].mean, sizeof means->places[c]);
    return best;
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
    double count = (double)self->count;
    double parameters = count * (1 + d) - 1 + (self->tied ? 1 : count) * d * (d + 1) / 2;
    return parameters * log((double)self->points) - 2 * self->log_likelihood;
}
