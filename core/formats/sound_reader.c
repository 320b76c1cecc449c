#include "core/formats/sound_reader.h"

#include <fcntl.h>
#include <sndfile.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/devices/hush.h"
#include "core/fail.h"
#include "core/fields.h"
#include "core/formats/ffmpeg.h"
#include "core/formats/input_file.h"
#include "core/formats/sound_view.h"
#include "core/formats/sound_writer.h"
#include "core/formats/wav_repair.h"

struct sound_reader {
    const char *path;
    int descriptor, track;
    sound_description sound;
    SNDFILE *file; /* NULL: ffmpeg decodes */
    bool is_mp3, length_is_exact, ended;
    ffmpeg_child child;
    wav_survey survey;
    sound_view view;
    uint64_t frames_read;
    char warning[ENTRAIN_MESSAGE_SIZE];
};

/* A WAV with a wrong header is shown to libsndfile as a file of bare samples. */
static void open_bare_samples(sound_reader *self, SF_INFO *info)
{
    *info = (SF_INFO){.samplerate = self->survey.rate_hz,
                      .channels = self->survey.channels,
                      .format = SF_FORMAT_RAW | SF_ENDIAN_LITTLE | self->survey.encoding};
    self->view = (sound_view){.descriptor = self->descriptor,
                              .start = self->survey.data_at,
                              .length = self->survey.data_end - self->survey.data_at};
    self->file = sound_view_open(&self->view, info);
    if (self->file && self->survey.state == WAV_UNFINISHED)
        snprintf(self->warning, sizeof self->warning,
                 "the header of %s was never finished; all %.3f s that the file holds are read",
                 self->path, (double)info->frames / info->samplerate);
}

/* Where an MP3 does not state its length, libsndfile guesses it from the file's size and the first
 * frame's bit rate, and stops there, however much is left. So it is shown a far longer file. */
static void uncap_mp3(sound_reader *self, const SF_INFO *guessed)
{
    enum { WIDEST_BIT_RATE_RATIO = 64 };
    struct stat about;
    SF_INFO info = {0};
    if (fstat(self->descriptor, &about) != 0)
        return;
    self->view = (sound_view){.descriptor = self->descriptor,
                              .length = about.st_size * WIDEST_BIT_RATE_RATIO};
    SNDFILE *longer = sound_view_open(&self->view, &info);
    self->length_is_exact = longer && info.frames == guessed->frames;
    bool is_better = longer && info.frames > guessed->frames;
    if (longer)
        sf_close(is_better ? self->file : longer);
    self->file = is_better ? longer : self->file;
}

static void open_as_it_is(sound_reader *self, SF_INFO *info)
{
    /* The MP3 decoder prints what it thinks of a file. libsndfile closes the descriptor that it is
     * given, even when it fails. */
    int hushed = hush_begin();
    self->file = sf_open_fd(fcntl(self->descriptor, F_DUPFD_CLOEXEC, 0), SFM_READ, info, SF_TRUE);
    self->length_is_exact = info->seekable && info->frames != SF_COUNT_MAX;
    self->is_mp3 = self->file && (info->format & SF_FORMAT_TYPEMASK) == SF_FORMAT_MPEG;
    if (self->is_mp3 && self->length_is_exact)
        uncap_mp3(self, info);
    hush_end(hushed);
}

/* libsndfile tells only its log that an Ogg stream has no last page. */
static bool is_cut_ogg(SNDFILE *file)
{
    char log[4096] = "";
    if (file)
        sf_command(file, SFC_GET_LOG_INFO, log, sizeof log);
    return strstr(log, "without an End-Of-Stream") || strstr(log, "lacks an end-of-stream");
}

/* libsndfile shortens an AIFF file to what is there without a word. */
static bool is_cut_aiff(int descriptor)
{
    unsigned char head[8];
    struct stat about;
    if (pread(descriptor, head, sizeof head, 0) != sizeof head || memcmp(head, "FORM", 4) != 0 ||
        fstat(descriptor, &about) != 0)
        return false;
    /* Some programs count the head itself, or a last byte of padding, in the size. */
    return ((int64_t)head[4] << 24 | head[5] << 16 | head[6] << 8 | head[7]) > about.st_size + 1;
}

static entrain_format format_of(const SF_INFO *info)
{
    switch (info->format & SF_FORMAT_SUBMASK) {
    case SF_FORMAT_PCM_S8:
    case SF_FORMAT_PCM_U8:
        return ENTRAIN_INT8;
    case SF_FORMAT_PCM_16:
    case SF_FORMAT_ALAC_16:
    case SF_FORMAT_ULAW:
    case SF_FORMAT_ALAW:
    case SF_FORMAT_IMA_ADPCM:
    case SF_FORMAT_MS_ADPCM:
        return ENTRAIN_INT16;
    case SF_FORMAT_PCM_24:
    case SF_FORMAT_ALAC_20:
    case SF_FORMAT_ALAC_24:
        return ENTRAIN_INT24;
    case SF_FORMAT_PCM_32:
    case SF_FORMAT_ALAC_32:
        return ENTRAIN_INT32;
    default:
        return ENTRAIN_FLOAT32;
    }
}

static entrain_status check_limits(const char *path, size_t channels, double rate_hz,
                                   entrain_error *error)
{
    if (channels > SOUND_MOST_CHANNELS)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "%s claims %zu channels, and the limit is %d; split it, or use another "
                            "copy if it is damaged",
                            path, channels, SOUND_MOST_CHANNELS);
    if (rate_hz > SIGNAL_HIGHEST_RATE_HZ)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "%s claims a rate above the limit of %d Hz; resample it, or use "
                            "another copy if it is damaged",
                            path, SIGNAL_HIGHEST_RATE_HZ);
    return ENTRAIN_OK;
}

static bool is_lossy(const SF_INFO *info)
{
    int codec = info->format & SF_FORMAT_SUBMASK;
    return (info->format & SF_FORMAT_TYPEMASK) == SF_FORMAT_MPEG || codec == SF_FORMAT_VORBIS ||
           codec == SF_FORMAT_OPUS || codec == SF_FORMAT_MPEG_LAYER_III ||
           codec == SF_FORMAT_IMA_ADPCM || codec == SF_FORMAT_MS_ADPCM || codec == SF_FORMAT_GSM610;
}

static entrain_status open_decoder(sound_reader *self, entrain_error *error)
{
    SF_INFO info = {0};
    self->survey = wav_survey_file(self->descriptor);
    /* Asked first, since the decoders would not say why they refuse. */
    TRY(check_limits(self->path, (size_t)self->survey.channels, self->survey.rate_hz, error));
    if (self->survey.state != WAV_SOUND)
        open_bare_samples(self, &info);
    else
        open_as_it_is(self, &info);
    if (!self->file)
        return ffmpeg_probe(self->descriptor, self->path, self->track, &self->sound, error);
    if (self->track)
        return entrain_fail(error, ENTRAIN_USAGE, "%s has one sound track; leave out track",
                            self->path);
    if (info.frames == 0)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "%s holds no samples; check that it was saved or copied whole",
                            self->path);
    bool length_known = info.seekable && info.frames != SF_COUNT_MAX;

    self->sound =
        (sound_description){.channels = (size_t)info.channels,
                            .rate_hz = info.samplerate,
                            .format = format_of(&info),
                            .is_double = (info.format & SF_FORMAT_SUBMASK) == SF_FORMAT_DOUBLE,
                            .is_lossy = is_lossy(&info),
                            .duration_s = length_known ? (double)info.frames / info.samplerate : 0};
    return ENTRAIN_OK;
}

sound_reader *sound_reader_open(const char *path, int track, entrain_error *error)
{
    sound_reader *self = calloc(1, sizeof *self);
    if (!self) {
        fail_memory(error);
        return NULL;
    }
    self->path = path;
    self->track = track;
    self->descriptor = input_file_open(path, error);
    if (self->descriptor >= 0 && open_decoder(self, error) == ENTRAIN_OK &&
        check_limits(path, self->sound.channels, self->sound.rate_hz, error) == ENTRAIN_OK)
        return self;
    sound_reader_destroy(self);
    return NULL;
}

void sound_reader_destroy(sound_reader *self)
{
    if (!self)
        return;
    if (self->file)
        sf_close(self->file);
    ffmpeg_end(&self->child, NULL, 0);
    if (self->descriptor >= 0)
        close(self->descriptor);
    free(self);
}

const sound_description *sound_reader_describe(const sound_reader *self)
{
    return &self->sound;
}

const char *sound_reader_warning(const sound_reader *self)
{
    return *self->warning ? self->warning : NULL;
}

/* Judges whether the end came where it should. */
static entrain_status reach_end(sound_reader *self, entrain_error *error)
{
    self->ended = true;
    char complaint[200] = "";
    bool whole = self->file || ffmpeg_end(&self->child, complaint, sizeof complaint);
    double read_s = (double)self->frames_read / self->sound.rate_hz;
    double stated_s = self->length_is_exact ? self->sound.duration_s : 0;
    if (self->survey.state == WAV_CUT_SHORT)
        stated_s = self->survey.stated_s;
    if (!self->frames_read)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "no sound could be decoded from %s; use another copy of it",
                            self->path);
    if (read_s < stated_s)
        snprintf(self->warning, sizeof self->warning,
                 "%s is cut short or damaged: only %.3f of its %.3f s could be read; look for a "
                 "whole copy",
                 self->path, read_s, stated_s);
    else if (is_cut_aiff(self->descriptor) || is_cut_ogg(self->file))
        snprintf(self->warning, sizeof self->warning,
                 "%s is cut short, and is read as far as it goes; look for a whole copy",
                 self->path);
    else if (!whole || *complaint)
        snprintf(self->warning, sizeof self->warning,
                 "%s is damaged (%s): %.3f s could be read; look for a whole copy", self->path,
                 *complaint ? complaint : "ffmpeg stopped early", read_s);
    return ENTRAIN_OK;
}

entrain_status sound_reader_read(sound_reader *self, float *samples, size_t frames, size_t *count,
                                 entrain_error *error)
{
    *count = 0;
    if (self->ended || !frames)
        return ENTRAIN_OK;
    if (self->file) {
        int hushed = self->is_mp3 ? hush_begin() : 0;
        *count = (size_t)sf_readf_float(self->file, samples, (sf_count_t)frames);
        if (self->is_mp3)
            hush_end(hushed);
        if (sf_error(self->file) == SF_ERR_SYSTEM)
            return input_file_fail(self->path, error);
    } else {
        if (!self->child.id)
            TRY(ffmpeg_decode(&self->child, self->descriptor, self->path, self->track, &self->sound,
                              error));
        *count = fread(samples, self->sound.channels * sizeof *samples, frames, self->child.output);
    }
    self->frames_read += *count;
    return *count ? ENTRAIN_OK : reach_end(self, error);
}
