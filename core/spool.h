/* A growing run of bytes that can be read back anywhere. It stays in memory while small and then
 * moves to a nameless temporary file, so that looking back over a take costs no more memory for
 * an hour than for a minute. The file lies in $TMPDIR, or else in /var/tmp, since /tmp is often
 * memory itself. One thread at a time. */
#ifndef CORE_SPOOL_H
#define CORE_SPOOL_H

#include <stddef.h>
#include <stdint.h>

#include "entrain/error.h"

typedef struct spool spool;

/* Holds at most `memory_bytes` in memory; NULL when that cannot be had. */
spool *spool_create(size_t memory_bytes);
void spool_destroy(spool *self);

entrain_status spool_append(spool *self, const void *bytes, size_t size, entrain_error *error);
/* The span must lie within spool_size. */
entrain_status spool_read(spool *self, uint64_t at, void *bytes, size_t size, entrain_error *error);
uint64_t spool_size(const spool *self);
/* Forgets everything, and gives the disk space back. */
void spool_clear(spool *self);

#endif
