/* A growing JSON text. Thousands of rows a second go through it, which is why they are not built
 * as Jansson values. A zeroed message is empty. Running out of memory sets `failed`, so that a
 * writer need check only once. */
#ifndef SINKS_MONITOR_MESSAGE_H
#define SINKS_MONITOR_MESSAGE_H

#include <jansson.h>
#include <stdbool.h>
#include <stddef.h>

typedef struct message {
    char *text; /* not terminated */
    size_t size, capacity;
    bool failed;
} message;

void message_append(message *self, const char *bytes, size_t size);
/* JSON's own punctuation and keys, as they are. */
void message_add(message *self, const char *json);
/* To as many digits as a screen can show; null where it is not finite. */
void message_add_number(message *self, double value);
/* To a tenth of a millisecond, however long the run. */
void message_add_time(message *self, double time_s);
/* Any text, as a JSON string. */
void message_add_text(message *self, const char *text);
/* Takes over `value`; NULL counts as a failure. */
void message_add_json(message *self, json_t *value);

/* Empties it, and keeps its memory. */
void message_clear(message *self);
void message_free(message *self);

#endif
