#include "core/formats/ffmpeg.h"

#include <fcntl.h>
#include <jansson.h>
#include <math.h>
#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core/fail.h"
#include "core/formats/sound_writer.h"
#include "core/number.h"

/* Containers that hold their own sound. Playlists, which name other files, are left out. */
static const char containers[] =
    "mov,matroska,avi,mpegts,mpeg,asf,flv,mxf,dv,ogg,aac,ac3,eac3,amr,mp3,caf,wv,ape,wav,w64,aiff";
#define INPUT_ARGUMENTS                                                                            \
    "-v", "error", "-protocol_whitelist", "file", "-format_whitelist", containers, "-i",           \
        "file:/dev/fd/3"

enum { CHILD_INPUT = 3 };
static const double latest_start_s = 86400;

/* Returns 0, or the reason as an errno value. */
static int launch(ffmpeg_child *child, const char *const *arguments, int input, int output)
{
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    posix_spawn_file_actions_init(&actions);
    posix_spawnattr_init(&attributes);
    posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, fileno(child->complaints), STDERR_FILENO);
    posix_spawn_file_actions_adddup2(&actions, input, CHILD_INPUT);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    /* A group of its own keeps Ctrl-C from it, which would look like the end of the file. */
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    int reason = posix_spawnp(&child->id, arguments[0], &actions, &attributes,
                              (char *const *)arguments, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return reason;
}

static entrain_status start(ffmpeg_child *child, const char *const *arguments, int input,
                            const char *path, entrain_error *error)
{
    int ends[2], reason;
    *child = (ffmpeg_child){.complaints = tmpfile()};
    if (!child->complaints || pipe2(ends, O_CLOEXEC) != 0) {
        reason = errno;
    } else {
        child->output = fdopen(ends[0], "r");
        reason = child->output ? launch(child, arguments, input, ends[1]) : ENOMEM;
        if (!child->output)
            close(ends[0]);
        close(ends[1]);
    }
    if (!reason)
        return ENTRAIN_OK;
    child->id = 0;
    ffmpeg_end(child, NULL, 0);
    if (reason == ENOENT)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "%s is not a WAV, AIFF, FLAC, Ogg or MP3 file; if it is a video or "
                            "AAC, install ffmpeg to read it",
                            path);
    return entrain_fail(error, ENTRAIN_FAILED, "cannot start %s to read %s: %s", arguments[0], path,
                        strerror(reason));
}

bool ffmpeg_end(ffmpeg_child *child, char *complaint, size_t size)
{
    int status = 0;
    if (child->id && !feof(child->output))
        kill(child->id, SIGKILL);
    if (child->output)
        fclose(child->output);
    while (child->id && waitpid(child->id, &status, 0) < 0 && errno == EINTR) {
    }
    if (complaint) {
        rewind(child->complaints);
        if (!fgets(complaint, (int)size, child->complaints))
            *complaint = '\0';
        complaint[strcspn(complaint, "\r\n")] = '\0';
        /* Its lines open with "[decoder @ address] ". */
        const char *words = *complaint == '[' ? strstr(complaint, "] ") : NULL;
        if (words)
            memmove(complaint, words + 2, strlen(words + 2) + 1);
    }
    if (child->complaints)
        fclose(child->complaints);
    *child = (ffmpeg_child){0};
    return status == 0;
}

/* ffprobe gives most numbers as text. */
static double number_in(const json_t *object, const char *key, double otherwise)
{
    const json_t *value = json_object_get(object, key);
    double number = json_is_number(value) ? json_number_value(value) : otherwise;
    if (json_is_string(value))
        number_read(json_string_value(value), &number);
    return number;
}

/* A planar format has the same name, with a "p" after it. */
static bool has_samples(const json_t *stream, const char *kind)
{
    const char *name = json_string_value(json_object_get(stream, "sample_fmt"));
    return name && strncmp(name, kind, strlen(kind)) == 0;
}

static entrain_format format_of(const json_t *stream)
{
    if (has_samples(stream, "s16"))
        return ENTRAIN_INT16;
    if (has_samples(stream, "s32"))
        return number_in(stream, "bits_per_raw_sample", 32) == 24 ? ENTRAIN_INT24 : ENTRAIN_INT32;
    return ENTRAIN_FLOAT32;
}

static bool is_lossy(const json_t *stream)
{
    static const char *const exact[] = {"pcm_", "flac", "alac",   "wavpack",    "ape",
                                        "tta",  "mlp",  "truehd", "wmalossless"};
    const char *codec = json_string_value(json_object_get(stream, "codec_name"));
    for (size_t i = 0; codec && i < COUNT_OF(exact); i++)
        if (strncmp(codec, exact[i], strlen(exact[i])) == 0)
            return false;
    return codec;
}

static entrain_status describe(const json_t *report, const char *path, int track,
                               sound_description *sound, entrain_error *error)
{
    const json_t *streams = json_object_get(report, "streams");
    const json_t *whole = json_object_get(report, "format");
    const json_t *stream = json_array_get(streams, (size_t)track);
    if (!json_array_size(streams))
        return entrain_fail(error, ENTRAIN_FAILED,
                            "%s has no sound track; use a recording with sound", path);
    if (!stream)
        return entrain_fail(error, ENTRAIN_USAGE, "%s has no sound track %d; choose from 1 to %zu",
                            path, track + 1, json_array_size(streams));
    double channels = number_in(stream, "channels", 0);
    double rate_hz = number_in(stream, "sample_rate", 0);
    double zero_s = number_in(whole, "start_time", 0);
    double late_s = fmax(0, number_in(stream, "start_time", zero_s) - zero_s);
    if (channels < 1 || channels > SOUND_MOST_CHANNELS || rate_hz < 1 || rate_hz > INT32_MAX ||
        late_s > latest_start_s)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "the sound in %s is damaged; use another copy of it", path);
    *sound = (sound_description){.channels = (size_t)channels,
                                 .rate_hz = rate_hz,
                                 .format = format_of(stream),
                                 .is_double = has_samples(stream, "dbl"),
                                 .is_lossy = is_lossy(stream),
                                 .duration_s = fmax(0, number_in(whole, "duration", 0)),
                                 .late_frames = (uint64_t)llround(late_s * rate_hz)};
    return ENTRAIN_OK;
}

entrain_status ffmpeg_probe(int descriptor, const char *path, int track, sound_description *sound,
                            entrain_error *error)
{
    static const char entries[] = "format=start_time,duration:stream=channels,sample_rate,"
                                  "codec_name,sample_fmt,bits_per_raw_sample,start_time";
    const char *const arguments[] = {"ffprobe", INPUT_ARGUMENTS, "-select_streams", "a", "-of",
                                     "json",    "-show_entries", entries,           NULL};
    ffmpeg_child child;
    TRY(start(&child, arguments, descriptor, path, error));
    json_t *report = json_loadf(child.output, 0, NULL);
    char complaint[200];
    entrain_status status = ENTRAIN_FAILED;
    if (ffmpeg_end(&child, complaint, sizeof complaint) && report)
        status = describe(report, path, track, sound, error);
    else if (strstr(complaint, "moov atom"))
        entrain_fail(error, status,
                     "%s was never finished or is cut short, and has no index; use a whole copy",
                     path);
    else
        entrain_fail(error, status,
                     "%s is not a sound or video file, or is damaged; use a recording such as WAV, "
                     "FLAC, MP3 or MP4",
                     path);
    json_decref(report);
    return status;
}

entrain_status ffmpeg_decode(ffmpeg_child *child, int descriptor, const char *path, int track,
                             const sound_description *sound, entrain_error *error)
{
    /* Where packets are missing, their time stamps put silence in their place. The threshold lies
     * under one AAC packet, and over the jitter of stamps. */
    static const char keep_time[] = "aresample=async=1:min_hard_comp=0.015";
    const char *floats = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? "f32le" : "f32be";
    char map[32], channels[32], rate[32];
    snprintf(map, sizeof map, "0:a:%d", track);
    snprintf(channels, sizeof channels, "%zu", sound->channels);
    snprintf(rate, sizeof rate, "%d", (int)sound->rate_hz);
    const char *const arguments[] = {"ffmpeg", "-nostdin", INPUT_ARGUMENTS, "-map",   map,
                                     "-af",    keep_time,  "-ac",           channels, "-ar",
                                     rate,     "-f",       floats,          "pipe:1", NULL};
    return start(child, arguments, descriptor, path, error);
}
