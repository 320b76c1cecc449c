#include <float.h>
#include <stdlib.h>

#include "core/dsp/random.h"
#include "core/formats/archive/chunk.h"
#include "core/formats/archive/samples.h"
#include "tests/support/suite.h"

enum { FRAMES = 20000 };

/* Returns the payload's size, having checked that every bit comes back. */
static size_t round_trip(entrain_format format, entrain_field field, const float *samples,
                         size_t frames)
{
    entrain_stream_info info = {.format = format, .fields = &field, .field_count = 1};
    archive_packer packer = {0};
    archive_scratch scratch = {0};
    byte_buffer payload = {0};
    ck_assert(archive_scratch_reserve(&scratch, frames));
    archive_put_samples(&packer, &info, samples, frames, &scratch);
    ck_assert(archive_pack(&packer, &payload));

    static uint8_t content[8 * FRAMES];
    static float restored[FRAMES];
    byte_cursor in = {.at = content,
                      .left =
                          ZSTD_decompress(content, sizeof content, payload.bytes, payload.size)};
    ck_assert(archive_take_samples(&in, &info, restored, frames, &scratch));
    ck_assert_mem_eq(restored, samples, frames * sizeof(float));
    size_t size = payload.size;
    archive_packer_free(&packer);
    archive_scratch_free(&scratch);
    bytes_free(&payload);
    return size;
}

static double bits_a_sample(entrain_format format, entrain_field field, const float *samples)
{
    return 8.0 * (double)round_trip(format, field, samples, FRAMES) / FRAMES;
}

static float samples[FRAMES];

/* A loud tone over noise with a deviation of 40 codes. */
static void fill_tone(double code_size)
{
    uint64_t seed = 1;
    for (int n = 0; n < FRAMES; n++)
        samples[n] =
            (float)((rint(20000 * sin(0.05 * n) + 40 * random_normal(&seed)) + 0.0) * code_size);
}

START_TEST(prediction_comes_near_the_entropy_of_the_noise)
{
    double entropy_bits = log2(40 * sqrt(2 * M_PI * M_E));
    fill_tone(0x1p-15);
    double bits = bits_a_sample(ENTRAIN_INT16, (entrain_field){0}, samples);
    ck_assert_double_gt(bits, entropy_bits);
    ck_assert_double_lt(bits, entropy_bits + 0.5);
    /* The same codes in a wider container, or as a sound card's floats, cost no more. */
    ck_assert_double_eq_tol(bits_a_sample(ENTRAIN_INT24, (entrain_field){0}, samples), bits, 0.01);
    ck_assert_double_eq_tol(bits_a_sample(ENTRAIN_FLOAT32, (entrain_field){0}, samples), bits,
                            0.01);
}

START_TEST(a_sparse_sensor_in_volts_takes_next_to_nothing)
{
    entrain_field volts = {.scale = 3.3 / 8192, .offset = 1.65};
    uint64_t seed = 2;
    double code = 0;
    for (int n = 0; n < FRAMES; n++) {
        if (n % 400 == 0)
            code = (double)(random_bits(&seed) % 8192) - 4096;
        samples[n] = (float)(code * volts.scale + volts.offset);
    }
    ck_assert_double_lt(bits_a_sample(ENTRAIN_INT16, volts, samples), 0.15);
}

START_TEST(every_length_comes_back)
{
    fill_tone(0x1p-23);
    for (size_t frames = 1; frames < FRAMES; frames += frames < 140 ? 1 : 1 + frames / 9)
        round_trip(ENTRAIN_INT24, (entrain_field){0}, samples, frames);
    for (size_t frames = 6142; frames < 6146; frames++)
        round_trip(ENTRAIN_INT24, (entrain_field){0}, samples, frames);
}

START_TEST(odd_values_keep_their_bits_in_every_format)
{
    const float odd[] = {-0.0F, NAN, -NAN, INFINITY, FLT_MAX, -FLT_MAX, FLT_TRUE_MIN, 0.1F, 1, -1};
    const entrain_format formats[] = {ENTRAIN_FLOAT32, ENTRAIN_INT8, ENTRAIN_INT16, ENTRAIN_INT32};
    for (size_t f = 0; f < 4; f++)
        for (size_t i = 0; i < sizeof odd / sizeof *odd; i++) {
            fill_tone(0x1p-15);
            samples[77] = odd[i];
            round_trip(formats[f], (entrain_field){0}, samples, 500);
            round_trip(formats[f], (entrain_field){0}, &odd[i], 1);
        }
}

START_TEST(full_scale_32_bit_codes_wrap_exactly)
{
    uint64_t seed = 3;
    for (int shape = 0; shape < 3; shape++) {
        for (int n = 0; n < FRAMES; n++) {
            double wave = shape == 0   ? 2 * random_uniform(&seed) - 1
                          : shape == 1 ? (n / 3 % 2 ? -1 : 1)
                                       : 4 * sin(0.01 * n) * sin(0.37 * n);
            samples[n] = (float)(rint(fmin(fmax(wave, -1), 1 - 0x1p-24) * 0x1p31) * 0x1p-31 + 0.0);
        }
        samples[0] = 0x1p-31F;
        round_trip(ENTRAIN_INT32, (entrain_field){0}, samples, FRAMES);
        round_trip(ENTRAIN_FLOAT32, (entrain_field){0}, samples, FRAMES);
    }
}

START_TEST(the_checksum_is_zlibs)
{
    static archive_crc crc;
    archive_crc_init(&crc);
    ck_assert_uint_eq(archive_crc_of(&crc, (const uint8_t *)"123456789", 9), 0xCBF43926U);
}

RUN_TESTS(prediction_comes_near_the_entropy_of_the_noise,
          a_sparse_sensor_in_volts_takes_next_to_nothing, every_length_comes_back,
          odd_values_keep_their_bits_in_every_format, full_scale_32_bit_codes_wrap_exactly,
          the_checksum_is_zlibs)
