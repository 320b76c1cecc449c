/* A network as a JSON file. docs/classifier.md describes the format. */
#include <jansson.h>
#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "analyses/classifier/network.h"
#include "core/embedded.h"
#include "core/fail.h"
#include "core/formats/input_file.h"

enum { VERSION = 1, MOST_BYTES = 1 << 20, DIGITS = 5 };
static const char format_name[] = "entrain classifier";
static const double largest_number = 1e6, least_deviation = 1e-6;

typedef struct part {
    const char *key;
    size_t offset;
    size_t per_input, fixed; /* its length is inputs * per_input + fixed */
} part;

static const part parts[] = {
    {"mean", offsetof(network, mean), 1, 0},
    {"deviation", offsetof(network, deviation), 1, 0},
    {"input_weights", offsetof(network, weights.input), NETWORK_HIDDEN, 0},
    {"hidden_biases", offsetof(network, weights.hidden_bias), 0, NETWORK_HIDDEN},
    {"output_weights", offsetof(network, weights.output), 0, NETWORK_HIDDEN},
    {"output_bias", offsetof(network, weights.output_bias), 0, 1},
};

static bool read_part(network *self, const json_t *model, const part *wanted)
{
    const json_t *list = json_object_get(model, wanted->key);
    size_t count = self->inputs * wanted->per_input + wanted->fixed;
    if (json_array_size(list) != count)
        return false;
    for (size_t i = 0; i < count; i++) {
        const json_t *item = json_array_get(list, i);
        if (!json_is_number(item) || fabs(json_number_value(item)) > largest_number)
            return false;
        float value = (float)json_number_value(item);
        memcpy((char *)self + wanted->offset + i * sizeof value, &value, sizeof value);
    }
    return true;
}

static bool holds_text(const json_t *model, const char *key, const char *text)
{
    const char *found = json_string_value(json_object_get(model, key));
    return found && strcmp(found, text) == 0;
}

static entrain_status read_model(network *self, const json_t *model, const char *name,
                                 entrain_error *error)
{
    if (!holds_text(model, "format", format_name))
        return entrain_fail(error, ENTRAIN_FAILED,
                            "%s is not a whole classifier model; make one with `entrain train`",
                            name);
    if (json_number_value(json_object_get(model, "version")) != VERSION)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "%s was made by a later entrain; update this one, or train again",
                            name);
    *self =
        (network){.inputs = holds_text(model, "features", "mfcc") ? MFCC_COUNT : WINDOW_FEATURES};
    bool is_whole = true;
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        is_whole = is_whole && read_part(self, model, &parts[i]);
    for (size_t i = 0; i < self->inputs; i++)
        is_whole = is_whole && self->deviation[i] >= least_deviation;
    return is_whole ? ENTRAIN_OK
                    : entrain_fail(error, ENTRAIN_FAILED,
                                   "%s is damaged; use another copy, or train again", name);
}

entrain_status network_load(network *self, const char *name, entrain_error *error)
{
    char asset[64];
    snprintf(asset, sizeof asset, "analyses/classifier/assets/%s.json", name);
    const embedded_file *built_in = embedded_find(library_assets, asset);
    json_t *model = NULL;
    if (built_in) {
        model = json_loadb(built_in->bytes, built_in->size, 0, NULL);
    } else {
        int descriptor = input_file_open(name, error);
        if (descriptor < 0)
            return ENTRAIN_FAILED;
        off_t size = lseek(descriptor, 0, SEEK_END);
        if (size > 0 && size <= MOST_BYTES && lseek(descriptor, 0, SEEK_SET) == 0)
            model = json_loadfd(descriptor, 0, NULL);
        close(descriptor);
    }
    entrain_status status = read_model(self, model, name, error);
    json_decref(model);
    return status;
}

static json_t *part_as_json(const network *self, const part *wanted)
{
    json_t *list = json_array();
    for (size_t i = 0; i < self->inputs * wanted->per_input + wanted->fixed; i++) {
        float value;
        memcpy(&value, (const char *)self + wanted->offset + i * sizeof value, sizeof value);
        if (json_array_append_new(list, json_real(value)) != 0) {
            json_decref(list);
            return NULL;
        }
    }
    return list;
}

entrain_status network_save(const network *self, const char *path, const char *name,
                            entrain_error *error)
{
    json_t *model = json_pack("{s:s, s:i, s:s}", "format", format_name, "version", VERSION,
                              "features", self->inputs == MFCC_COUNT ? "mfcc" : "stability");
    entrain_status status = ENTRAIN_OK;
    for (size_t i = 0; i < COUNT_OF(parts) && status == ENTRAIN_OK; i++)
        if (json_object_set_new(model, parts[i].key, part_as_json(self, &parts[i])) != 0)
            status = fail_memory(error);
    if (status == ENTRAIN_OK &&
        json_dump_file(model, path, JSON_COMPACT | JSON_REAL_PRECISION(DIGITS)) != 0)
        status = fail_write(error, name);
    json_decref(model);
    return status;
}
