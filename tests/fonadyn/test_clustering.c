#include <math.h>

#include "analyses/fonadyn/clustering.h"
#include "core/dsp/random.h"
#include "tests/support/suite.h"

static const double CENTRES[3][2] = {{0, 0}, {6, 0}, {0, 7}};

static void draw_blob(size_t blob, uint64_t *seed, double *point)
{
    point[0] = CENTRES[blob][0] + random_normal(seed);
    point[1] = CENTRES[blob][1] + random_normal(seed);
}

static clustering started(cluster_method method, size_t count, size_t dimensions)
{
    clustering made = {.method = method, .learning = true, .seed = 1};
    clustering_start(&made, count, dimensions);
    return made;
}

/* There are more points than the sample holds, and the blobs come one after the other. */
START_TEST(the_batch_methods_find_known_centres_and_the_bic_their_number)
{
    for (cluster_method method = METHOD_KMEANS; method <= METHOD_MIXTURE; method++) {
        clustering blobs = started(method, 3, 2);
        uint64_t seed = 7;
        double point[2], bic[MOST_SUGGESTED];
        for (size_t i = 0; i < 30000; i++) {
            draw_blob(i / 10000, &seed, point);
            ck_assert(clustering_collect(&blobs, point));
        }
        ck_assert(clustering_fit(&blobs));
        for (size_t blob = 0; blob < 3; blob++) {
            const double *found = blobs.centroids.places[clustering_label(&blobs, CENTRES[blob])];
            ck_assert_double_lt(sqrt(squared_distance(found, CENTRES[blob], 2)), 0.06);
        }
        if (method == METHOD_MIXTURE) {
            ck_assert(clustering_bic(&blobs, bic));
            for (size_t count = 1; count <= MOST_SUGGESTED; count++)
                ck_assert(count == 3 || bic[count - 1] > bic[2]);
        }
        clustering_release(&blobs);
    }
}
END_TEST

/* Two long streaks that cross: no centroids can part them, but covariances can. */
START_TEST(the_mixture_follows_slanted_clusters)
{
    clustering streaks = started(METHOD_MIXTURE, 2, 2);
    uint64_t seed = 3;
    for (int i = 0; i < 2000; i++) {
        double along = 3 * random_normal(&seed) + 2, across = 0.1 * random_normal(&seed);
        ck_assert(
            clustering_collect(&streaks, (double[]){along, (i % 2 ? along : -along) + across}));
    }
    ck_assert(clustering_fit(&streaks));
    int rising = clustering_label(&streaks, (double[]){5, 5});
    ck_assert_int_eq(clustering_label(&streaks, (double[]){-3, -3}), rising);
    ck_assert_int_ne(clustering_label(&streaks, (double[]){-3, 3}), rising);
    clustering_release(&streaks);
}
END_TEST

START_TEST(fuzzy_centres_satisfy_bezdeks_condition)
{
    const double values[] = {0, 1, 2, 3, 5, 8};
    clustering line = started(METHOD_FUZZY, 2, 1);
    for (size_t i = 0; i < 6; i++)
        ck_assert(clustering_collect(&line, &values[i]));
    ck_assert(clustering_fit(&line));
    double own = line.centroids.places[0][0], other = line.centroids.places[1][0], sum = 0,
           total = 0;
    for (size_t i = 0; i < 6; i++) {
        double member =
            1 / (1 + pow(fabs(values[i] - own) / fabs(values[i] - other), 2 / (1.5 - 1)));
        sum += pow(member, 1.5) * values[i];
        total += pow(member, 1.5);
    }
    ck_assert_double_eq_tol(own, sum / total, 1e-4);
    clustering_release(&line);
}
END_TEST

START_TEST(a_freak_first_point_does_not_waste_an_online_cluster)
{
    clustering blobs = started(METHOD_ONLINE, 3, 2);
    uint64_t seed = 5;
    clustering_label(&blobs, (double[]){100, 100});
    for (size_t i = 0; i < 3000; i++) {
        double point[2];
        draw_blob(i % 3, &seed, point);
        clustering_label(&blobs, point);
    }
    for (size_t c = 0; c < 3; c++)
        ck_assert_double_gt(blobs.centroids.weights[c], 800);
}
END_TEST

START_TEST(identical_points_and_none_at_all_are_survived)
{
    const double point[] = {1, 2};
    for (cluster_method method = METHOD_KMEANS; method <= METHOD_MIXTURE; method++) {
        clustering same = started(method, 4, 2);
        ck_assert(clustering_fit(&same));
        ck_assert_int_eq(clustering_label(&same, point), NO_SLOT);
        for (int i = 0; i < 10; i++)
            ck_assert(clustering_collect(&same, point));
        ck_assert(clustering_fit(&same));
        ck_assert_int_eq(clustering_label(&same, point), 0);
        ck_assert_double_eq_tol(same.centroids.places[0][1], 2, 1e-9);
        clustering_release(&same);
    }
}
END_TEST

RUN_TESTS(the_batch_methods_find_known_centres_and_the_bic_their_number,
          the_mixture_follows_slanted_clusters, fuzzy_centres_satisfy_bezdeks_condition,
          a_freak_first_point_does_not_waste_an_online_cluster,
          identical_points_and_none_at_all_are_survived)
