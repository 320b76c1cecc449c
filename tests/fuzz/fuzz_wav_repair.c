/* The survey of a WAV file whose header may be wrong. */
#include <math.h>

#include "core/formats/wav_repair.h"
#include "tests/fuzz/harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    wav_survey survey = wav_survey_file(fuzz_descriptor(bytes, size));
    if (survey.state == WAV_SOUND)
        return 0;
    REQUIRE(survey.channels > 0 && survey.rate_hz > 0 && survey.encoding);
    REQUIRE(survey.data_at > 0 && survey.data_at <= survey.data_end);
    REQUIRE(survey.data_end == (int64_t)size);
    REQUIRE(isfinite(survey.stated_s) && survey.stated_s >= 0);
    return 0;
}
