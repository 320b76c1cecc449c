#include "analyses/fonadyn/centroids.h"

#include <math.h>

/* The first cycles of a take are the seeds, and one may be a freak of the onset. A centroid that
 * has won next to nothing is therefore moved, now and then, to the cycle at hand. */
enum { RESEED_INTERVAL = 200, SETTLED_WEIGHT = 5 };

double squared_distance(const double *a, const double *b, size_t dimensions)
{
    double even = 0, odd = 0;
    size_t d = 0;
    for (; d + 1 < dimensions; d += 2) {
        even += (a[d] - b[d]) * (a[d] - b[d]);
        odd += (a[d + 1] - b[d + 1]) * (a[d + 1] - b[d + 1]);
    }
    return even + odd + (d < dimensions ? (a[d] - b[d]) * (a[d] - b[d]) : 0);
}

size_t centroids_nearest(const centroids *self, const double *point)
{
    size_t nearest = 0;
    double least = INFINITY;
    for (size_t c = 0; c < self->seeded; c++) {
        double distance = squared_distance(self->places[c], point, self->dimensions);
        if (distance < least) {
            least = distance;
            nearest = c;
        }
    }
    return nearest;
}

/* The centroid to put on the next point; `count` if none. */
static size_t next_seed(centroids *self)
{
    if (self->seeded < self->count)
        return self->seeded++;
    for (size_t c = 0; !self->given && self->learnt % RESEED_INTERVAL == 0 && c < self->count; c++)
        if (self->weights[c] < SETTLED_WEIGHT)
            return c;
    return self->count;
}

size_t centroids_learn(centroids *self, const double *point)
{
    self->learnt++;
    size_t seed = next_seed(self);
    size_t winner = seed < self->count ? seed : centroids_nearest(self, point);
    double share = seed < self->count ? 1 : 1 / (self->weights[winner] + 1);
    self->weights[winner]++;
    for (size_t d = 0; d < self->dimensions; d++)
        self->places[winner][d] += share * (point[d] - self->places[winner][d]);
    return winner;
}
