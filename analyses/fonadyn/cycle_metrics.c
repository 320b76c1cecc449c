#include "analyses/fonadyn/cycle_metrics.h"

#include <complex.h>
#include <string.h>

#include "core/dsp/units.h"
#include "core/dsp/vectorised.h"

/* Under the step of a 24-bit converter: only rounding is left there. */
static const double FLAT_RANGE = 1e-7;
static const double SILENT_POWER = 1e-20;
/* The power of the first difference against the signal's: 2 for white noise, and under 0.1 for
 * an EGG at 44.1 kHz. Short cycles get more room, for there a sine's own share counts. */
static const double HISS_ROUGHNESS = 0.6;

typedef struct moments {
    double sum, squares, cubes;
    float lowest, highest;
} moments;

typedef struct moment_lanes {
    float sum[VECTOR_LANES], squares[VECTOR_LANES], cubes[VECTOR_LANES];
    float lowest[VECTOR_LANES], highest[VECTOR_LANES];
} moment_lanes;

static inline void add_to_lane(moment_lanes *lanes, size_t lane, float x)
{
    lanes->sum[lane] += x;
    lanes->squares[lane] += x * x;
    lanes->cubes[lane] += x * x * x;
    lanes->lowest[lane] = x < lanes->lowest[lane] ? x : lanes->lowest[lane];
    lanes->highest[lane] = x > lanes->highest[lane] ? x : lanes->highest[lane];
}

/* Of x[n] - weight * before[n]. */
VECTORISED static moments moments_of(const float *x, const float *before, float weight,
                                     size_t count)
{
    moment_lanes lanes = {0};
    for (size_t lane = 0; lane < VECTOR_LANES; lane++)
        lanes.lowest[lane] = lanes.highest[lane] = x[0] - weight * before[0];
    size_t n = 0;
    for (; n + VECTOR_LANES <= count; n += VECTOR_LANES)
#pragma GCC unroll 1
        for (size_t lane = 0; lane < VECTOR_LANES; lane++)
            add_to_lane(&lanes, lane, x[n + lane] - weight * before[n + lane]);
    for (size_t lane = 0; n < count; n++, lane++)
        add_to_lane(&lanes, lane, x[n] - weight * before[n]);

    moments all = {.lowest = lanes.lowest[0], .highest = lanes.highest[0]};
    for (size_t lane = 0; lane < VECTOR_LANES; lane++) {
        all.sum += lanes.sum[lane];
        all.squares += lanes.squares[lane];
        all.cubes += lanes.cubes[lane];
        all.lowest = lanes.lowest[lane] < all.lowest ? lanes.lowest[lane] : all.lowest;
        all.highest = lanes.highest[lane] > all.highest ? lanes.highest[lane] : all.highest;
    }
    return all;
}

static moments value_moments(const float *x, size_t count)
{
    return moments_of(x, x, 0, count);
}

void measure_voice(glottal_cycle *cycle, voice_tracks tracks, size_t count)
{
    moments voice = value_moments(tracks.voice, count);
    double power = voice.squares / (double)count;
    if (power < SILENT_POWER)
        return;
    cycle->level_dbfs = power_to_db(power);
    cycle->crest = fmaxf(voice.highest, -voice.lowest) / sqrt(power);
    double high = 0, low = 0;
    for (size_t n = 0; n < count; n++) {
        high += tracks.high_power[n];
        low += tracks.low_power[n];
    }
    cycle->spec_bal_db = power_to_db(high / low);
}

static void trace_pulse(float *pulse, const float *egg, size_t count, float lowest, float range)
{
    float step = (float)count / PULSE_POINTS, scale = 1 / range;
    for (int i = 0; i < PULSE_POINTS; i++) {
        float place = (float)i * step;
        int n = (int)place;
        float value = (egg[n] + (place - (float)n) * (egg[n + 1] - egg[n]) - lowest) * scale;
        pulse[i] = value < 0 ? 0 : value > 1 ? 1 : value;
    }
}

bool measure_contact(glottal_cycle *cycle, const float *egg, size_t count)
{
    /* The step into the first sample is the zero crossing, which is often the steepest. */
    moments value = value_moments(egg, count), slope = moments_of(egg, egg - 1, 1, count);
    double range = value.highest - value.lowest, turn = 2 * M_PI / (double)count;
    if (range < FLAT_RANGE || slope.squares > (HISS_ROUGHNESS + 2 * turn * turn) * value.squares)
        return false;
    cycle->qci = (value.sum / (double)count - value.lowest) / range;
    cycle->qdelta = slope.highest / (range / 2 * sin(turn));
    cycle->ic = cycle->qci * log10(fmax(cycle->qdelta, 1));
    cycle->skew = slope.cubes * sqrt((double)count / slope.squares) / slope.squares;
    trace_pulse(cycle->pulse, egg, count, value.lowest, (float)range);
    return true;
}

/* Goertzel's recurrence waits on its own last result, so many harmonics cost no more than one. */
typedef double four_doubles __attribute__((vector_size(4 * sizeof(double))));
enum { BANK_VECTORS = 3, BANK_SIZE = 4 * BANK_VECTORS };

typedef struct resonator_bank {
    double twice_cosine[BANK_SIZE], last[BANK_SIZE], before[BANK_SIZE];
} resonator_bank;

VECTORISED static void resonate(resonator_bank *bank, const float *x, size_t count)
{
    four_doubles gain[BANK_VECTORS], last[BANK_VECTORS] = {0}, before[BANK_VECTORS] = {0};
    memcpy(gain, bank->twice_cosine, sizeof gain);
    for (size_t n = 0; n < count; n++)
        for (size_t v = 0; v < BANK_VECTORS; v++) {
            four_doubles next = gain[v] * last[v] + ((double)x[n] - before[v]);
            before[v] = last[v];
            last[v] = next;
        }
    memcpy(bank->last, last, sizeof last);
    memcpy(bank->before, before, sizeof before);
}

static void transform(const float *x, size_t count, size_t harmonics, double complex *spectrum)
{
    double complex step = cexp(I * 2 * M_PI / (double)count), turn = 1, turns[BANK_SIZE];
    for (size_t first = 0; first < harmonics; first += BANK_SIZE) {
        resonator_bank bank;
        for (size_t k = 0; k < BANK_SIZE; k++) {
            turns[k] = turn *= step;
            bank.twice_cosine[k] = 2 * creal(turn);
        }
        resonate(&bank, x, count);
        for (size_t k = 0; k < BANK_SIZE && first + k < harmonics; k++)
            spectrum[first + k] = (turns[k] * bank.last[k] - bank.before[k]) / (double)count;
    }
}

void measure_harmonics(glottal_cycle *cycle, const float *egg, size_t count, size_t harmonics)
{
    double complex spectrum[MAX_HARMONICS];
    transform(egg, count, harmonics, spectrum);
    double fundamental = SILENT_POWER, overtones = SILENT_POWER;
    for (size_t k = 0; k < harmonics; k++) {
        double real = creal(spectrum[k]), imaginary = cimag(spectrum[k]);
        double power = real * real + imaginary * imaginary + SILENT_POWER;
        cycle->levels_bel[k] = log10f((float)power);
        cycle->phases[k] = atan2f((float)imaginary, (float)real);
        *(k == 0 ? &fundamental : &overtones) += power;
    }
    /* FonaDyn doubles the overtones' amplitude, which adds 6 dB. */
    cycle->hrf_db = power_to_db(4 * overtones / fundamental);

    double sum = 0, squares = 0;
    for (size_t n = 0; n < count; n++) {
        sum += egg[n];
        squares += (double)egg[n] * egg[n];
    }
    double one_side = (squares - sum * sum / (double)count) / (double)count / 2;
    cycle->residual_bel = log10(fmax((one_side - fundamental - overtones) / fundamental, 1e-12));
}
