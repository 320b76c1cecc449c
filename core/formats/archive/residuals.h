/* Lays out prediction residuals so that Zstandard can compress them.
 *
 * Zstandard has one code for a whole plane of bytes, while a voice's level changes from moment
 * to moment. So each short run gives up its noisy low bits, which are stored as they are, and
 * what is left has the same spread throughout. That is split into byte planes. */
#ifndef CORE_FORMATS_ARCHIVE_RESIDUALS_H
#define CORE_FORMATS_ARCHIVE_RESIDUALS_H

#include "core/formats/archive/packer.h"

/* Overwrites the residuals. */
void archive_put_residuals(archive_packer *out, uint32_t *residuals, size_t count);
/* False if the content is malformed. */
bool archive_take_residuals(byte_cursor *in, uint32_t *residuals, size_t count);

/* The lowest `planes` bytes of each word, as byte planes. */
void archive_put_words(archive_packer *out, const uint32_t *words, size_t count, unsigned planes);
bool archive_take_words(byte_cursor *in, uint32_t *words, size_t count, unsigned planes);

#endif
