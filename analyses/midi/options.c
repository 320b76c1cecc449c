#include "analyses/midi/options.h"

#include <math.h>
#include <string.h>

#include "core/fo_range.h"

/* The semitones above the tonic that each scale allows, in the order of the choices. */
#define SCALE_NAMES "chromatic|major|minor|harmonic-minor|pentatonic|minor-pentatonic|blues"
static const char *const SCALES[] = {"xxxxxxxxxxxx", "x-x-xx-x-x-x", "x-xx-x-xx-x-", "x-xx-x-xx--x",
                                     "x-x-x--x-x--", "x--x-x-x--x-", "x--x-xxx--x-"};
#define TONIC_NAMES "C|C#|Db|D|D#|Eb|E|F|F#|Gb|G|G#|Ab|A|A#|Bb|B"
static const int TONICS[] = {0, 1, 1, 2, 3, 3, 4, 5, 6, 6, 7, 8, 8, 9, 10, 10, 11};

const entrain_option midi_options[] = {
    {"signal", ENTRAIN_CHOICE, "mic", .choices = "mic|egg", .help = "What the voice comes from"},
    {"mode", ENTRAIN_CHOICE, "notes", .choices = "notes|glide",
     .help = "A note for each sung note, or one for each phonation, bent to follow it"},
    {"causal", ENTRAIN_BOOLEAN, "false",
     .help = "Decide without looking ahead, as a live run always does"},
    FO_RANGE_OPTIONS("63"),
    {"threshold_dbfs", ENTRAIN_NUMBER, "-65", -120, 20, .unit = "dBFS",
     .help = "Nothing softer starts a note, however quiet the room"},
    {"bend", ENTRAIN_BOOLEAN,
     .help = "Follow the voice with pitch bend; on unless a scale is chosen"},
    {"bend_range", ENTRAIN_INTEGER, "12", 1, 48, .unit = "semitones",
     .help = "The reach of a full bend"},
    {"scale", ENTRAIN_CHOICE, "chromatic", .choices = SCALE_NAMES,
     .help = "The keys that may be played"},
    {"tonic", ENTRAIN_CHOICE, "C", .choices = TONIC_NAMES,
     .help = "The first note of the scale, as played"},
    {"tuning_hz", ENTRAIN_NUMBER, "440", 380, 500, .unit = "Hz",
     .help = "The sung pitch that plays A4"},
    {"transpose", ENTRAIN_INTEGER, "0", -48, 48, .unit = "semitones",
     .help = "Added to every note"},
    {"velocity", ENTRAIN_INTEGER, NULL, 1, 127,
     .help = "One velocity for all notes; by default it follows the level"},
    {"expression", ENTRAIN_BOOLEAN, "true", .help = "Follow the level with controller 11"},
    {"soft_dbfs", ENTRAIN_NUMBER, "-65", -120, 20, .unit = "dBFS",
     .help = "The level for a velocity and expression of 1"},
    {"loud_dbfs", ENTRAIN_NUMBER, "-15", -120, 20, .unit = "dBFS",
     .help = "The level for a velocity and expression of 127"},
    {"channel", ENTRAIN_INTEGER, "1", 1, 16, .help = "The MIDI channel"},
    {"program", ENTRAIN_INTEGER, NULL, 1, 128, .help = "The instrument to select at the start"},
    {0}};

static unsigned allowed_keys(const entrain_node *node)
{
    const char *steps = SCALES[entrain_option_integer(node, "scale")];
    int tonic = TONICS[entrain_option_integer(node, "tonic")];
    unsigned keys = 0;
    for (int step = 0; step < 12; step++)
        keys |= (unsigned)(steps[step] == 'x') << (tonic + step) % 12;
    return keys;
}

entrain_status midi_options_read(entrain_node *node, const entrain_stream_info *voice,
                                 converter_settings *settings, entrain_error *error)
{
    bool chromatic = entrain_option_integer(node, "scale") == 0;
    performer_settings playing = {
        .channel = entrain_option_integer(node, "channel") - 1,
        .program = entrain_option_integer(node, "program") - 1,
        .velocity = entrain_option_integer(node, "velocity"),
        .expression = entrain_option_flag(node, "expression"),
        .soft_db = entrain_option_number(node, "soft_dbfs"),
        .loud_db = entrain_option_number(node, "loud_dbfs"),
        .bend = entrain_option_given(node, "bend") ? entrain_option_flag(node, "bend") : chromatic,
        .bend_range = entrain_option_integer(node, "bend_range"),
        .shift = entrain_option_integer(node, "transpose") +
                 12 * log2(440 / entrain_option_number(node, "tuning_hz")),
        .scale = allowed_keys(node),
        .causal = entrain_option_flag(node, "causal")};
    if (playing.loud_db <= playing.soft_db)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "loud_dbfs is %g; make it higher than soft_dbfs, which is %g",
                            playing.loud_db, playing.soft_db);
    *settings =
        (converter_settings){.rate_hz = voice->rate_hz,
                             .threshold_db = entrain_option_number(node, "threshold_dbfs"),
                             .egg = strcmp(entrain_option_text(node, "signal"), "egg") == 0,
                             .glide = strcmp(entrain_option_text(node, "mode"), "glide") == 0,
                             .performer = playing};
    return fo_range_read(node, voice, &settings->lowest_hz, &settings->highest_hz, error);
}
