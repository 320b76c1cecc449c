/* The envelopes of the wavelet filters, after Kawahara, Sakakibara, Morise and Ishimoto (2019).
 * Each is stretched to the RMS duration of the six-term cosine series over three carrier periods
 * each way, so that they differ in their side lobes and not in their resolution. */
#ifndef ANALYSES_PITCH_ENVELOPE_H
#define ANALYSES_PITCH_ENVELOPE_H

typedef enum envelope_kind {
    ENVELOPE_SIX_TERM,
    ENVELOPE_HANN,
    ENVELOPE_HAMMING,
    ENVELOPE_BLACKMAN,
    ENVELOPE_NUTTALL,
    ENVELOPE_KAISER,
    ENVELOPE_DPSS
} envelope_kind;

#define ENVELOPE_NAMES "six-term|hann|hamming|blackman|nuttall|kaiser|dpss"

enum { ENVELOPE_LEGENDRE_TERMS = 24 };

typedef struct envelope {
    envelope_kind kind;
    double half_width_periods;
    double legendre[ENVELOPE_LEGENDRE_TERMS]; /* DPSS: the weights of P0, P2, P4... */
} envelope;

envelope envelope_design(envelope_kind kind, double stretch);

/* The height at so many carrier periods from the centre, where it is 1. */
double envelope_at(const envelope *self, double periods);

#endif
