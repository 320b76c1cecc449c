/* Offers the same bytes to the table reader, the WAV header survey and the classifier's loader. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "analyses/classifier/network.h"
#include "core/embedded.h"
#include "core/formats/wav_repair.h"
#include "sources/table/grid.h"
#include "sources/table/survey.h"

const embedded_file library_assets[] = {{NULL, NULL, 0}};

static void read_as_table(const char *path, double rate_hz)
{
    entrain_error error;
    table_survey survey = {0};
    grid found;
    if (survey_table(&survey, path, NULL, NULL, rate_hz, &error) == ENTRAIN_OK && survey.has_time)
        grid_fit(&found, survey.times, 0, 1, &error);
    survey_free(&survey);
}

static void read_as_model(const char *path)
{
    network model;
    network_activity activity;
    const float features[WINDOW_FEATURES] = {0};
    if (network_load(&model, path, NULL) == ENTRAIN_OK &&
        !isfinite(network_run(&model, features, &activity)))
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    char path[32];
    int descriptor = memfd_create("input", 0);
    if (write(descriptor, bytes, size) != (ssize_t)size)
        abort();
    snprintf(path, sizeof path, "/dev/fd/%d", descriptor);
    read_as_table(path, size % 2 ? NAN : 100);
    read_as_model(path);
    wav_survey_file(descriptor);
    close(descriptor);
    return 0;
}
