#include <stdio.h>
#include <stdlib.h>

#include "analyses/fonadyn/egg_survey.h"
#include "core/fail.h"
#include "core/number.h"
#include "core/spool.h"
#include "entrain/node.h"

enum { BLOCK = 4096, HELD_BYTES = 4 << 20 };

/* Opens each run of frames that waits for the verdict. */
typedef struct held_run {
    size_t frames, lost;
} held_run;

typedef struct state {
    entrain_input *input;
    const entrain_stream_info *info;
    entrain_stream *voice, *egg;
    egg_layout given, layout;
    egg_survey *survey; /* NULL once the verdict is in */
    spool *held;
    uint64_t released_bytes;
    float *frames, channel[BLOCK];
} state;

static entrain_status read_channel(const entrain_node *node, const char *option, int *channel,
                                   entrain_error *error)
{
    const state *self = entrain_node_state(node);
    const char *text = entrain_option_text(node, option);
    size_t count = self->info->field_count;
    double number;
    *channel = entrain_field_index(self->info, text);
    if (strcmp(text, "auto") == 0)
        *channel = CHANNEL_AUTO;
    else if (strcmp(text, "none") == 0)
        *channel = CHANNEL_NONE;
    else if (number_read(text, &number) && number >= 1 && number <= (double)count &&
             number == (int)number)
        *channel = (int)number - 1;
    else if (*channel < 0)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "%s has no channel \"%s\" (it has %zu); give a number from 1, a name, "
                            "auto or none as %s",
                            self->info->name, text, count, option);
    return ENTRAIN_OK;
}

static entrain_status read_layout(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    egg_layout *given = &self->given;
    TRY(read_channel(node, "voice_channel", &given->voice, error));
    TRY(read_channel(node, "egg_channel", &given->egg, error));
    given->polarity = (egg_polarity)entrain_option_integer(node, "polarity");
    if (given->voice == given->egg && given->egg != CHANNEL_AUTO)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "the voice and the EGG are both given as channel %s; change one",
                            entrain_option_text(node, "egg_channel"));
    /* Names say how the channels were meant to be wired, which is not always how they were. */
    given->expected_voice = entrain_field_index(self->info, "voice");
    given->expected_egg = entrain_field_index(self->info, "egg");
    if (self->info->field_count > 1)
        return ENTRAIN_OK;
    if (given->voice == CHANNEL_AUTO && given->egg == CHANNEL_AUTO && given->expected_egg == 0)
        given->egg = 0;
    /* One channel has one role, so either option settles the other. */
    if (given->voice == CHANNEL_AUTO && given->egg != CHANNEL_AUTO)
        given->voice = given->egg == 0 ? CHANNEL_NONE : 0;
    if (given->egg == CHANNEL_AUTO && given->voice != CHANNEL_AUTO)
        given->egg = given->voice == 0 ? CHANNEL_NONE : 0;
    return ENTRAIN_OK;
}

static entrain_stream *add_output(entrain_node *node, const char *name, entrain_error *error)
{
    const state *self = entrain_node_state(node);
    entrain_field field = {.name = name, .unit = self->info->fields[0].unit};
    char title[256];
    snprintf(title, sizeof title, "%s.%s", self->info->name, name);
    entrain_stream_info info = {.kind = ENTRAIN_SIGNAL,
                                .name = title,
                                .fields = &field,
                                .field_count = 1,
                                .rate_hz = self->info->rate_hz,
                                .duration_s = self->info->duration_s};
    entrain_stream *stream = entrain_node_add_output(node, name, &info, error);
    const char *key;
    for (size_t i = 0; stream && (key = entrain_input_annotation_key(self->input, i)); i++)
        entrain_stream_annotate(stream, key, entrain_input_annotation(self->input, key));
    return stream;
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    self->input = entrain_node_input(node, "signal", 0);
    self->info = entrain_input_describe(self->input);
    TRY(read_layout(node, error));
    self->voice = add_output(node, "voice", error);
    self->egg = self->voice ? add_output(node, "egg", error) : NULL;
    if (!self->egg)
        return error->status;
    self->survey = egg_survey_create(self->info->field_count, self->info->rate_hz, self->given);
    self->held = spool_create(HELD_BYTES);
    self->frames = calloc(BLOCK * self->info->field_count, sizeof *self->frames);
    return self->survey && self->held && self->frames ? ENTRAIN_OK : fail_memory(error);
}

static void tell(entrain_node *node, const state *self)
{
    const egg_layout *found = &self->layout, *given = &self->given;
    const char *path = entrain_input_annotation(self->input, "path");
    const char *name = path ? path : self->info->name;
    const char *polarity = found->polarity == POLARITY_INVERTED ? "inverted" : "upright";
    char voice[48] = "", egg[96];
    if (found->voice >= 0)
        snprintf(voice, sizeof voice, "the voice is channel %d", found->voice + 1);
    else if (given->voice == CHANNEL_AUTO)
        snprintf(voice, sizeof voice, "no voice was found");
    if (found->egg >= 0)
        snprintf(egg, sizeof egg, "the EGG is channel %d, %s%s", found->egg + 1, polarity,
                 found->polarity == POLARITY_INVERTED ? " (turned over for the analysis)" : "");
    else
        snprintf(egg, sizeof egg, "%s", given->egg == CHANNEL_AUTO ? "no EGG was found" : "no EGG");

    bool lacking = (given->egg == CHANNEL_AUTO && found->egg < 0) ||
                   (given->voice == CHANNEL_AUTO && found->voice < 0);
    if (found->remark == EGG_UNHEARD)
        entrain_node_warn(node,
                          "%s has no steady phonation to tell the channels by; channel %d is taken "
                          "for the voice, and %d for the EGG",
                          name, found->voice + 1, found->egg + 1);
    else if (found->remark == EGG_ONLY_MICROPHONES && given->voice >= 0)
        entrain_node_warn(node,
                          "channel %d of %s is given as the voice, and no other is an EGG; if that "
                          "one is the EGG, give it as the EGG's channel instead",
                          found->voice + 1, name);
    else if (found->remark == EGG_ONLY_MICROPHONES)
        entrain_node_warn(node,
                          "%s has only microphones and no EGG, so channel %d gives the acoustic "
                          "metrics alone; if that is wrong, give the EGG's channel yourself",
                          name, found->voice + 1);
    else if (lacking && self->info->field_count > 1)
        entrain_node_warn(node, "%s: %s, and %s; if that is wrong, give the channels yourself",
                          name, voice, egg);
    else
        entrain_node_inform(node, "%s: %s%s%s", name, voice, *voice ? ", and " : "", egg);
    if (found->remark == EGG_RIPPLED || found->remark == EGG_LIKE_THE_VOICE)
        entrain_node_warn(node,
                          "channel %d of %s is %s; if it is no EGG, give the EGG's channel as none",
                          found->egg + 1, name,
                          found->remark == EGG_RIPPLED
                              ? "rippled like a microphone or a very noisy EGG"
                              : "as near a sine as the voice is, and may be a second microphone");
    if (found->voice >= 0)
        entrain_node_report_number(node, "voice_channel", found->voice + 1);
    if (found->egg >= 0) {
        entrain_node_report_number(node, "egg_channel", found->egg + 1);
        entrain_node_report_text(node, "polarity", polarity);
    }
    entrain_node_report_text(node, "status", "");
}

static void decide(entrain_node *node, state *self)
{
    self->layout = egg_survey_verdict(self->survey);
    egg_survey_destroy(self->survey);
    self->survey = NULL;
    if (self->layout.voice < 0)
        entrain_stream_withdraw(self->voice);
    if (self->layout.egg < 0)
        entrain_stream_withdraw(self->egg);
    tell(node, self);
}

static void pass_channel(state *self, entrain_stream *to, int channel, float sign, held_run run)
{
    if (channel < 0)
        return;
    if (run.lost) {
        entrain_stream_write_gap(to, run.frames);
        return;
    }
    size_t width = self->info->field_count;
    for (size_t n = 0; n < run.frames; n++)
        self->channel[n] = sign * self->frames[n * width + (size_t)channel];
    entrain_stream_write(to, self->channel, run.frames);
}

static void pass(state *self, held_run run)
{
    float sign = self->layout.polarity == POLARITY_INVERTED ? -1 : 1;
    pass_channel(self, self->voice, self->layout.voice, 1, run);
    pass_channel(self, self->egg, self->layout.egg, sign, run);
}

static size_t bytes_of(const state *self, held_run run)
{
    return run.frames * self->info->field_count * sizeof *self->frames;
}

static entrain_status release_run(state *self, entrain_error *error)
{
    held_run run;
    TRY(spool_read(self->held, self->released_bytes, &run, sizeof run, error));
    self->released_bytes += sizeof run;
    TRY(spool_read(self->held, self->released_bytes, self->frames, bytes_of(self, run), error));
    self->released_bytes += bytes_of(self, run);
    pass(self, run);
    if (self->released_bytes == spool_size(self->held)) {
        spool_clear(self->held);
        self->released_bytes = 0;
    }
    return ENTRAIN_OK;
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    if (self->survey && entrain_input_ended(self->input))
        decide(node, self);
    if (!self->survey && spool_size(self->held) > 0)
        return release_run(self, error);

    bool lost = false;
    held_run run = {entrain_input_read(self->input, self->frames, BLOCK, &lost), 0};
    run.lost = lost;
    if (run.frames == 0)
        return ENTRAIN_OK;
    if (!self->survey) {
        pass(self, run);
        return ENTRAIN_OK;
    }
    if (spool_size(self->held) == 0)
        entrain_node_report_text(node, "status", "waiting for phonation");
    TRY(spool_append(self->held, &run, sizeof run, error));
    TRY(spool_append(self->held, self->frames, bytes_of(self, run), error));
    if (egg_survey_listen(self->survey, self->frames, run.frames))
        decide(node, self);
    return ENTRAIN_OK;
}

static void destroy(entrain_node *node)
{
    state *self = entrain_node_state(node);
    egg_survey_destroy(self->survey);
    spool_destroy(self->held);
    free(self->frames);
}

const entrain_node_type find_egg_node = {
    .abi = ENTRAIN_ABI,
    .name = "find_egg",
    .help = "Finds the voice and the EGG among a signal's channels, and turns the EGG upright",
    .inputs = (const entrain_port[]){{"signal", ENTRAIN_SIGNAL, 0, "The recording"}, {0}},
    .outputs =
        (const entrain_port[]){
            {"voice", ENTRAIN_SIGNAL, 0, "Withdrawn if there is none"},
            {"egg", ENTRAIN_SIGNAL, 0, "With more contact up; withdrawn if there is none"},
            {0},
        },
    .options =
        (const entrain_option[]){
            {"voice_channel", ENTRAIN_TEXT, "auto", 0, 0, NULL, NULL,
             "A number from 1, a name, auto or none", 0},
            {"egg_channel", ENTRAIN_TEXT, "auto", 0, 0, NULL, NULL,
             "A number from 1, a name, auto or none", 0},
            {"polarity", ENTRAIN_CHOICE, "auto", 0, 0, "auto|upright|inverted", NULL,
             "How the EGG was recorded; upright is more contact up", 0},
            {0},
        },
    .state_size = sizeof(state),
    .prepare = prepare,
    .process = process,
    .destroy = destroy,
};
