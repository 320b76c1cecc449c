/* The WAV header on standard input, and the samples after it. */
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "sources/stdin/pcm_format.h"
#include "tests/fuzz/harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    int descriptor = fuzz_descriptor(bytes, size);
    pcm_format format;
    entrain_error error = {0};
    if (!fuzz_accepted(pcm_read_wav_header(descriptor, &format, &error), &error))
        return 0;
    REQUIRE(format.channels && format.rate_hz > 0 && format.bytes);

    size_t start = (size_t)lseek(descriptor, 0, SEEK_CUR);
    size_t count = (size - start) / pcm_sample_bytes(format.encoding);
    float *samples = calloc(count + 1, sizeof *samples);
    REQUIRE(samples);
    pcm_decode(format.encoding, bytes + start, count, samples);
    for (size_t i = 0; i < count && format.encoding < PCM_F32; i++)
        REQUIRE(fabsf(samples[i]) <= 1);
    free(samples);
    return 0;
}
