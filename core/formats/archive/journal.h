/* Appends chunks to an archive's file, and keeps what makes it robust: spare copies of the
 * description, and the index. After a failed write it writes no more, so that the file stays a
 * run of whole chunks with at most a part of one at its end. */
#ifndef CORE_FORMATS_ARCHIVE_JOURNAL_H
#define CORE_FORMATS_ARCHIVE_JOURNAL_H

#include "core/formats/archive/chunk.h"
#include "core/formats/archive/packer.h"
#include "entrain/error.h"

typedef struct archive_journal archive_journal;

/* `description` is the JSON text. NULL on failure. */
archive_journal *archive_journal_create(const char *path, const char *description,
                                        entrain_error *error);

/* Where the next chunk's content is put. */
archive_packer *archive_journal_packer(archive_journal *self);

/* Writes a chunk with that content; its offset and size are filled in here. */
entrain_status archive_journal_append(archive_journal *self, archive_chunk chunk,
                                      entrain_error *error);

entrain_status archive_journal_commit(archive_journal *self, entrain_error *error);
uint64_t archive_journal_size(const archive_journal *self);

/* Writes the index and the end. Frees the object whatever happens. */
entrain_status archive_journal_close(archive_journal *self, entrain_error *error);

#endif
