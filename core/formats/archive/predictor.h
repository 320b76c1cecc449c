/* Linear prediction of integer codes, after Robinson's Shorten (1994).
 * Only the choice of weights is approximate: applying them is exact on every machine. */
#ifndef CORE_FORMATS_ARCHIVE_PREDICTOR_H
#define CORE_FORMATS_ARCHIVE_PREDICTOR_H

#include <stddef.h>
#include <stdint.h>

enum {
    ARCHIVE_MAX_ORDER = 32,
    ARCHIVE_MAX_SHIFT = 15,
    ARCHIVE_LONGEST_FIT = 6144 /* the most codes that archive_predict takes at once */
};

/* Code n is expected to be the sum of weights[k] * code[n - 1 - k], over 2^shift, rounded.
 * The first `order` codes of a chunk are each expected to equal the one before. */
typedef struct archive_predictor {
    unsigned order, shift;
    int16_t weights[ARCHIVE_MAX_ORDER];
} archive_predictor;

/* Chooses a predictor for codes[from] to codes[to - 1], and fills the same span of `residuals`
 * with its errors, folded so that 0, -1, 1, -2... become 0, 1, 2, 3... */
archive_predictor archive_predict(const int32_t *codes, size_t from, size_t to,
                                  uint32_t *residuals);

/* The inverse. The codes before `from` must be in place. */
void archive_restore(const archive_predictor *predictor, const uint32_t *residuals, size_t from,
                     size_t to, int32_t *codes);

/* The nearest integer modulo 2^32, for magnitudes up to 2^51. Unlike a cast it is defined for
 * every value, and it vectorises. */
static inline int32_t archive_wrapped_integer(double value)
{
    union {
        double number;
        uint64_t bits;
    } sum = {value + 0x1.8p52};
    return (int32_t)(uint32_t)sum.bits;
}

#endif
