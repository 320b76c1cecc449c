#include "sinks/monitor/message.h"

#include <stdlib.h>
#include <string.h>

#include "core/array.h"
#include "core/json.h"
#include "core/number.h"

enum { SHOWN_DIGITS = 6, TIME_DECIMALS = 4 };

void message_append(message *self, const char *bytes, size_t size)
{
    if (!size || self->failed)
        return;
    self->failed = !ARRAY_RESERVE(self->text, self->capacity, self->size + size);
    if (self->failed)
        return;
    memcpy(self->text + self->size, bytes, size);
    self->size += size;
}

void message_add(message *self, const char *json)
{
    message_append(self, json, strlen(json));
}

void message_add_number(message *self, double value)
{
    char text[NUMBER_TEXT_SIZE];
    message_add(self, number_write(text, value, SHOWN_DIGITS) ? text : "null");
}

void message_add_time(message *self, double time_s)
{
    char text[NUMBER_TEXT_SIZE];
    message_add(self, number_write_fixed(text, time_s, TIME_DECIMALS) ? text : "null");
}

void message_add_text(message *self, const char *text)
{
    message_add_json(self, json_of_text(text));
}

void message_add_json(message *self, json_t *value)
{
    char *text = json_dumps(value, JSON_COMPACT | JSON_ENCODE_ANY | JSON_REAL_PRECISION(10));
    if (text)
        message_add(self, text);
    else
        self->failed = true;
    free(text);
    json_decref(value);
}

void message_clear(message *self)
{
    self->size = 0;
    self->failed = false;
}

void message_free(message *self)
{
    free(self->text);
    *self = (message){0};
}
