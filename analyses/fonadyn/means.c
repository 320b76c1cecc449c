#include "analyses/fonadyn/means.h"

#include <math.h>
#include <string.h>

#include "core/dsp/random.h"

enum { RESTARTS = 5, MOST_ROUNDS = 200 };
static const double SETTLED_SQUARED_MOVE = 1e-10;

/* Fills in how far a point belongs to each centroid. */
typedef void membership(const centroids *self, const double *point, double *shares);

static double distance_to_nearest(const centroids *self, const double *point)
{
    return squared_distance(self->places[centroids_nearest(self, point)], point, self->dimensions);
}

static double scatter(const centroids *self, const point_set *points)
{
    double sum = 0;
    for (size_t i = 0; i < points->count; i++)
        sum += distance_to_nearest(self, point_at(points, i));
    return sum;
}

static void belong_to_nearest(const centroids *self, const double *point, double *shares)
{
    memset(shares, 0, self->seeded * sizeof *shares);
    shares[centroids_nearest(self, point)] = 1;
}

/* With m = 1.5, membership goes as the distance to the power -4, and weighs to the power 1.5. */
static void belong_fuzzily(const centroids *self, const double *point, double *shares)
{
    double sum = 0;
    for (size_t c = 0; c < self->seeded; c++) {
        double squared = squared_distance(self->places[c], point, self->dimensions) + 1e-30;
        sum += shares[c] = 1 / (squared * squared);
    }
    for (size_t c = 0; c < self->seeded; c++)
        shares[c] = shares[c] / sum * sqrt(shares[c] / sum);
}

/* Moves each centroid to the mean of its members, and returns the largest squared move. */
static double move(centroids *self, const point_set *points, membership *belong)
{
    double sums[MAX_CLUSTERS][MAX_DIMENSIONS] = {0}, totals[MAX_CLUSTERS] = {0};
    for (size_t i = 0; i < points->count; i++) {
        const double *point = point_at(points, i);
        double shares[MAX_CLUSTERS];
        belong(self, point, shares);
        for (size_t c = 0; c < self->seeded; c++) {
            totals[c] += shares[c];
            for (size_t d = 0; shares[c] > 0 && d < self->dimensions; d++)
                sums[c][d] += shares[c] * point[d];
        }
    }
    double largest = 0;
    for (size_t c = 0; c < self->seeded; c++) {
        if (totals[c] == 0)
            continue;
        for (size_t d = 0; d < self->dimensions; d++)
            sums[c][d] /= totals[c];
        largest = fmax(largest, squared_distance(sums[c], self->places[c], self->dimensions));
        memcpy(self->places[c], sums[c], sizeof sums[c]);
    }
    return largest;
}

static void refine(centroids *self, const point_set *points, membership *belong)
{
    for (int round = 0; round < MOST_ROUNDS; round++)
        if (move(self, points, belong) < SETTLED_SQUARED_MOVE)
            break;
}

void means_refine(centroids *self, const point_set *points)
{
    refine(self, points, belong_to_nearest);
}

void means_refine_fuzzy(centroids *self, const point_set *points)
{
    refine(self, points, belong_fuzzily);
}

/* Each further seed is a point drawn in proportion to its squared distance from those so far. */
static void sow(centroids *self, const point_set *points, uint64_t *random)
{
    size_t chosen = (size_t)(random_uniform(random) * (double)points->count);
    for (self->seeded = 0;;) {
        memcpy(self->places[self->seeded++], point_at(points, chosen),
               self->dimensions * sizeof(double));
        double left = scatter(self, points) * random_uniform(random);
        if (self->seeded == self->count || left == 0)
            return;
        for (chosen = 0; chosen + 1 < points->count; chosen++) {
            left -= distance_to_nearest(self, point_at(points, chosen));
            if (left <= 0)
                break;
        }
    }
}

void means_start(centroids *self, const point_set *points, uint64_t seed)
{
    double least = INFINITY;
    centroids trial = *self;
    for (int run = 0; run < RESTARTS && points->count > 0; run++) {
        sow(&trial, points, &seed);
        means_refine(&trial, points);
        double spread = scatter(&trial, points);
        if (spread < least) {
            least = spread;
            *self = trial;
        }
    }
}
