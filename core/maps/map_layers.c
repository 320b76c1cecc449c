#include "core/maps/map_layers.h"

#include <ctype.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/fail.h"
#include "core/utf8.h"

const map_metric map_metrics[] = {
    {"total", "Total", "Cycles", "", MAP_SUM, NULL, NULL},
    {"clarity", "Clarity", "Clarity", "", MAP_MAXIMUM, NULL, NULL},
    {"crest", "Crest", "Crest factor", "", MAP_MEAN, NULL, NULL},
    {"spec_bal_db", "SpecBal", "Spectrum balance", "dB", MAP_MEAN, NULL, NULL},
    {"cpp_db", "CPP", "Cepstral peak prominence", "dB", MAP_MEAN, NULL, NULL},
    {"entropy", "Entropy", "Sample entropy", "", MAP_MEAN, NULL, NULL},
    {"qdelta", "dEGGmax", "Peak EGG slope, QΔ", "", MAP_MEAN, NULL, NULL},
    {"qci", "Qcontact", "Contact quotient, Qci", "", MAP_MEAN, NULL, NULL},
    {"ic", "Icontact", "Index of contacting, Ic", "", MAP_MEAN, NULL, NULL},
    {"hrf_db", "HRFegg", "EGG harmonic richness", "dB", MAP_MEAN, NULL, NULL},
    {"cluster", "maxCluster", "EGG shape cluster", "", MAP_WINNER, "Cluster", "clusters"},
    {"phonation", "maxCPhon", "Phonation type", "", MAP_WINNER, "cPhon", "phonations"},
    {0},
};

const map_metric *map_metric_named(const char *name)
{
    for (const map_metric *metric = map_metrics; metric->name; metric++)
        if (strcmp(metric->name, name) == 0)
            return metric;
    return NULL;
}

void map_count_name(const map_metric *family, int number, char name[MAP_NAME_SIZE])
{
    snprintf(name, MAP_NAME_SIZE, "%s_%d", family->name, number);
}

const map_metric *map_family_of(const char *name, int *number)
{
    const char *mark = strrchr(name, '_');
    char *end = NULL;
    long value = mark && mark[1] >= '1' && mark[1] <= '9' ? strtol(mark + 1, &end, 10) : 0;
    if (value > 0 && value <= MAP_MOST_CLUSTERS && !*end) {
        size_t length = (size_t)(mark - name);
        *number = (int)value;
        for (const map_metric *family = map_metrics; family->name; family++)
            if (family->rule == MAP_WINNER && strlen(family->name) == length &&
                strncmp(name, family->name, length) == 0)
                return family;
    }
    *number = 0;
    return NULL;
}

void map_heading_of(const char *name, char heading[MAP_NAME_SIZE])
{
    int number;
    const map_metric *metric = map_metric_named(name), *family = map_family_of(name, &number);
    if (family)
        snprintf(heading, MAP_NAME_SIZE, "%s %d", family->count_heading, number);
    else
        utf8_copy_printable(heading, MAP_NAME_SIZE, metric ? metric->heading : name);
}

/* Compares without regard to letter case, spaces, dashes and underscores. */
static bool alike(const char *a, const char *b)
{
    for (;; a++, b++) {
        a += strspn(a, " _-");
        b += strspn(b, " _-");
        if (tolower((unsigned char)*a) != tolower((unsigned char)*b))
            return false;
        if (!*a)
            return true;
    }
}

static bool is_called(const char *name, const char *text)
{
    char heading[MAP_NAME_SIZE];
    map_heading_of(name, heading);
    return alike(text, name) || alike(text, heading);
}

/* Without what a table's reader takes off a cell's ends, so that it reads back as it is. */
static void copy_bare(char bare[MAP_NAME_SIZE], const char *text)
{
    static const char no_break_space[] = "\xC2\xA0";
    utf8_copy_printable(bare, MAP_NAME_SIZE, text);
    for (char *at = bare; (at = strstr(at, no_break_space));) {
        *at++ = ' ';
        memmove(at, at + 1, strlen(at));
    }
    size_t first = strspn(bare, " '"), end = strlen(bare);
    while (end > first && bare[end - 1] == ' ')
        end--;
    bare[end] = '\0';
    memmove(bare, bare + first, end - first + 1);
}

void map_name_of(const char *text, char name[MAP_NAME_SIZE])
{
    char heading[MAP_NAME_SIZE];
    copy_bare(heading, text);
    for (const map_metric *metric = map_metrics; metric->name; metric++) {
        snprintf(name, MAP_NAME_SIZE, "%s", metric->name);
        if (is_called(name, heading))
            return;
        for (int number = 1; metric->rule == MAP_WINNER && number <= MAP_MOST_CLUSTERS; number++) {
            map_count_name(metric, number, name);
            if (is_called(name, heading))
                return;
        }
    }
    snprintf(name, MAP_NAME_SIZE, "%s", heading);
}

static int rank_of(const voice_map *map, int layer)
{
    enum { STRIDE = MAP_MOST_CLUSTERS + 1, STANDARD = STRIDE * COUNT_OF(map_metrics) };
    const char *name = voice_map_layer(map, layer)->name;
    int number;
    const map_metric *metric = map_family_of(name, &number);
    metric = metric ? metric : map_metric_named(name);
    return metric ? STRIDE * (int)(metric - map_metrics) + number : STANDARD + layer;
}

int map_layer_after(const voice_map *map, int layer)
{
    int next = -1, passed = rank_of(map, layer), least = INT_MAX;
    for (int i = 0; i < voice_map_layer_count(map); i++) {
        int rank = rank_of(map, i);
        if (rank > passed && rank < least) {
            least = rank;
            next = i;
        }
    }
    return next;
}

bool map_is_sensor(const entrain_field *field)
{
    return !(field->flags & (ENTRAIN_FIELD_TEXT | ENTRAIN_FIELD_DETAIL)) && field->name &&
           strchr(field->name, '.');
}
