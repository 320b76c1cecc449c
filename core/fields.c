#include "core/fields.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "core/number.h"
#include "core/suggest.h"

entrain_status fields_find(const entrain_stream_info *info, const char *wanted, size_t *index,
                           entrain_error *error)
{
    int found = entrain_field_index(info, wanted);
    for (size_t i = info->field_count; found < 0 && i-- > 0;)
        if (strcasecmp(info->fields[i].name, wanted) == 0)
            found = (int)i;
    double number;
    if (found < 0 && number_read(wanted, &number) && number == floor(number) && number >= 1 &&
        number <= (double)info->field_count)
        found = (int)number - 1;
    if (found >= 0) {
        *index = (size_t)found;
        return ENTRAIN_OK;
    }
    suggestion names = {.wanted = wanted};
    for (size_t i = 0; i < info->field_count; i++)
        suggestion_offer(&names, info->fields[i].name);
    return entrain_fail(error, ENTRAIN_USAGE, "%s has no %s \"%s\"; %s", info->name,
                        info->kind == ENTRAIN_SIGNAL ? "channel" : "column", wanted,
                        suggestion_text(&names));
}

entrain_status fields_check_distinct(const entrain_field *fields, size_t count,
                                     entrain_error *error)
{
    for (size_t i = 0; i < count; i++)
        for (size_t k = 0; fields[i].name && *fields[i].name && k < i; k++)
            if (fields[k].name && strcmp(fields[k].name, fields[i].name) == 0)
                return entrain_fail(error, ENTRAIN_USAGE,
                                    "the name \"%s\" is used twice; give each channel its own",
                                    fields[i].name);
    return ENTRAIN_OK;
}

entrain_stream_info fields_as_floats(const entrain_stream_info *signal)
{
    entrain_stream_info info = *signal;
    info.name = info.role = NULL;
    info.format = ENTRAIN_FLOAT32;
    return info;
}

void fields_pass_annotations(const entrain_input *from, entrain_stream *to)
{
    const char *key;
    for (size_t i = 0; (key = entrain_input_annotation_key(from, i)); i++)
        entrain_stream_annotate(to, key, entrain_input_annotation(from, key));
}
