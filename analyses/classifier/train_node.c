/* Serves `entrain train`: gathers windows from recordings and synthetic voices, then trains. */
#include <math.h>
#include <stdlib.h>

#include "analyses/classifier/synthetic_take.h"
#include "analyses/classifier/trainer.h"
#include "core/dsp/random.h"
#include "core/fail.h"
#include "core/formats/sound_reader.h"
#include "entrain/node.h"

enum { PIECE_SAMPLES = 16384, SHIFTS = 3, FEWEST_WINDOWS = 40, MOST_WINDOWS = 4000000 };
/* As published, each recording is also heard three semitones up and down. */
static const double shifts_semitones[SHIFTS] = {0, 3, -3};
static const double synthetic_take_s = 12;
static const char *const kinds[] = {"speech", "singing"};

typedef struct training {
    trainer *trainer;
    entrain_file *file;
    uint64_t random;
    size_t files_done, takes_done;
    bool is_singing, out_of_memory;
    float piece[PIECE_SAMPLES];
    size_t flawed_samples; /* in the file being read */
} training;

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    training *self = entrain_node_state(node);
    bool is_mfcc = strcmp(entrain_option_text(node, "features"), "mfcc") == 0;
    self->random = (uint64_t)entrain_option_integer(node, "seed");
    self->trainer =
        trainer_create(is_mfcc ? MFCC_COUNT : WINDOW_FEATURES, random_bits(&self->random));
    if (!self->trainer)
        return fail_memory(error);
    for (size_t kind = 0; kind < COUNT_OF(kinds); kind++)
        for (size_t i = 0; i < entrain_option_count(node, kinds[kind]); i++)
            if (!entrain_node_claim_file(node, entrain_option_text_at(node, kinds[kind], i),
                                         ENTRAIN_FILE_READ, error))
                return error->status;
    self->file = entrain_node_claim_file(node, entrain_option_text(node, "path"),
                                         ENTRAIN_FILE_RESULT, error);
    return self->file ? ENTRAIN_OK : error->status;
}

static void keep_window(void *context, const voice_window *window)
{
    training *self = context;
    if (window->voiced && !trainer_add(self->trainer, window->features, self->is_singing))
        self->out_of_memory = true;
}

static entrain_status listen(training *self, sound_reader *reader, size_t channel,
                             entrain_error *error)
{
    const sound_description *sound = sound_reader_describe(reader);
    windows *listeners[SHIFTS];
    entrain_status status = ENTRAIN_OK;
    for (size_t i = 0; i < SHIFTS; i++)
        if (!(listeners[i] = windows_create(sound->rate_hz * exp2(shifts_semitones[i] / 12),
                                            keep_window, self)))
            status = fail_memory(error);
    for (size_t count = 1; count && status == ENTRAIN_OK;) {
        status =
            sound_reader_read(reader, self->piece, PIECE_SAMPLES / sound->channels, &count, error);
        for (size_t n = 0; n < count; n++) {
            float sample = self->piece[n * sound->channels + channel];
            self->flawed_samples += isfinite(sample) ? 0 : 1;
            self->piece[n] = isfinite(sample) ? sample : 0;
        }
        for (size_t i = 0; i < SHIFTS; i++)
            windows_process(listeners[i], self->piece, count);
    }
    for (size_t i = 0; i < SHIFTS; i++)
        windows_destroy(listeners[i]);
    return status;
}

static entrain_status learn_file(entrain_node *node, const char *path, entrain_error *error)
{
    training *self = entrain_node_state(node);
    sound_reader *reader = sound_reader_open(path, 0, error);
    if (!reader)
        return error->status;
    const sound_description *sound = sound_reader_describe(reader);
    size_t channel = (size_t)entrain_option_integer(node, "channel");
    size_t before = trainer_count(self->trainer, self->is_singing);
    entrain_status status;
    if (channel > sound->channels)
        status = entrain_fail(error, ENTRAIN_USAGE, "%s has no channel %zu; choose from 1 to %zu",
                              path, channel, sound->channels);
    else if (sound->rate_hz < WINDOWS_LOWEST_RATE_HZ)
        status =
            entrain_fail(error, ENTRAIN_USAGE, "%s is at %g Hz, too slow for a voice; leave it out",
                         path, sound->rate_hz);
    else
        status = listen(self, reader, channel - 1, error);
    if (self->flawed_samples)
        entrain_node_warn(node, "%s holds NaN or infinite samples; %zu were taken for silence",
                          path, self->flawed_samples);
    self->flawed_samples = 0;
    if (sound_reader_warning(reader))
        entrain_node_warn(node, "%s", sound_reader_warning(reader));
    if (status == ENTRAIN_OK && trainer_count(self->trainer, self->is_singing) == before)
        entrain_node_warn(node, "no voice was found in %s", path);
    sound_reader_destroy(reader);
    return status;
}

static entrain_status learn(entrain_node *node, training *self, entrain_error *error)
{
    for (size_t kind = 0; kind < COUNT_OF(kinds); kind++)
        if (trainer_count(self->trainer, kind) < FEWEST_WINDOWS)
            return entrain_fail(error, ENTRAIN_FAILED,
                                "there is hardly any voiced %s to learn from; add recordings of it",
                                kinds[kind]);
    if (!trainer_step(self->trainer))
        return ENTRAIN_OK;
    entrain_node_done(node);
    entrain_node_report_number(node, "speech_windows", (double)trainer_count(self->trainer, false));
    entrain_node_report_number(node, "singing_windows", (double)trainer_count(self->trainer, true));
    return network_save(trainer_network(self->trainer), entrain_file_write_path(self->file),
                        entrain_option_text(node, "path"), error);
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    training *self = entrain_node_state(node);
    size_t spoken = entrain_option_count(node, "speech");
    if (self->files_done < spoken + entrain_option_count(node, "singing")) {
        self->is_singing = self->files_done >= spoken;
        size_t index = self->files_done++ - (self->is_singing ? spoken : 0);
        TRY(learn_file(node, entrain_option_text_at(node, kinds[self->is_singing], index), error));
    } else if (self->takes_done < (size_t)entrain_option_integer(node, "synthetic")) {
        self->takes_done++;
        if (!synthetic_take(random_bits(&self->random), synthetic_take_s, &self->is_singing,
                            keep_window, self))
            self->out_of_memory = true;
    } else {
        return learn(node, self, error);
    }
    if (trainer_count(self->trainer, false) + trainer_count(self->trainer, true) > MOST_WINDOWS)
        return entrain_fail(
            error, ENTRAIN_FAILED,
            "there are more than the limit of %d hours of voice; use a part of them",
            MOST_WINDOWS / SHIFTS / WINDOWS_PER_S / 3600);
    return self->out_of_memory ? fail_memory(error) : ENTRAIN_OK;
}

static void destroy(entrain_node *node)
{
    training *self = entrain_node_state(node);
    trainer_destroy(self->trainer);
}

const entrain_node_type train_node = {
    .abi = ENTRAIN_ABI,
    .name = "train",
    .help = "Trains the speech or singing classifier",
    .flags = ENTRAIN_NODE_INTERNAL,
    .options =
        (const entrain_option[]){
            {"path", ENTRAIN_TEXT, .flags = ENTRAIN_OPTION_REQUIRED, .help = "The model to write"},
            {"speech", ENTRAIN_TEXT, .flags = ENTRAIN_OPTION_LIST, .help = "Files of speech"},
            {"singing", ENTRAIN_TEXT, .flags = ENTRAIN_OPTION_LIST, .help = "Files of singing"},
            {"channel", ENTRAIN_INTEGER, "1", 1, 1024, .help = "Which channel of each"},
            {"synthetic", ENTRAIN_INTEGER, "0", 0, 10000, .help = "Synthetic voices to add"},
            {"features", ENTRAIN_CHOICE, "stability", .choices = "stability|mfcc",
             .help = "What the network is given"},
            {"seed", ENTRAIN_INTEGER, "1", 0, 2147483647, .help = "Equal seeds give equal models"},
            {0}},
    .state_size = sizeof(training),
    .prepare = prepare,
    .process = process,
    .destroy = destroy,
};
