#include "sync/fingerprint.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/dsp/fft.h"
#include "core/dsp/vectorised.h"

enum {
    SIZE = 512,
    HOP = 256,
    BINS = SIZE / 2,
    LOWEST_BIN = 6,
    HIGHEST_BIN = 240,
    PEAKS = 6,   /* at most, in a frame */
    WARM_UP = 4, /* frames before the past is known */
    BATCH = 32,  /* frames read at a time */
    SLICE = 256, /* frames in the longest slice */
    RING = 2 * SLICE,
    SEPARATION = 2 /* frames between two shifts that count as different */
};

static const float PAST_WEIGHT = 0.15F; /* forgets in about 0.2 s */
static const float RISE = 2;            /* over the past's power */
static const double SILENT_POWER = 1e-9, STEADY_SHARE = 0.005;

/* The bins of a frame's peaks; 0: none. */
typedef struct peaks {
    uint8_t bins[PEAKS];
} peaks;

struct fingerprint {
    track *sound;
    tape *frames;
    real_fft *fft;
    float window[SIZE], past[BINS];
    float rises[3][BINS]; /* the newest frame's and the two before */
    int64_t next, warm;   /* the frame to analyse, and how many in a row came before it */
    double power, rising_power, analysed;
};

fingerprint *fingerprint_create(track *sound)
{
    fingerprint *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->sound = sound;
    self->frames = tape_create(sizeof(peaks));
    self->fft = real_fft_create(SIZE);
    if (!self->frames || !self->fft) {
        fingerprint_destroy(self);
        return NULL;
    }
    for (int i = 0; i < SIZE; i++)
        self->window[i] = (float)(0.5 - 0.5 * cos(2 * M_PI * i / SIZE));
    return self;
}

void fingerprint_destroy(fingerprint *self)
{
    if (!self)
        return;
    tape_destroy(self->frames);
    real_fft_destroy(self->fft);
    free(self);
}

static int64_t frame_at(double time_s)
{
    return (int64_t)floor(fmax(0, time_s) * TRACK_RATE / HOP);
}

static float larger(float a, float b)
{
    return a > b ? a : b;
}

VECTORISED static void measure_rises(fingerprint *self, const float *restrict samples,
                                     float *restrict rises)
{
    float *restrict windowed = self->fft->samples;
    for (int i = 0; i < SIZE; i++)
        windowed[i] = samples[i] * self->window[i];
    real_fft_forward(self->fft);
    const float *restrict bins = (const float *)self->fft->bins;
    float weight = larger(PAST_WEIGHT, 1 / (float)(self->warm + 1));
    float counts = self->warm >= WARM_UP;
    for (int k = 0; k < BINS; k++) {
        float power = bins[2 * k] * bins[2 * k] + bins[2 * k + 1] * bins[2 * k + 1];
        rises[k] = counts * larger(0, power - RISE * self->past[k]);
        self->past[k] += weight * (power - self->past[k]) + 1e-25F;
    }
    if (self->warm < WARM_UP)
        return;
    float power[VECTOR_LANES] = {0}, rising_power[VECTOR_LANES] = {0};
    for (int k = 0; k < BINS; k += VECTOR_LANES)
        for (int lane = 0; lane < VECTOR_LANES; lane++) {
            power[lane] += self->past[k + lane];
            rising_power[lane] += rises[k + lane];
        }
    for (int lane = 0; lane < VECTOR_LANES; lane++) {
        self->power += power[lane];
        self->rising_power += rising_power[lane];
    }
    self->analysed++;
}

VECTORISED static peaks pick_peaks(const float *before, const float *now, const float *after)
{
    float scores[BINS];
    for (int k = LOWEST_BIN; k < HIGHEST_BIN; k++) {
        float around =
            larger(larger(larger(now[k - 2], now[k - 1]), larger(now[k + 1], now[k + 2])),
                   larger(before[k], after[k]));
        /* Most sound is strongest at the bottom, where a small microphone hears least. */
        scores[k] = now[k] > around ? now[k] * (float)k : 0;
    }
    peaks found = {{0}};
    float best[PEAKS] = {0};
    for (int k = LOWEST_BIN; k < HIGHEST_BIN; k++) {
        if (scores[k] <= best[PEAKS - 1])
            continue;
        int place = PEAKS - 1;
        for (; place > 0 && scores[k] > best[place - 1]; place--) {
            best[place] = best[place - 1];
            found.bins[place] = found.bins[place - 1];
        }
        best[place] = scores[k];
        found.bins[place] = (uint8_t)k;
    }
    return found;
}

/* A frame's peaks are known one frame late, so all times on the tape are late alike. */
static void append(fingerprint *self, peaks found)
{
    if (!self->sound->error.status)
        tape_append(self->frames, &found, 1, &self->sound->error);
    self->next++;
}

void fingerprint_prepare(fingerprint *self, time_span span)
{
    int64_t first = frame_at(span.from_s) - 2 * WARM_UP;
    int64_t end = frame_at(fmin(span.to_s, track_visible_s(self->sound))) - 1;
    for (; self->next < first; self->warm = 0)
        append(self, (peaks){{0}});
    tape_forget(self->frames, first);
    while (self->next < end) {
        float samples[BATCH * HOP + SIZE];
        track_read(self->sound, self->next * HOP, samples, BATCH * HOP + SIZE);
        for (int i = 0; i < BATCH && self->next < end; i++, self->warm++) {
            float *newest = self->rises[self->next % 3];
            measure_rises(self, samples + i * HOP, newest);
            append(self, pick_peaks(self->rises[(self->next + 1) % 3],
                                    self->rises[(self->next + 2) % 3], newest));
        }
    }
}

sound_kind fingerprint_sound_kind(const fingerprint *self)
{
    const double full_scale = 3.0 / 16 * SIZE * SIZE; /* a Hann window's gain, over half the bins */
    if (self->power <= SILENT_POWER * full_scale * self->analysed)
        return SOUND_SILENT;
    return self->rising_power < STEADY_SHARE * self->power ? SOUND_STEADY : SOUND_CHANGING;
}

static void read_peaks(fingerprint *self, int64_t first, int64_t end, peaks *frames)
{
    memset(frames, 0, SLICE * sizeof *frames);
    if (end > first && !self->sound->error.status)
        tape_read(self->frames, first, frames, (size_t)(end - first < SLICE ? end - first : SLICE),
                  &self->sound->error);
}

/* Keeps `best` in order, with no two shifts close together. */
static void rank(fingerprint_vote *best, size_t count, fingerprint_vote vote)
{
    size_t place = count - 1;
    if (vote.votes <= best[place].votes)
        return;
    for (size_t i = 0; i < count; i++)
        if (best[i].votes > 0 &&
            fabs(best[i].shift_s - vote.shift_s) < (double)SEPARATION * HOP / TRACK_RATE)
            place = i;
    if (vote.votes <= best[place].votes)
        return;
    for (; place > 0 && vote.votes > best[place - 1].votes; place--)
        best[place] = best[place - 1];
    best[place] = vote;
}

void fingerprint_match(fingerprint *slice_of, time_span slice, fingerprint *searched,
                       time_span span, time_span favoured, fingerprint_vote *best, size_t count)
{
    /* For each bin, the slice's frames that have a peak there. */
    uint8_t frames_of[BINS][SLICE / 2 + 1], counts[BINS] = {0};
    peaks frames[SLICE];
    int64_t origin = frame_at(slice.from_s);
    read_peaks(slice_of, origin, frame_at(slice.to_s), frames);
    for (int frame = 0; frame < SLICE; frame++)
        for (const uint8_t *bin = frames[frame].bins; bin < frames[frame].bins + PEAKS && *bin;
             bin++)
            if (counts[*bin] <= SLICE / 2)
                frames_of[*bin][counts[*bin]++] = (uint8_t)frame;

    /* The votes for a shift are all in one slice's length later, so a ring holds those open. */
    float ring[RING] = {0}, before = 0;
    memset(best, 0, count * sizeof *best);
    int64_t first = frame_at(span.from_s), end = frame_at(span.to_s);
    for (int64_t at = first; at < end + SLICE; at++) {
        if ((at - first) % SLICE == 0)
            read_peaks(searched, at, end, frames);
        const uint8_t *bins = frames[(at - first) % SLICE].bins;
        for (const uint8_t *bin = bins; bin < bins + PEAKS && *bin; bin++) {
            /* A frequency that comes again and again says less. */
            float weight = 1 / sqrtf((float)counts[*bin] + 1);
            for (int i = 0; i < counts[*bin]; i++)
                ring[(at + RING - frames_of[*bin][i]) % RING] += weight;
        }
        /* The true shift falls between two frames, and shares its votes between them. */
        float *closed = &ring[(at + RING - SLICE + 1) % RING], votes = before + *closed;
        double shift = (double)(at - SLICE - origin) + (votes > 0 ? *closed / votes : 0);
        fingerprint_vote vote = {shift * HOP / TRACK_RATE, votes};
        rank(best, count - 1, vote);
        if (vote.shift_s >= favoured.from_s && vote.shift_s <= favoured.to_s)
            rank(best + count - 1, 1, vote);
        before = *closed;
        *closed = 0;
    }
}
