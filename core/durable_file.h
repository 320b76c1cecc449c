/* A file that only grows, and whose bytes survive a crash of the program as soon as they are
 * appended, and a power cut shortly after. One thread at a time. */
#ifndef CORE_DURABLE_FILE_H
#define CORE_DURABLE_FILE_H

#include <stddef.h>

#include "entrain/error.h"

typedef struct durable_file durable_file;

/* Refuses a file that exists, unless it is a pipe or a device. NULL on failure. */
durable_file *durable_file_create(const char *path, entrain_error *error);

entrain_status durable_file_append(durable_file *self, const void *bytes, size_t size,
                                   entrain_error *error);

/* Starts moving what was appended to the disk itself, without waiting: a slow disk must not keep
 * later bytes from being appended. Reports a failure of an earlier move. */
entrain_status durable_file_commit(durable_file *self, entrain_error *error);

/* Waits until everything is on the disk, and frees the object whatever happens. */
entrain_status durable_file_close(durable_file *self, entrain_error *error);

#endif
