/* A lab without hardware: a singer, a desk interface that records voice and EGG, and a worn device
 * with a poor microphone, a breath sensor and a clock of its own. */
#include <math.h>
#include <stdio.h>

#include "core/dsp/random.h"
#include "core/dsp/resampler.h"
#include "core/dsp/units.h"
#include "core/fail.h"
#include "entrain/node.h"
#include "sources/rig/singer.h"

/* The room is simulated in steps at the desk's rate, and both devices listen to it. */
enum { DESK_RATE_HZ = 44100, BELT_RATE_HZ = 8000, STEP_FRAMES = 128 };
static const double room_noise_db = 24, egg_noise = 5e-5, breath_noise = 5e-4;
/* The worn microphone is near the mouth, overloads on loud notes, and has 12 bits. */
static const double belt_gain = 8, belt_steps = 2048, mains_hz = 50;

typedef struct rig {
    entrain_stream *desk, *belt;
    singer singer;
    voice_synth *synth;
    resampler *belt_clock;
    uint64_t desk_random, belt_random;
    /* Frames of the room. One device starts at 0, the other later. */
    int64_t made, written, desk_start, belt_start, end;
    float desk_frames[2 * STEP_FRAMES];
    /* Frames of the belt, counting those that it loses. */
    int64_t belt_made, dropout_start, dropout_end;
    double belt_rate_hz, mic_noise, hum, polarity;
} rig;

static entrain_stream *add_device(entrain_node *node, const char *name, entrain_stream_info info,
                                  entrain_error *error)
{
    char clock[256];
    snprintf(clock, sizeof clock, "%s.%s", entrain_node_name(node), name);
    info.kind = ENTRAIN_SIGNAL;
    info.name = name;
    info.clock = clock;
    info.field_count = 2;
    return entrain_node_add_output(node, name, &info, error);
}

static double amplitude_of(double level_db)
{
    return db_to_amplitude(level_db - SINGER_FULL_SCALE_DB);
}

/* Faults fall on whole samples; what is reported is what they came to. */
static void plan_faults(entrain_node *node, rig *self)
{
    int64_t offset = llround(entrain_option_number(node, "offset_s") * DESK_RATE_HZ);
    double offset_s = (double)offset / DESK_RATE_HZ,
           drift_ppm = entrain_option_number(node, "drift_ppm");
    double duration_s = entrain_option_number(node, "duration_s");
    self->desk_start = offset < 0 ? -offset : 0;
    self->belt_start = offset > 0 ? offset : 0;
    self->end = self->desk_start + llround(duration_s * DESK_RATE_HZ);
    self->belt_rate_hz = BELT_RATE_HZ * (1 + drift_ppm * 1e-6);
    double at_s = entrain_option_number(node, "dropout_at_s");
    at_s = isnan(at_s) ? duration_s / 2 : at_s;
    self->dropout_start = llround(fmax(at_s - offset_s, 0) * self->belt_rate_hz);
    int64_t lost = llround(entrain_option_number(node, "dropout_s") * self->belt_rate_hz);
    lost = at_s > offset_s && at_s < duration_s ? lost : 0;
    self->dropout_end = self->dropout_start + lost;
    self->mic_noise = amplitude_of(entrain_option_number(node, "noise_db"));
    self->hum = M_SQRT2 * amplitude_of(entrain_option_number(node, "hum_db"));
    self->polarity = entrain_option_flag(node, "inverted") ? -1 : 1;
    entrain_node_report_number(node, "offset_s", offset_s);
    entrain_node_report_number(node, "drift_ppm", drift_ppm);
    entrain_node_report_number(node, "dropout_s", (double)lost / self->belt_rate_hz);
    entrain_node_report_number(node, "dropout_at_s",
                               lost ? offset_s + (double)self->dropout_start / self->belt_rate_hz
                                    : NAN);
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    static const entrain_field desk_fields[] = {{.name = "voice"}, {.name = "egg"}};
    static const entrain_field belt_fields[] = {{.name = "mic"}, {.name = "breath"}};
    rig *self = entrain_node_state(node);
    plan_faults(node, self);
    if (self->belt_start >= self->end)
        return entrain_fail(
            error, ENTRAIN_USAGE,
            "the belt would start after the end; make duration_s longer than offset_s");
    entrain_stream_info desk = {.fields = desk_fields,
                                .rate_hz = DESK_RATE_HZ,
                                .format = ENTRAIN_INT24,
                                .duration_s = entrain_option_number(node, "duration_s")};
    entrain_stream_info belt = {.fields = belt_fields,
                                .rate_hz = BELT_RATE_HZ,
                                .format = ENTRAIN_INT16,
                                .duration_s =
                                    (double)(self->end - self->belt_start) / DESK_RATE_HZ};
    if (!(self->desk = add_device(node, "desk", desk, error)) ||
        !(self->belt = add_device(node, "belt", belt, error)))
        return error->status;
    return ENTRAIN_OK;
}

static entrain_status start(entrain_node *node, entrain_error *error)
{
    rig *self = entrain_node_state(node);
    uint64_t seed = (uint64_t)entrain_option_integer(node, "seed");
    self->singer.random = random_bits(&seed);
    self->desk_random = random_bits(&seed);
    self->belt_random = random_bits(&seed);
    self->synth = voice_synth_create(DESK_RATE_HZ, random_bits(&seed));
    self->belt_clock = resampler_create(DESK_RATE_HZ, self->belt_rate_hz, 2);
    return self->synth && self->belt_clock ? ENTRAIN_OK : fail_memory(error);
}

static float quantise(double value, double steps)
{
    double code = (double)lrint(value * steps);
    return (float)((code < -steps ? -steps : code < steps ? code : steps - 1) / steps);
}

/* Takes the room as sampled on the belt's clock. Nothing here shifts phase, so the true offset is
 * exact. */
static void wear_belt(void *context, const float *heard, size_t count)
{
    rig *self = context;
    size_t kept = 0;
    float out[2 * STEP_FRAMES];
    for (size_t n = 0; n < count; n++, self->belt_made++) {
        double turns = (double)self->belt_made * mains_hz / self->belt_rate_hz;
        double mic = belt_gain * (self->polarity * heard[2 * n] +
                                  self->mic_noise * voice_noise(&self->belt_random) +
                                  self->hum * sin(2 * M_PI * (turns - floor(turns))));
        double breath = heard[2 * n + 1] + breath_noise * voice_noise(&self->belt_random);
        out[2 * kept] = quantise(mic / sqrt(1 + mic * mic), belt_steps);
        out[2 * kept + 1] = quantise(breath, belt_steps);
        kept += self->belt_made < self->dropout_start || self->belt_made >= self->dropout_end;
        if (kept == STEP_FRAMES || n + 1 == count) {
            entrain_stream_write(self->belt, out, kept);
            kept = 0;
        }
    }
}

static void make_step(rig *self)
{
    float voice[STEP_FRAMES], egg[STEP_FRAMES], room[2 * STEP_FRAMES];
    double airflow = self->singer.airflow, room_noise = amplitude_of(room_noise_db);
    voice_gesture gesture = singer_step(&self->singer, (double)STEP_FRAMES / DESK_RATE_HZ);
    voice_synth_render(self->synth, &gesture, voice, egg, STEP_FRAMES);
    for (size_t n = 0; n < STEP_FRAMES; n++) {
        room[2 * n] = (float)(voice[n] + room_noise * voice_noise(&self->desk_random));
        room[2 * n + 1] =
            (float)(airflow + (self->singer.airflow - airflow) * (double)n / STEP_FRAMES);
        self->desk_frames[2 * n] = quantise(room[2 * n], 0x1p23);
        self->desk_frames[2 * n + 1] =
            quantise(egg[n] + egg_noise * voice_noise(&self->desk_random), 0x1p23);
    }
    int64_t first = self->belt_start > self->made ? self->belt_start - self->made : 0;
    int64_t end = self->end - self->made < STEP_FRAMES ? self->end - self->made : STEP_FRAMES;
    self->made += end;
    if (first < end)
        resampler_process(self->belt_clock, room + 2 * first, (size_t)(end - first), wear_belt,
                          self);
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    (void)error;
    rig *self = entrain_node_state(node);
    int64_t stop = self->written + (int64_t)entrain_node_block_frames(node);
    while (self->written < stop && self->written < self->end) {
        if (self->written == self->made)
            make_step(self);
        int64_t end = stop < self->made ? stop : self->made;
        int64_t first = self->written > self->desk_start ? self->written : self->desk_start;
        if (first < end)
            entrain_stream_write(self->desk, self->desk_frames + 2 * (first % STEP_FRAMES),
                                 (size_t)(end - first));
        self->written = end;
    }
    if (self->written < self->end)
        return ENTRAIN_OK;
    entrain_node_done(node);
    resampler_finish(self->belt_clock, wear_belt, self);
    return ENTRAIN_OK;
}

static void destroy(entrain_node *node)
{
    rig *self = entrain_node_state(node);
    voice_synth_destroy(self->synth);
    resampler_destroy(self->belt_clock);
}

const entrain_node_type rig_node = {
    .abi = ENTRAIN_ABI,
    .name = "rig",
    .help = "Simulates a singer, a desk interface, and a worn device on its own clock",
    .outputs =
        (const entrain_port[]){
            {"desk", ENTRAIN_SIGNAL, 0, "voice and egg at 44100 Hz; an RMS of 1 is 120 dB"},
            {"belt", ENTRAIN_SIGNAL, 0, "mic and breath (airflow, outward up) at 8000 Hz"},
            {0}},
    .options =
        (const entrain_option[]){
            {"duration_s", ENTRAIN_NUMBER, "120", 0.01, 1e6, .unit = "s",
             .help = "The take's length; two minutes cover the voice once"},
            {"seed", ENTRAIN_INTEGER, "1", 0, 2147483647, .help = "Equal seeds give equal takes"},
            {"offset_s", ENTRAIN_NUMBER, "0.75", -600, 600, .unit = "s",
             .help = "How long after the desk the belt starts"},
            {"drift_ppm", ENTRAIN_NUMBER, "80", -10000, 10000, .unit = "ppm",
             .help = "How fast the belt's clock runs"},
            {"dropout_s", ENTRAIN_NUMBER, "0.12", 0, 600, .unit = "s",
             .help = "Time that the belt loses without saying so"},
            {"dropout_at_s", ENTRAIN_NUMBER, NULL, 0, 1e6, .unit = "s",
             .help = "When, on the desk's clock; otherwise half way"},
            {"noise_db", ENTRAIN_NUMBER, "45", 0, 120, .unit = "dB",
             .help = "The belt microphone's hiss, as a sound level"},
            {"hum_db", ENTRAIN_NUMBER, "50", 0, 120, .unit = "dB",
             .help = "Its 50 Hz hum, as a sound level"},
            {"inverted", ENTRAIN_BOOLEAN, "false", .help = "It is wired the other way round"},
            {0}},
    .state_size = sizeof(rig),
    .prepare = prepare,
    .start = start,
    .process = process,
    .destroy = destroy,
};
