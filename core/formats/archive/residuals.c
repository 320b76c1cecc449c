#include "core/formats/archive/residuals.h"

#include <string.h>

#include "core/dsp/vectorised.h"

enum {
    RUN = 64,
    /* Low bits are split off until a run's mean is below this. Less would waste part of a bit
     * on Huffman's whole-bit codes; more would leave quiet runs unlike loud ones. */
    KEPT_MEAN = 12,
    MAX_LOW_BITS = 31
};

static size_t run_length(size_t start, size_t run, size_t count)
{
    return count - start < run ? count - start : run;
}

VECTORISED static uint8_t choose_low_bits(const uint32_t *residuals, size_t count)
{
    uint64_t total = 0;
    uint32_t zeros = 0;
    for (size_t n = 0; n < count; n++) {
        total += residuals[n];
        zeros += residuals[n] == 0;
    }
    /* Rare steps among zeros are no noise. */
    if (zeros > count / 2)
        return 0;
    uint8_t bits = 0;
    while (total >> bits >= KEPT_MEAN * count)
        bits++;
    return bits;
}

static size_t low_bytes(const uint8_t *widths, size_t run, size_t count)
{
    size_t bits = 0;
    for (size_t start = 0; start < count; start += run)
        bits += *widths++ * run_length(start, run, count);
    return (bits + 7) / 8;
}

/* Returns the bits that are set in any of the high parts. */
static uint32_t split(uint32_t *residuals, size_t count, const uint8_t *widths, uint8_t *low)
{
    uint64_t pending = 0;
    unsigned held = 0;
    uint32_t used = 0;
    for (size_t start = 0; start < count; start += RUN) {
        unsigned width = *widths++;
        uint32_t mask = (UINT32_C(1) << width) - 1, *run = residuals + start;
        size_t length = run_length(start, RUN, count);
        for (size_t n = 0; width && n < length; n++) {
            pending |= (uint64_t)(run[n] & mask) << held;
            held += width;
            if (held >= 32) {
                for (int byte = 0; byte < 4; byte++)
                    *low++ = (uint8_t)(pending >> 8 * byte);
                pending >>= 32;
                held -= 32;
            }
        }
        for (size_t n = 0; n < length; n++)
            used |= run[n] >>= width;
    }
    for (unsigned bit = 0; bit < held; bit += 8)
        *low++ = (uint8_t)(pending >> bit);
    return used;
}

VECTORISED static void copy_plane(const uint32_t *restrict words, size_t count, unsigned plane,
                                  uint8_t *restrict to)
{
    for (size_t n = 0; n < count; n++)
        to[n] = (uint8_t)(words[n] >> 8 * plane);
}

void archive_put_words(archive_packer *out, const uint32_t *words, size_t count, unsigned planes)
{
    for (unsigned plane = 0; plane < planes; plane++) {
        uint8_t *to = bytes_extend(&out->content, count);
        if (to)
            copy_plane(words, count, plane, to);
        archive_end_section(out);
    }
}

void archive_put_residuals(archive_packer *out, uint32_t *residuals, size_t count)
{
    byte_buffer *content = &out->content;
    bytes_append_integer(content, RUN, 2);
    size_t widths_at = content->size;
    for (size_t start = 0; start < count; start += RUN)
        bytes_append_integer(content,
                             choose_low_bits(residuals + start, run_length(start, RUN, count)), 1);
    archive_end_section(out);
    if (content->failed)
        return;
    uint8_t *low = bytes_extend(content, low_bytes(content->bytes + widths_at, RUN, count));
    if (!low)
        return;
    unsigned planes = 0;
    for (uint32_t used = split(residuals, count, content->bytes + widths_at, low); used; used >>= 8)
        planes++;
    bytes_append_integer(content, planes, 1);
    archive_end_section(out);
    archive_put_words(out, residuals, count, planes);
}

bool archive_take_words(byte_cursor *in, uint32_t *words, size_t count, unsigned planes)
{
    const uint8_t *bytes = bytes_take(in, count * planes);
    if (!bytes || planes > sizeof *words)
        return false;
    memset(words, 0, count * sizeof *words);
    for (unsigned plane = 0; plane < planes; plane++, bytes += count)
        for (size_t n = 0; n < count; n++)
            words[n] |= (uint32_t)bytes[n] << 8 * plane;
    return true;
}

bool archive_take_residuals(byte_cursor *in, uint32_t *residuals, size_t count)
{
    size_t run = bytes_take_integer(in, 2);
    const uint8_t *widths = run ? bytes_take(in, (count + run - 1) / run) : NULL;
    const uint8_t *low = widths ? bytes_take(in, low_bytes(widths, run, count)) : NULL;
    if (!low || !archive_take_words(in, residuals, count, (unsigned)bytes_take_integer(in, 1)))
        return false;
    uint64_t pending = 0;
    unsigned held = 0;
    for (size_t start = 0; start < count; start += run) {
        unsigned width = *widths++;
        if (width > MAX_LOW_BITS)
            return false;
        uint32_t mask = (UINT32_C(1) << width) - 1;
        size_t end = start + run_length(start, run, count);
        for (size_t n = start; width && n < end; n++) {
            for (; held < width; held += 8)
                pending |= (uint64_t)*low++ << held;
            residuals[n] = residuals[n] << width | ((uint32_t)pending & mask);
            pending >>= width;
            held -= width;
        }
    }
    return true;
}
