/* Applies a clock map to a signal. Frames on the device's clock and knots go in, in any order;
 * frames on the reference's clock come out, at the same nominal rate, the first at its time 0 and
 * the last where the device ends. What comes out does not depend on the order or the block sizes.
 *
 * Times that the device does not cover come out as gaps. After a jump back, the frames that would
 * cover a time again are left out. Interpolation never reaches across a gap or a jump. Waiting
 * frames lie on a tape, so memory is flat. One thread at a time. */
#ifndef CORE_RETIMER_H
#define CORE_RETIMER_H

#include "entrain/stream.h"

typedef enum retimer_method {
    RETIMER_RESAMPLE, /* band-limited; held channels take the nearest sample */
    RETIMER_NEAREST,  /* every channel takes the nearest sample */
    RETIMER_SILENCE   /* keeps every sample and only puts gaps in, so a fast device falls behind */
} retimer_method;

#define RETIMER_METHODS "resample|nearest|silence"

typedef struct retimer retimer;

/* Uses the rate and the fields' ENTRAIN_FIELD_HELD. NULL when memory has run out. */
retimer *retimer_create(const entrain_stream_info *signal, retimer_method method);
void retimer_destroy(retimer *self);

/* Appends interleaved frames; with `lost`, a gap, whose samples are not looked at again. */
entrain_status retimer_push(retimer *self, const float *samples, size_t frames, bool lost,
                            entrain_error *error);
entrain_status retimer_add_knot(retimer *self, double device_s, double reference_s,
                                entrain_error *error);
void retimer_end_frames(retimer *self);
void retimer_end_knots(retimer *self);

/* For live runs. Up to this time, what cannot be given yet comes out as a gap instead. */
void retimer_give_up_until(retimer *self, double reference_s);
/* For live runs. Frames before this time that are still waiting come out as a gap. */
void retimer_forget(retimer *self, double device_s);

typedef struct retimed {
    const float *samples; /* interleaved, and valid until the next pull; NULL: a gap */
    uint64_t frames;      /* 0: more input is needed, or all is done */
} retimed;

entrain_status retimer_pull(retimer *self, retimed *run, entrain_error *error);
/* True once the last frame has been pulled. */
bool retimer_done(const retimer *self);
/* The furthest that RETIMER_SILENCE has fallen behind. */
double retimer_worst_lag_s(const retimer *self);

#endif
