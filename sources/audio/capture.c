#include "sources/audio/capture.h"

#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "core/ring.h"

static const double hold_s = 0.25;     /* and at least HOLD_BLOCKS */
static const double late_share = 0.75; /* of a block: drivers lose whole ones, or more */

static const double unreported_loss_s = 1; /* as when a sound server drops it without a word */
static const double slowest_drift = 3e-4;  /* of a sound card against the computer */
enum { HOLD_BLOCKS = 4, SMALLEST_BLOCK = 16 };

typedef struct block_note {
    double end_s;
    uint64_t dropped_before;
    uint32_t frames;
    bool overflowed;
} block_note;

struct capture {
    size_t frame_bytes;
    double rate_hz;
    entrain_node *node;
    ring *samples, *notes;

    /* The callback's. */
    uint64_t dropped;
    bool overflowed;
    _Atomic double heard_s;

    /* The reader's. */
    bool started, has_next;
    block_note next;
    double origin_s;   /* when frame 0 would have come, by the promptest callbacks */
    uint64_t position; /* frames and gaps so far, with those below */
    uint64_t waited;   /* the gap written by the clock since the last block */
    uint64_t gap_ready, frames_ready, overflows;
    struct held {
        uint64_t frames, blocks;
        double since_s, least_late_s, block_s;
        bool overflowed;
    } held;
};

capture *capture_create(size_t channels, double rate_hz, double duration_s, entrain_node *node,
                        double start_s)
{
    capture *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    size_t frames = (size_t)(duration_s * rate_hz);
    self->frame_bytes = channels * sizeof(float);
    self->rate_hz = rate_hz;
    self->node = node;
    self->origin_s = start_s;
    self->samples = ring_create(frames * self->frame_bytes);
    self->notes = ring_create((frames / SMALLEST_BLOCK + 1) * sizeof(block_note));
    if (self->samples && self->notes)
        return self;
    capture_destroy(self);
    return NULL;
}

void capture_destroy(capture *self)
{
    if (!self)
        return;
    ring_destroy(self->samples);
    ring_destroy(self->notes);
    free(self);
}

void capture_block(const audio_block *block, void *context)
{
    capture *self = context;
    self->heard_s = block->end_s;
    self->overflowed |= block->overflowed;
    if (!block->input || ring_space(self->notes) < sizeof(block_note) ||
        !ring_write(self->samples, block->input, block->frames * self->frame_bytes)) {
        self->dropped += block->frames;
        return;
    }
    block_note note = {block->end_s, self->dropped, (uint32_t)block->frames, self->overflowed};
    ring_write(self->notes, &note, sizeof note);
    self->dropped = 0;
    self->overflowed = false;
    if (self->node)
        entrain_node_wake(self->node);
}

static void add_gap(capture *self, uint64_t frames)
{
    self->gap_ready += frames;
    self->position += frames;
}

static void release(capture *self)
{
    double late_s = self->held.least_late_s;
    if (late_s > (self->held.overflowed ? late_share * self->held.block_s : unreported_loss_s))
        add_gap(self, (uint64_t)llround(late_s * self->rate_hz));
    else
        self->origin_s += late_s;
    self->frames_ready = self->held.frames;
    self->held = (struct held){0};
}

static void judge(capture *self, const block_note *note)
{
    double block_s = note->frames / self->rate_hz;
    self->overflows += note->overflowed && self->started;
    self->position += note->frames;
    double late_s = note->end_s - self->origin_s - (double)self->position / self->rate_hz;
    /* The wait for the first block is no loss, unless it has already been written as one. */
    if (!self->started && self->position == note->frames) {
        self->origin_s += late_s;
        late_s = 0;
    }
    self->started = true;
    if (!self->held.blocks++) {
        self->held.since_s = note->end_s;
        self->held.block_s = block_s;
        self->held.least_late_s = late_s;
    }
    self->held.frames += note->frames;
    self->held.overflowed |= note->overflowed;
    self->held.least_late_s = fmin(self->held.least_late_s, late_s);
    if (late_s < late_share * self->held.block_s) {
        self->held.least_late_s = fmin(late_s, slowest_drift * block_s);
        self->held.overflowed = false;
        release(self);
    } else if (self->held.blocks >= HOLD_BLOCKS && note->end_s - self->held.since_s >= hold_s) {
        release(self);
    }
}

/* False if no block is waiting. */
static bool take_note(capture *self)
{
    self->has_next = self->has_next || ring_read(self->notes, &self->next, sizeof self->next);
    if (!self->has_next)
        return false;
    if (self->next.dropped_before && self->held.blocks) {
        release(self);
    } else if (self->next.dropped_before) {
        uint64_t dropped = self->next.dropped_before;
        add_gap(self, dropped > self->waited ? dropped - self->waited : 0);
        self->next.dropped_before = 0;
    } else {
        self->has_next = false;
        self->waited = 0;
        judge(self, &self->next);
    }
    return true;
}

capture_piece capture_take(capture *self, float *samples, size_t frames)
{
    while (!self->gap_ready && !self->frames_ready && take_note(self))
        continue;
    capture_piece piece = {self->gap_ready, self->gap_ready > 0};
    self->gap_ready = 0;
    if (piece.lost)
        return piece;
    piece.frames = frames < self->frames_ready ? frames : self->frames_ready;
    self->frames_ready -= piece.frames;
    ring_read(self->samples, samples, (size_t)piece.frames * self->frame_bytes);
    return piece;
}

void capture_flush(capture *self)
{
    if (self->held.blocks)
        release(self);
}

bool capture_wait(capture *self, double now_s, double patience_s)
{
    double overdue_s = now_s - patience_s - self->origin_s - (double)self->position / self->rate_hz;
    if (self->held.blocks) {
        if (now_s - self->next.end_s > patience_s)
            release(self);
        return false;
    }
    if (overdue_s <= 0 || now_s - self->heard_s < patience_s)
        return false;
    uint64_t frames = (uint64_t)(overdue_s * self->rate_hz);
    add_gap(self, frames);
    self->waited += frames;
    self->held.overflowed = true; /* so that the rest of the outage is a gap too */
    return true;
}

uint64_t capture_overflows(const capture *self)
{
    return self->overflows;
}
