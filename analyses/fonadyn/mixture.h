/* A mixture of Gaussians with full covariances, fitted by Dempster, Laird and Rubin's expectation
 * maximisation (1977), and judged by Schwarz's Bayesian information criterion (1978). */
#ifndef ANALYSES_FONADYN_MIXTURE_H
#define ANALYSES_FONADYN_MIXTURE_H

#include "analyses/fonadyn/centroids.h"

typedef struct mixture mixture;

/* Starts from the centroids, at least one, and moves them to the components' means. NULL when
 * memory has run out. */
mixture *mixture_fit(centroids *means, const point_set *points);
void mixture_destroy(mixture *self);

size_t mixture_likeliest(const mixture *self, const double *point);

/* For the points that it was fitted to; lower is better. */
double mixture_bic(const mixture *self);

#endif
