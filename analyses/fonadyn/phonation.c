#include "analyses/fonadyn/phonation.h"

#include "core/fail.h"
#include "core/suggest.h"

typedef enum origin { EITHER, VOICE, EGG } origin;

struct phonation_metric {
    const char *name;
    size_t offset;
    origin origin;
    double low, high;
    bool logarithmic;
};

static const phonation_metric known[MAX_PHONATION_METRICS] = {
    {"clarity", offsetof(glottal_cycle, clarity), EITHER, 0.96, 1, false},
    {"crest", offsetof(glottal_cycle, crest), VOICE, 1.414, 4, false},
    {"spec_bal_db", offsetof(glottal_cycle, spec_bal_db), VOICE, -42, 0, false},
    {"cpp_db", offsetof(glottal_cycle, cpp_db), VOICE, 0, 30, false},
    {"entropy", offsetof(glottal_cycle, entropy), EGG, 0, 10, false},
    {"qci", offsetof(glottal_cycle, qci), EGG, 0.1, 0.6, false},
    {"qdelta", offsetof(glottal_cycle, qdelta), EGG, 1, 20, true},
    {"ic", offsetof(glottal_cycle, ic), EGG, 0, 0.7, false},
    {"hrf_db", offsetof(glottal_cycle, hrf_db), EGG, -30, 5, false},
};

static const phonation_metric *find_metric(const char *name, entrain_error *error)
{
    suggestion names = {.wanted = name};
    for (size_t i = 0; i < COUNT_OF(known); i++) {
        if (strcmp(known[i].name, name) == 0)
            return &known[i];
        suggestion_offer(&names, known[i].name);
    }
    entrain_fail(error, ENTRAIN_USAGE, "\"%s\" is no metric for phonation types; %s", name,
                 suggestion_text(&names));
    return NULL;
}

entrain_status phonation_space_add(phonation_space *self, const char *name, double low, double high,
                                   entrain_error *error)
{
    const phonation_metric *metric = find_metric(name, error);
    if (!metric)
        return ENTRAIN_USAGE;
    for (size_t i = 0; i < self->count; i++)
        if (self->metrics[i] == metric)
            return entrain_fail(error, ENTRAIN_USAGE, "the metric %s is named twice; remove one",
                                name);
    low = isnan(low) ? metric->low : low;
    high = isnan(high) ? metric->high : high;
    if (low == high || (metric->logarithmic && fmin(low, high) <= 0))
        return entrain_fail(error, ENTRAIN_USAGE,
                            "%s cannot be scaled from %g to %g; give two different values%s", name,
                            low, high, metric->logarithmic ? " above 0" : "");
    self->metrics[self->count] = metric;
    self->lows[self->count] = low;
    self->highs[self->count++] = high;
    return ENTRAIN_OK;
}

const char *phonation_space_name(const phonation_space *self, size_t index)
{
    return self->metrics[index]->name;
}

size_t phonation_space_limit(phonation_space *self, bool has_voice, bool has_egg)
{
    size_t absent = 0;
    for (size_t i = 0; i < self->count; i++) {
        origin needed = self->metrics[i]->origin;
        self->absent[i] = (needed == VOICE && !has_voice) || (needed == EGG && !has_egg);
        absent += self->absent[i];
    }
    return absent;
}

bool phonation_point(const phonation_space *self, const glottal_cycle *cycle, double *point)
{
    for (size_t i = 0; i < self->count; i++) {
        double value, low = self->lows[i], high = self->highs[i];
        memcpy(&value, (const char *)cycle + self->metrics[i]->offset, sizeof value);
        if (isnan(value) && !self->absent[i])
            return false;
        double share = self->metrics[i]->logarithmic ? log(value / low) / log(high / low)
                                                     : (value - low) / (high - low);
        point[i] = self->absent[i] ? 0 : fmin(fmax(share, 0), 1);
    }
    return true;
}
