#include "core/devices/audio_device.h"

#include "core/fail.h"

#if ENTRAIN_WITH_PORTAUDIO

#include <math.h>
#include <portaudio.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/devices/hush.h"
#include "core/devices/monotonic.h"
#include "core/json.h"
#include "core/suggest.h"

static const double usual_rates_hz[] = {8000,  16000, 22050, 32000, 44100,
                                        48000, 88200, 96000, 192000};
static const double longest_age_s = 2; /* a driver's time stamp beyond this is nonsense */
static const double stalled_s = 2;
static const double rate_slack_hz = 1;

enum { GATE_OPEN, GATE_IN_CALLBACK, GATE_SHUT };

struct audio_device {
    audio_facts facts;
    audio_settings settings;
    bool is_output, is_jack, initialised;
    bool has_twin; /* another card of the same model */
    PaDeviceIndex index;
    PaStream *stream;
    atomic_int gate;
    _Atomic double active_s;
};

/* PortAudio's state belongs to the whole process, and it has no lock of its own. */
static pthread_mutex_t library_lock = PTHREAD_MUTEX_INITIALIZER;

static int enter(void)
{
    pthread_mutex_lock(&library_lock);
    return hush_begin();
}

static void leave(int hushed)
{
    hush_end(hushed);
    pthread_mutex_unlock(&library_lock);
}

static int channels_of(const PaDeviceInfo *info, bool is_output)
{
    return is_output ? info->maxOutputChannels : info->maxInputChannels;
}

static const char *direction(const audio_device *self)
{
    return self->is_output ? "output" : "input";
}

static entrain_status choose_by_name(audio_device *self, const char *wanted, entrain_error *error)
{
    suggestion names = {.wanted = wanted};
    const char *first = NULL, *second = NULL;
    for (PaDeviceIndex i = 0; i < Pa_GetDeviceCount(); i++) {
        const PaDeviceInfo *info = Pa_GetDeviceInfo(i);
        if (channels_of(info, self->is_output) < 1)
            continue;
        suggestion_offer(&names, info->name);
        if (!strcasestr(info->name, wanted))
            continue;
        self->index = i;
        if (strcmp(info->name, wanted) == 0)
            return ENTRAIN_OK;
        *(first ? &second : &first) = info->name;
    }
    if (second)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "\"%s\" fits both \"%s\" and \"%s\"; give more of the name, or the "
                            "number from `entrain devices`",
                            wanted, first, second);
    if (!first)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "no audio %s \"%s\" (%s); plug it in, close other programs that use "
                            "it, and see `entrain devices`",
                            direction(self), wanted, suggestion_text(&names));
    return ENTRAIN_OK;
}

/* The same name but for the card's number, as in "Fireface: USB (hw:2,0)". */
static bool is_same_model(const audio_device *self, const PaDeviceInfo *info)
{
    const char *name = self->facts.name, *card = strstr(name, "(hw:");
    size_t length = card ? (size_t)(card - name) : sizeof self->facts.name;
    return strncmp(info->name, name, length) == 0 && channels_of(info, self->is_output) > 0;
}

static entrain_status choose(audio_device *self, const char *wanted, entrain_error *error)
{
    if (!wanted || !*wanted)
        self->index = self->is_output ? Pa_GetDefaultOutputDevice() : Pa_GetDefaultInputDevice();
    else if (strlen(wanted) < 6 && wanted[strspn(wanted, "0123456789")] == '\0')
        self->index = (PaDeviceIndex)strtol(wanted, NULL, 10);
    else
        TRY(choose_by_name(self, wanted, error));
    const PaDeviceInfo *info = Pa_GetDeviceInfo(self->index);
    if (!info || channels_of(info, self->is_output) < 1)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "there is no audio %s%s%s; plug the interface in, close other programs "
                            "that use it, and see `entrain devices`",
                            direction(self), wanted && *wanted ? " number " : "",
                            wanted ? wanted : "");
    snprintf(self->facts.name, sizeof self->facts.name, "%s", info->name);
    self->facts.channels = (size_t)channels_of(info, self->is_output);
    self->facts.usual_rate_hz = info->defaultSampleRate;
    self->is_jack = Pa_GetHostApiInfo(info->hostApi)->type == paJACK;
    for (PaDeviceIndex i = 0; i < Pa_GetDeviceCount(); i++)
        self->has_twin |= i != self->index && is_same_model(self, Pa_GetDeviceInfo(i));
    return ENTRAIN_OK;
}

audio_device *audio_device_find(const char *wanted, bool is_output, entrain_error *error)
{
    audio_device *self = calloc(1, sizeof *self);
    if (!self) {
        fail_memory(error);
        return NULL;
    }
    self->is_output = is_output;
    int hushed = enter();
    PaError code = Pa_Initialize();
    self->initialised = code == paNoError;
    entrain_status status =
        self->initialised
            ? choose(self, wanted, error)
            : entrain_fail(error, ENTRAIN_FAILED, "the sound system does not start: %s; restart it",
                           Pa_GetErrorText(code));
    leave(hushed);
    if (status == ENTRAIN_OK)
        return self;
    audio_device_destroy(self);
    return NULL;
}

/* Closing waits for the driver's thread, which may print, so it is not hushed. */
static void close_stream(audio_device *self)
{
    pthread_mutex_lock(&library_lock);
    if (self->stream)
        Pa_CloseStream(self->stream);
    self->stream = NULL;
    pthread_mutex_unlock(&library_lock);
}

/* PortAudio would wait ten minutes for a dead JACK server to let go of a stream. */
static bool is_beyond_closing(audio_device *self)
{
    if (!self->is_jack || !self->stream)
        return false;
    double since_s = monotonic_s();
    while (self->active_s < since_s && monotonic_s() - since_s < stalled_s)
        sleep_s(0.002);
    return self->active_s < since_s;
}

void audio_device_destroy(audio_device *self)
{
    if (!self)
        return;
    for (int open = GATE_OPEN; !atomic_compare_exchange_weak(&self->gate, &open, GATE_SHUT);) {
        open = GATE_OPEN;
        sleep_s(0.001);
    }
    if (is_beyond_closing(self))
        return; /* the stream keeps the object */
    close_stream(self);
    int hushed = enter();
    if (self->initialised)
        Pa_Terminate();
    leave(hushed);
    free(self);
}

const audio_facts *audio_device_facts(const audio_device *self)
{
    return &self->facts;
}

static PaStreamParameters parameters_for(const audio_device *self, const audio_settings *settings)
{
    return (PaStreamParameters){.device = self->index,
                                .channelCount = (int)settings->channels,
                                .sampleFormat = paFloat32,
                                .suggestedLatency = settings->latency_s};
}

static PaError try_rate(const audio_device *self, const audio_settings *settings, double rate_hz)
{
    PaStreamParameters wish = parameters_for(self, settings);
    return Pa_IsFormatSupported(self->is_output ? NULL : &wish, self->is_output ? &wish : NULL,
                                rate_hz);
}

static entrain_status explain(const audio_device *self, const audio_settings *settings,
                              PaError code, entrain_error *error)
{
    if (code == paNoError)
        return ENTRAIN_OK;
    if (code == paDeviceUnavailable)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "%s is busy; close the program that uses it, or choose the sound "
                            "server's device in `entrain devices`",
                            self->facts.name);
    if (code != paInvalidSampleRate)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "cannot open %s with %zu channels: %s; try other channels, or another "
                            "device from `entrain devices`",
                            self->facts.name, settings->channels, Pa_GetErrorText(code));
    char rates[128];
    int used = snprintf(rates, sizeof rates, "%g", self->facts.usual_rate_hz);
    for (size_t i = 0; i < COUNT_OF(usual_rates_hz); i++)
        if (usual_rates_hz[i] != self->facts.usual_rate_hz &&
            try_rate(self, settings, usual_rates_hz[i]) == paNoError)
            used +=
                snprintf(rates + used, sizeof rates - (size_t)used, " or %g", usual_rates_hz[i]);
    return entrain_fail(error, ENTRAIN_FAILED, "%s cannot run at %g Hz; set rate to %s",
                        self->facts.name, settings->rate_hz, rates);
}

entrain_status audio_device_check(audio_device *self, const audio_settings *settings,
                                  entrain_error *error)
{
    int hushed = enter();
    entrain_status status =
        explain(self, settings, try_rate(self, settings, settings->rate_hz), error);
    leave(hushed);
    return status;
}

static int call_back(const void *input, void *output, unsigned long frames,
                     const PaStreamCallbackTimeInfo *times, PaStreamCallbackFlags flags,
                     void *context)
{
    audio_device *self = context;
    audio_block block = {.input = input,
                         .output = output,
                         .frames = frames,
                         .overflowed = flags & (paInputOverflow | paInputUnderflow),
                         .end_s = monotonic_s()};
    self->active_s = block.end_s;
    double age_s = times->currentTime - times->inputBufferAdcTime;
    if (input && !self->is_jack && times->inputBufferAdcTime > 0 && age_s >= 0 &&
        age_s < longest_age_s)
        block.end_s += (double)frames / self->settings.rate_hz - age_s;
    int open = GATE_OPEN;
    if (atomic_compare_exchange_strong(&self->gate, &open, GATE_IN_CALLBACK)) {
        self->settings.callback(&block, self->settings.context);
        self->gate = GATE_OPEN;
    } else if (output) {
        memset(output, 0, frames * self->settings.channels * sizeof(float));
    }
    return paContinue;
}

static entrain_status open_and_start(audio_device *self, entrain_error *error)
{
    PaStreamParameters wish = parameters_for(self, &self->settings);
    int hushed = enter();
    PaError code = Pa_OpenStream(&self->stream, self->is_output ? NULL : &wish,
                                 self->is_output ? &wish : NULL, self->settings.rate_hz,
                                 paFramesPerBufferUnspecified, paDitherOff, call_back, self);
    /* PortAudio settles for a rate within 1%, which would put every pitch and time out. */
    if (code == paNoError &&
        fabs(Pa_GetStreamInfo(self->stream)->sampleRate - self->settings.rate_hz) > rate_slack_hz) {
        Pa_CloseStream(self->stream);
        code = paInvalidSampleRate;
    }
    if (code != paNoError)
        self->stream = NULL;
    hush_end(hushed); /* starting waits for the driver's thread */
    if (code == paNoError)
        code = Pa_StartStream(self->stream);
    hushed = hush_begin();
    entrain_status status = explain(self, &self->settings, code, error);
    leave(hushed);
    return status;
}

entrain_status audio_device_start(audio_device *self, const audio_settings *settings,
                                  entrain_error *error)
{
    self->settings = *settings;
    self->gate = GATE_OPEN; /* publishes the settings to the driver's thread */
    entrain_status status = open_and_start(self, error);
    self->active_s = monotonic_s();
    return status;
}

double audio_device_idle_s(const audio_device *self)
{
    double active_s = self->active_s;
    return monotonic_s() - active_s;
}

/* A card that is plugged in again may get another number. Its twin must not stand in for it. */
static bool find_again(audio_device *self)
{
    self->index = paNoDevice;
    for (PaDeviceIndex i = 0; i < Pa_GetDeviceCount(); i++) {
        const PaDeviceInfo *info = Pa_GetDeviceInfo(i);
        bool may_be = self->index == paNoDevice && !self->has_twin;
        if (is_same_model(self, info) && (may_be || strcmp(info->name, self->facts.name) == 0))
            self->index = i;
    }
    return self->index != paNoDevice;
}

void audio_device_restart(audio_device *self)
{
    /* A JACK server that was only held up goes on by itself, and a dead one cannot be left. */
    if (self->is_jack)
        return;
    close_stream(self);
    int hushed = enter();
    if (self->initialised)
        Pa_Terminate(); /* devices are listed only when the library starts */
    self->initialised = Pa_Initialize() == paNoError;
    bool found = self->initialised && find_again(self);
    leave(hushed);
    if (found)
        open_and_start(self, NULL);
    self->active_s = monotonic_s();
}

json_t *audio_devices(void)
{
    json_t *list = json_array();
    int hushed = enter();
    if (Pa_Initialize() == paNoError) {
        for (PaDeviceIndex i = 0; i < Pa_GetDeviceCount(); i++) {
            const PaDeviceInfo *info = Pa_GetDeviceInfo(i);
            json_array_append_new(
                list, json_pack("{s:i, s:o, s:o, s:i, s:i, s:o, s:b, s:b}", "index", i, "name",
                                json_of_text(info->name), "system",
                                json_of_text(Pa_GetHostApiInfo(info->hostApi)->name), "inputs",
                                info->maxInputChannels, "outputs", info->maxOutputChannels,
                                "rate_hz", json_of_number(info->defaultSampleRate), "default_input",
                                i == Pa_GetDefaultInputDevice(), "default_output",
                                i == Pa_GetDefaultOutputDevice()));
        }
        Pa_Terminate();
    }
    leave(hushed);
    return list;
}

#else

audio_device *audio_device_find(const char *wanted, bool is_output, entrain_error *error)
{
    (void)wanted, (void)is_output;
    fail_not_built(error, "PORTAUDIO");
    return NULL;
}

void audio_device_destroy(audio_device *self)
{
    (void)self;
}

const audio_facts *audio_device_facts(const audio_device *self)
{
    static const audio_facts none;
    (void)self;
    return &none;
}

entrain_status audio_device_check(audio_device *self, const audio_settings *settings,
                                  entrain_error *error)
{
    (void)self, (void)settings;
    return fail_not_built(error, "PORTAUDIO");
}

entrain_status audio_device_start(audio_device *self, const audio_settings *settings,
                                  entrain_error *error)
{
    return audio_device_check(self, settings, error);
}

double audio_device_idle_s(const audio_device *self)
{
    (void)self;
    return 0;
}

void audio_device_restart(audio_device *self)
{
    (void)self;
}

json_t *audio_devices(void)
{
    return json_array();
}

#endif
