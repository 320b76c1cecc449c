/* From the harmonics and metrics in FonaDyn's own log, the rest of that log. */
#include <libgen.h>
#include <sndfile.h>
#include <stdlib.h>
#include <unistd.h>

#include "analyses/fonadyn/clustering.h"
#include "analyses/fonadyn/phonation.h"
#include "analyses/fonadyn/sample_entropy.h"
#include "analyses/fonadyn/wave_shape.h"
#include "tests/support/suite.h"

#define DATA "../../../shared/data/fonadyn/"
enum { CREST = 4, BALANCE, CPP, CLUSTER, PHONATION, ENTROPY, IC, QDELTA, QCI, LEVELS };
enum { HARMONICS = 10, OVERTONES = LEVELS + HARMONICS, PHASES, TRACKS = 35, CYCLES = 12417 };

static glottal_cycle cycle_of(const float *frame)
{
    glottal_cycle cycle = {.crest = frame[CREST],
                           .spec_bal_db = frame[BALANCE],
                           .cpp_db = frame[CPP],
                           .entropy = frame[ENTROPY],
                           .qdelta = frame[QDELTA],
                           .qci = frame[QCI],
                           .hrf_db = 10 * (frame[OVERTONES] - frame[LEVELS])};
    for (int k = 0; k < HARMONICS; k++) {
        cycle.levels_bel[k] = frame[LEVELS + k];
        cycle.phases[k] = frame[PHASES + k];
    }
    return cycle;
}

static void load(clustering *shapes, clustering *types, phonation_space *space)
{
    cluster_file file;
    entrain_error error;
    ck_assert_int_eq(cluster_file_read_shapes(&file, DATA "test_cEGG.csv", &error), ENTRAIN_OK);
    clustering_load(shapes, &file);
    ck_assert_int_eq(cluster_file_read_phonations(&file, DATA "test_cPhon.csv", &error),
                     ENTRAIN_OK);
    clustering_load(types, &file);
    for (const metric_range *metric = file.metrics; metric < file.metrics + file.dimensions;
         metric++)
        ck_assert_int_eq(
            phonation_space_add(space, metric->name, metric->low, metric->high, &error),
            ENTRAIN_OK);
}

START_TEST(entropy_and_clusters_match_the_log)
{
    static clustering shapes, types;
    static cycle_entropy entropy;
    phonation_space space = {0};
    load(&shapes, &types, &space);
    cycle_entropy_start(&entropy, (entropy_settings){4, 10, 1, 0.2},
                        (entropy_settings){4, 10, 1, 0.4});
    SF_INFO format = {0};
    SNDFILE *log = sf_open(DATA "test_Log.aiff", SFM_READ, &format);
    ck_assert_int_eq(format.channels, TRACKS);
    int same_entropy = 0, same_shape = 0, same_type = 0;
    for (float frame[TRACKS]; sf_readf_float(log, frame, 1) == 1;) {
        glottal_cycle cycle = cycle_of(frame);
        double point[MAX_DIMENSIONS];
        same_entropy += fabs(cycle_entropy_next(&entropy, cycle.levels_bel, cycle.phases) -
                             frame[ENTROPY]) < 1e-4;
        ck_assert(wave_shape_point(&cycle, HARMONICS, false, point));
        same_shape += clustering_label(&shapes, point) == (int)frame[CLUSTER];
        ck_assert(phonation_point(&space, &cycle, point));
        same_type += clustering_label(&types, point) == (int)frame[PHONATION];
    }
    sf_close(log);
    ck_assert_int_eq(same_entropy, CYCLES);
    ck_assert_int_eq(same_shape, CYCLES);
    ck_assert_int_gt(same_type, 0.97 * CYCLES);
}
END_TEST

int main(void)
{
    enum { SKIPPED = 77 };
    /* This file's path is absolute, or else starts from the build folder. */
    char source[] = __FILE__;
    const char *build = getenv("ENTRAIN_BUILD");
    if ((build && chdir(build) != 0) || chdir(dirname(source)) != 0 || access(DATA, R_OK) != 0)
        return SKIPPED;
    return run_tests(__FILE__, &entropy_and_clusters_match_the_log, 1);
}
