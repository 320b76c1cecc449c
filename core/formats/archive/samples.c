#include "core/formats/archive/samples.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/array.h"
#include "core/dsp/vectorised.h"
#include "core/formats/archive/predictor.h"
#include "core/formats/archive/residuals.h"

enum { CODING_FLOAT_BITS, CODING_PREDICTED };

enum {
    BLOCK = 4096, /* about how many frames share a predictor */
    CODE_BITS = 31,
    FLOAT_FRACTION_BITS = 23,
    FLOAT_EXPONENT_BIAS = 127
};

/* sample = (float)(code * 2^exponent * scale + offset) */
typedef struct quantiser {
    double scale, offset;
    int exponent;
} quantiser;

typedef union sample_bits {
    float sample;
    uint32_t bits;
} sample_bits;

static quantiser quantiser_of(const entrain_stream_info *info, size_t channel)
{
    const entrain_field *field = &info->fields[channel];
    if (info->format == ENTRAIN_FLOAT32)
        return (quantiser){.scale = 1};
    return (quantiser){.scale = field->scale != 0 ? field->scale : ldexp(1, 1 - (int)info->format),
                       .offset = field->offset};
}

bool archive_scratch_reserve(archive_scratch *self, size_t frames)
{
    return ARRAY_RESERVE(self->codes, self->code_capacity, frames) &&
           ARRAY_RESERVE(self->words, self->word_capacity, frames);
}

void archive_scratch_free(archive_scratch *self)
{
    free(self->codes);
    free(self->words);
    *self = (archive_scratch){0};
}

/* The finest power of two whose multiples reach the loudest sample. A sound card's floats are
 * usually its converter's integers, and lie on this grid. */
VECTORISED static int finest_exponent(const uint32_t *words, size_t frames)
{
    uint32_t peak = 0;
    for (size_t n = 0; n < frames; n++) {
        uint32_t magnitude = words[n] & INT32_MAX;
        peak = magnitude > peak ? magnitude : peak;
    }
    int exponent = (int)(peak >> FLOAT_FRACTION_BITS) - FLOAT_EXPONENT_BIAS + 1 - CODE_BITS;
    return exponent < INT8_MIN ? INT8_MIN : exponent;
}

/* False unless the codes give back every sample's bits. Zero bits that all codes end in go into
 * the exponent. */
VECTORISED static bool quantise(quantiser *grid, const uint32_t *restrict words, size_t frames,
                                int32_t *restrict codes)
{
    double step = ldexp(grid->scale, grid->exponent), inverse = 1 / step, offset = grid->offset;
    uint32_t wrong = 0, used = 0;
    for (size_t n = 0; n < frames; n++) {
        sample_bits given = {.bits = words[n]};
        codes[n] = archive_wrapped_integer((given.sample - offset) * inverse);
        sample_bits restored = {.sample = (float)(codes[n] * step + offset)};
        wrong |= restored.bits ^ given.bits;
        used |= (uint32_t)codes[n];
    }
    int spare = used ? __builtin_ctz(used) : 0;
    for (size_t n = 0; spare && n < frames; n++)
        codes[n] >>= spare;
    grid->exponent += spare;
    return !wrong && grid->exponent <= INT8_MAX;
}

static void put_predicted(archive_packer *out, size_t frames, archive_scratch *scratch)
{
    size_t blocks = frames > BLOCK ? (frames + BLOCK / 2) / BLOCK : 1;
    size_t block = (frames + blocks - 1) / blocks;
    _Static_assert(BLOCK + BLOCK / 2 <= ARCHIVE_LONGEST_FIT, "a block must fit the predictor");
    bytes_append_integer(&out->content, block, 2);
    for (size_t from = 0; from < frames; from += block) {
        size_t to = from + block < frames ? from + block : frames;
        archive_predictor predictor = archive_predict(scratch->codes, from, to, scratch->words);
        bytes_append_integer(&out->content, predictor.order, 1);
        bytes_append_integer(&out->content, predictor.shift, 1);
        for (unsigned k = 0; k < predictor.order; k++)
            bytes_append_integer(&out->content, (uint16_t)predictor.weights[k], 2);
    }
    archive_end_section(out);
    archive_put_residuals(out, scratch->words, frames);
}

void archive_put_samples(archive_packer *out, const entrain_stream_info *info, const float *samples,
                         size_t frames, archive_scratch *scratch)
{
    size_t channels = info->field_count;
    uint32_t *words = scratch->words;
    for (size_t channel = 0; channel < channels; channel++) {
        for (size_t n = 0; n < frames; n++)
            memcpy(&words[n], &samples[n * channels + channel], sizeof(float));
        quantiser grid = quantiser_of(info, channel);
        if (info->format == ENTRAIN_FLOAT32)
            grid.exponent = finest_exponent(words, frames);
        if (quantise(&grid, words, frames, scratch->codes)) {
            bytes_append_integer(&out->content, CODING_PREDICTED, 1);
            bytes_append_integer(&out->content, (uint8_t)grid.exponent, 1);
            put_predicted(out, frames, scratch);
        } else {
            bytes_append_integer(&out->content, CODING_FLOAT_BITS, 1);
            archive_put_words(out, words, frames, sizeof(float));
        }
    }
}

static bool take_predictor(byte_cursor *in, archive_predictor *predictor)
{
    predictor->order = (unsigned)bytes_take_integer(in, 1);
    predictor->shift = (unsigned)bytes_take_integer(in, 1);
    if (predictor->order > ARCHIVE_MAX_ORDER || predictor->shift > ARCHIVE_MAX_SHIFT)
        return false;
    for (unsigned k = 0; k < predictor->order; k++)
        predictor->weights[k] = (int16_t)bytes_take_integer(in, 2);
    return !in->failed;
}

static bool take_predicted(byte_cursor *in, size_t frames, archive_scratch *scratch)
{
    size_t block = bytes_take_integer(in, 2);
    if (!block)
        return false;
    /* The predictors come first and are needed last: pass them now, and come back. */
    byte_cursor predictors = *in;
    archive_predictor predictor;
    for (size_t from = 0; from < frames; from += block)
        if (!take_predictor(in, &predictor))
            return false;
    if (!archive_take_residuals(in, scratch->words, frames))
        return false;
    for (size_t from = 0; from < frames && take_predictor(&predictors, &predictor); from += block)
        archive_restore(&predictor, scratch->words, from,
                        from + block < frames ? from + block : frames, scratch->codes);
    return true;
}

bool archive_take_samples(byte_cursor *in, const entrain_stream_info *info, float *samples,
                          size_t frames, archive_scratch *scratch)
{
    size_t channels = info->field_count;
    for (size_t channel = 0; channel < channels; channel++) {
        uint64_t coding = bytes_take_integer(in, 1);
        if (coding == CODING_FLOAT_BITS) {
            if (!archive_take_words(in, scratch->words, frames, sizeof(float)))
                return false;
            for (size_t n = 0; n < frames; n++)
                memcpy(&samples[n * channels + channel], &scratch->words[n], sizeof(float));
            continue;
        }
        quantiser grid = quantiser_of(info, channel);
        double step = ldexp(grid.scale, (int8_t)bytes_take_integer(in, 1));
        if (coding != CODING_PREDICTED || !take_predicted(in, frames, scratch))
            return false;
        for (size_t n = 0; n < frames; n++)
            samples[n * channels + channel] = (float)(scratch->codes[n] * step + grid.offset);
    }
    return in->left == 0;
}
