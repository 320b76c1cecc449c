/* Finds the samples of a WAV file whose header does not tell the truth about them: a recorder
 * lost power before it wrote the sizes, they overflowed at 4 GB, or the file was cut short.
 * The file is only read. */
#ifndef CORE_FORMATS_WAV_REPAIR_H
#define CORE_FORMATS_WAV_REPAIR_H

#include <stdint.h>

typedef enum wav_state {
    WAV_SOUND,      /* or not a WAV of plain samples at all */
    WAV_UNFINISHED, /* there are more samples than the header says, or it does not say */
    WAV_CUT_SHORT   /* there are fewer */
} wav_state;

typedef struct wav_survey {
    wav_state state;
    int channels, rate_hz;
    int encoding;              /* as libsndfile names it */
    int64_t data_at, data_end; /* in bytes */
    double stated_s;
} wav_survey;

wav_survey wav_survey_file(int descriptor);

#endif
