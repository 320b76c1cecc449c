#include "core/formats/archive/description.h"

#include <stdlib.h>

#include "core/fail.h"
#include "core/formats/archive/chunk.h"
#include "core/json.h"

static const double LOWEST_RATE_HZ = 1e-6, HIGHEST_RATE_HZ = 1e9;

static const struct {
    const char *name;
    entrain_format format;
} FORMATS[] = {{"float32", ENTRAIN_FLOAT32},
               {"int8", ENTRAIN_INT8},
               {"int16", ENTRAIN_INT16},
               {"int24", ENTRAIN_INT24},
               {"int32", ENTRAIN_INT32}};

static const struct {
    const char *name;
    unsigned flag;
} FLAGS[] = {
    {"text", ENTRAIN_FIELD_TEXT}, {"held", ENTRAIN_FIELD_HELD}, {"detail", ENTRAIN_FIELD_DETAIL}};

static json_t *describe_field(const entrain_field *field)
{
    json_t *entry =
        json_pack("{so so}", "name", json_of_text(field->name), "unit", json_of_text(field->unit));
    int failed = 0;
    for (size_t i = 0; i < COUNT_OF(FLAGS); i++)
        if (field->flags & FLAGS[i].flag)
            failed |= json_object_set_new(entry, FLAGS[i].name, json_true());
    if (field->scale != 0)
        failed |= json_object_set_new(entry, "scale", json_real(field->scale));
    if (field->offset != 0)
        failed |= json_object_set_new(entry, "offset", json_real(field->offset));
    if (!failed)
        return entry;
    json_decref(entry);
    return NULL;
}

json_t *archive_describe_stream(const entrain_stream_info *info)
{
    bool signal = info->kind == ENTRAIN_SIGNAL;
    json_t *entry = json_pack("{so ss so so s[]}", "name", json_of_text(info->name), "kind",
                              signal ? "signal" : "records", "role", json_of_text(info->role),
                              "clock", json_of_text(info->clock ? info->clock : ""), "fields");
    int failed = 0;
    for (size_t i = 0; i < info->field_count; i++)
        failed |= json_array_append_new(json_object_get(entry, "fields"),
                                        describe_field(&info->fields[i]));
    if (signal)
        failed |= json_object_set_new(entry, "rate_hz", json_real(info->rate_hz));
    for (size_t i = 0; signal && i < COUNT_OF(FORMATS); i++)
        if (FORMATS[i].format == info->format)
            failed |= json_object_set_new(entry, "format", json_string(FORMATS[i].name));
    if (info->untimed)
        failed |= json_object_set_new(entry, "untimed", json_true());
    if (!failed)
        return entry;
    json_decref(entry);
    return NULL;
}

static bool parse_field(json_t *entry, entrain_field *field)
{
    for (size_t i = 0; i < COUNT_OF(FLAGS); i++)
        if (json_is_true(json_object_get(entry, FLAGS[i].name)))
            field->flags |= FLAGS[i].flag;
    return json_unpack(entry, "{ss ss s?F s?F}", "name", &field->name, "unit", &field->unit,
                       "scale", &field->scale, "offset", &field->offset) == 0;
}

static bool parse_signal(json_t *description, entrain_stream_info *info)
{
    const char *format;
    if (json_unpack(description, "{sF ss}", "rate_hz", &info->rate_hz, "format", &format) != 0 ||
        info->rate_hz < LOWEST_RATE_HZ || info->rate_hz > HIGHEST_RATE_HZ)
        return false;
    info->kind = ENTRAIN_SIGNAL;
    for (size_t i = 0; i < info->field_count; i++)
        if (info->fields[i].flags & ENTRAIN_FIELD_TEXT)
            return false;
    for (size_t i = 0; i < COUNT_OF(FORMATS); i++)
        if (strcmp(FORMATS[i].name, format) == 0) {
            info->format = FORMATS[i].format;
            return true;
        }
    return false;
}

bool archive_parse_stream(json_t *description, entrain_stream_info *info)
{
    const char *kind;
    json_t *entries;
    *info = (entrain_stream_info){.kind = ENTRAIN_RECORDS};
    if (json_unpack(description, "{ss ss ss ss so}", "name", &info->name, "kind", &kind, "role",
                    &info->role, "clock", &info->clock, "fields", &entries) != 0)
        return false;
    size_t count = json_array_size(entries);
    entrain_field *fields =
        count && count <= ARCHIVE_MAX_FIELDS ? calloc(count, sizeof *fields) : NULL;
    if (!fields)
        return false;
    info->fields = fields;
    info->field_count = count;
    for (size_t i = 0; i < count; i++)
        if (!parse_field(json_array_get(entries, i), &fields[i]))
            return false;
    if (strcmp(kind, "signal") == 0)
        return parse_signal(description, info);
    info->untimed = json_is_true(json_object_get(description, "untimed"));
    return strcmp(kind, "records") == 0 &&
           (info->untimed || !(fields[0].flags & ENTRAIN_FIELD_TEXT));
}
