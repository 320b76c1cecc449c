#include "sync/jump.h"

#include <math.h>

enum { LONGEST_S = 24, MOST_FRAMES = LONGEST_S * BLOCK_FRAMES };

static const double FRAME_S = 1.0 / BLOCK_FRAMES;
static const double TYPICAL_STRENGTH = 2.5, GREATEST_STRENGTH = 6; /* of a frame that fits */
static const double TAIL = 0.025;
static const double HOLE_SLACK_S = 0.25, HOLE_LENGTH_SLACK_S = 0.001;

/* Log odds that each frame fits the line. Even on the right line, a frame may well be silent. */
static void weigh_frames(covariance *comparer, const measurement *on, double from_s, int frames,
                         double *odds)
{
    for (int frame = 0; frame < frames; frame++) {
        if (frame % BLOCK_FRAMES == 0)
            covariance_load(comparer, on->fitted.line, from_s + frame * FRAME_S, INFINITY);
        double strength = on->polarity * covariance_frame_strength(comparer, frame % BLOCK_FRAMES);
        double surplus = fmin(strength, GREATEST_STRENGTH) - TYPICAL_STRENGTH / 2;
        odds[frame] = log(0.5 + 0.5 * exp(TYPICAL_STRENGTH * surplus));
    }
}

/* The middle of the places that the sound leaves open, and how far they spread. */
static jump_place listen(covariance *comparer, const measurement *after, double from_s, double to_s,
                         double inserted_s)
{
    int frames = (int)((to_s - from_s) / FRAME_S);
    double old_odds[MOST_FRAMES], new_odds[MOST_FRAMES], chances[MOST_FRAMES + 1] = {0};
    weigh_frames(comparer, after - 1, from_s, frames, old_odds);
    weigh_frames(comparer, after, from_s + inserted_s, frames, new_odds);
    double best = 0, total = 0;
    for (int i = 0; i < frames; i++) {
        chances[i + 1] = chances[i] + old_odds[i] - new_odds[i];
        best = fmax(best, chances[i + 1]);
    }
    for (int i = 0; i <= frames; i++)
        chances[i] = total += exp(chances[i] - best);
    int earliest = 0, latest = frames;
    while (earliest < frames && chances[earliest] < TAIL * total)
        earliest++;
    while (latest > 0 && chances[latest - 1] > (1 - TAIL) * total)
        latest--;
    return (jump_place){from_s + (earliest + latest) * FRAME_S / 2,
                        ((latest - earliest) / 2.0 + 1) * FRAME_S};
}

/* Moves `place` to the nearest hole that could have caused the jump. `shift_s` takes the track's
 * time to the device's, and `surplus_s` is how much too much the track holds. */
static bool find_hole(const track *sound, double shift_s, double surplus_s, jump_place *place)
{
    double nearest_s = place->within_s + HOLE_SLACK_S, found_s = NAN;
    for (const track_hole *hole = sound->holes; hole < sound->holes + sound->hole_count; hole++) {
        bool fits = hole->lost || fabs(hole->to_s - hole->from_s - surplus_s) < HOLE_LENGTH_SLACK_S;
        double away_s =
            fmax(hole->from_s + shift_s - place->device_s, place->device_s - hole->to_s - shift_s);
        if (fits && away_s < nearest_s && hole->to_s < track_visible_s(sound)) {
            nearest_s = away_s;
            found_s = hole->from_s + shift_s;
        }
    }
    if (!isnan(found_s))
        *place = (jump_place){found_s, HOLE_LENGTH_SLACK_S};
    return !isnan(found_s);
}

jump_place jump_find(covariance *comparer, const track *reference, const track *device,
                     const measurement *after)
{
    const measurement *before = after - 1;
    double old_offset_s = clock_line_offset_s(before->fitted.line, after->from_s);
    double size_s = clock_line_offset_s(after->fitted.line, after->from_s) - old_offset_s;
    /* After a jump back, the device holds that much which fits neither line. */
    double inserted_s = fmax(0, -size_s);
    double from_s = before->from_s, to_s = fmax(from_s, after->to_s - inserted_s);
    jump_place place = {(from_s + to_s) / 2, (to_s - from_s) / 2};
    if (to_s - from_s < LONGEST_S)
        place = listen(comparer, after, from_s, to_s, inserted_s);
    if (!find_hole(device, 0, -size_s, &place))
        find_hole(reference, -old_offset_s, size_s, &place);
    return place;
}
