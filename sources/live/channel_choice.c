#include "sources/live/channel_choice.h"

#include <stdlib.h>

#include "core/fail.h"

static bool is_count(const char *text)
{
    return *text && text[strspn(text, "0123456789")] == '\0';
}

static entrain_status read_names(channel_choice *self, const entrain_node *node,
                                 entrain_error *error)
{
    size_t names = entrain_option_count(node, "channels");
    bool counted = names == 1 && is_count(entrain_option_text_at(node, "channels", 0));
    self->count = counted ? strtoul(entrain_option_text_at(node, "channels", 0), NULL, 10) : names;
    if (self->count > MOST_LIVE_CHANNELS || (counted && self->count == 0))
        return entrain_fail(error, ENTRAIN_USAGE, "channels must number from 1 to %d",
                            MOST_LIVE_CHANNELS);
    for (size_t c = 0; !counted && c < names; c++) {
        const char *name = entrain_option_text_at(node, "channels", c);
        for (size_t other = 0; other < c; other++)
            if (*name && strcmp(self->fields[other].name, name) == 0)
                return entrain_fail(error, ENTRAIN_USAGE,
                                    "two channels are called \"%s\"; give each its own name", name);
        self->fields[c].name = name;
    }
    return ENTRAIN_OK;
}

entrain_status channel_choice_read(channel_choice *self, const entrain_node *node,
                                   const char *device, size_t available, size_t usual,
                                   entrain_error *error)
{
    *self = (channel_choice){0};
    TRY(read_names(self, node, error));
    size_t listed = entrain_option_count(node, "inputs");
    self->chosen = self->count || listed;
    if (!self->count)
        self->count = listed ? listed : usual < MOST_LIVE_CHANNELS ? usual : MOST_LIVE_CHANNELS;
    if (self->count > MOST_LIVE_CHANNELS || (listed > 1 && listed != self->count))
        return entrain_fail(error, ENTRAIN_USAGE,
                            "%zu inputs do not fit %zu channels; give one input for each channel",
                            listed, self->count);
    for (size_t c = 0, next = 0; c < self->count; c++) {
        self->inputs[c] =
            c < listed ? (size_t)entrain_option_number_at(node, "inputs", c) - 1 : next;
        next = self->inputs[c] + 1;
        if (next > self->inputs_needed)
            self->inputs_needed = next;
    }
    if (self->inputs_needed > available)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "%s has %zu input%s, but input %zu is asked for; choose fewer channels "
                            "or other inputs",
                            device, available, available == 1 ? "" : "s", self->inputs_needed);
    return ENTRAIN_OK;
}

void channel_choice_pick(const channel_choice *self, const float *from, size_t width, size_t frames,
                         float *to)
{
    for (size_t i = 0; i < frames; i++, from += width)
        for (size_t c = 0; c < self->count; c++)
            *to++ = from[self->inputs[c]];
}
