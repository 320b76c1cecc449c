#include "core/formats/wav_repair.h"

#include <sndfile.h>
#include <stdbool.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { CHUNK_HEAD = 8, MOST_CHUNKS = 1000, TAG_PCM = 1, TAG_FLOAT = 3, TAG_EXTENSIBLE = 0xFFFE };
/* Programs that cannot go back to the header write a size at or just under 2 or 4 GB. */
static const int64_t placeholder_margin = 0x10000;

static int64_t little_endian(const unsigned char *bytes, int width)
{
    uint64_t value = 0;
    while (width-- > 0)
        value = value << 8 | bytes[width];
    return (int64_t)(value & INT64_MAX);
}

static int read_format(wav_survey *survey, const unsigned char *format)
{
    static const int integers[] = {0, SF_FORMAT_PCM_U8, SF_FORMAT_PCM_16, SF_FORMAT_PCM_24,
                                   SF_FORMAT_PCM_32};
    int64_t tag = little_endian(format, 2);
    if (tag == TAG_EXTENSIBLE)
        tag = little_endian(format + 24, 2);
    survey->channels = (int)little_endian(format + 2, 2);
    int64_t rate_hz = little_endian(format + 4, 4);
    survey->rate_hz = rate_hz < INT32_MAX ? (int)rate_hz : INT32_MAX;
    int frame_bytes = (int)little_endian(format + 12, 2);
    int width = survey->channels ? frame_bytes / survey->channels : 0;
    survey->encoding = 0;
    if (tag == TAG_PCM && width <= 4)
        survey->encoding = integers[width];
    else if (tag == TAG_FLOAT && (width == 4 || width == 8))
        survey->encoding = width == 4 ? SF_FORMAT_FLOAT : SF_FORMAT_DOUBLE;
    return frame_bytes;
}

/* True if a chunk or an ID3 tag begins here, rather than more samples. */
static bool chunk_begins(int descriptor, int64_t at, int64_t file_size)
{
    unsigned char head[CHUNK_HEAD];
    if (pread(descriptor, head, sizeof head, at) != sizeof head)
        return true;
    if (memcmp(head, "ID3", 3) == 0 || memcmp(head, "TAG", 3) == 0)
        return true;
    for (int i = 0; i < 4; i++)
        if (head[i] < ' ' || head[i] > '~')
            return false;
    return at + little_endian(head + 4, 4) <= file_size;
}

static wav_state judge(int descriptor, const wav_survey *survey, int64_t stated, int64_t riff_end)
{
    int64_t present = survey->data_end - survey->data_at;
    if (stated > present) {
        int64_t short_of_limit = (0x100000000 - stated) % 0x80000000;
        bool placeholder = short_of_limit >= 0 && short_of_limit <= placeholder_margin;
        return placeholder ? WAV_UNFINISHED : WAV_CUT_SHORT;
    }
    /* A header that accounts for the whole file was finished, whatever follows the samples. */
    if (stated > 0 && riff_end == survey->data_end)
        return WAV_SOUND;
    int64_t end = survey->data_at + stated;
    return chunk_begins(descriptor, end, survey->data_end) ||
                   chunk_begins(descriptor, end + stated % 2, survey->data_end)
               ? WAV_SOUND
               : WAV_UNFINISHED;
}

wav_survey wav_survey_file(int descriptor)
{
    wav_survey survey = {0};
    struct stat about;
    unsigned char bytes[CHUNK_HEAD + 40];
    if (fstat(descriptor, &about) != 0 || pread(descriptor, bytes, 12, 0) != 12 ||
        (memcmp(bytes, "RIFF", 4) != 0 && memcmp(bytes, "RF64", 4) != 0) ||
        memcmp(bytes + 8, "WAVE", 4) != 0)
        return survey;
    int64_t at = 12, long_size = -1, riff_end = little_endian(bytes + 4, 4) + CHUNK_HEAD;
    int frame_bytes = 0;
    for (int chunk = 0; chunk < MOST_CHUNKS; chunk++) {
        memset(bytes, 0, sizeof bytes);
        if (pread(descriptor, bytes, sizeof bytes, at) < CHUNK_HEAD)
            break;
        int64_t size = little_endian(bytes + 4, 4);
        at += CHUNK_HEAD;
        if (memcmp(bytes, "fmt ", 4) == 0)
            frame_bytes = read_format(&survey, bytes + CHUNK_HEAD);
        if (memcmp(bytes, "ds64", 4) == 0)
            long_size = little_endian(bytes + CHUNK_HEAD + 8, 8);
        if (memcmp(bytes, "data", 4) == 0 && survey.encoding && survey.rate_hz) {
            size = long_size >= 0 ? long_size : size;
            survey.data_at = at;
            survey.data_end = about.st_size;
            survey.stated_s = (double)size / frame_bytes / survey.rate_hz;
            survey.state = judge(descriptor, &survey, size, riff_end);
            break;
        }
        at += size + size % 2;
    }
    return survey;
}
