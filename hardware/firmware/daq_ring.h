/* Frames on their way from a board's sampling interrupt to its main loop, on one processor core.
 * Every frame is numbered, also one that finds the ring full, so that the host sees the loss. */
#ifndef HARDWARE_FIRMWARE_DAQ_RING_H
#define HARDWARE_FIRMWARE_DAQ_RING_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The widest type that the processor reads in one go. */
#ifdef __AVR__
typedef uint8_t daq_index;
#else
typedef uint16_t daq_index;
#endif

/* The words of storage for a ring of this many frames. */
#define DAQ_RING_WORDS(frames, channels) (((frames) + 1) * ((channels) + 2))

typedef struct daq_ring {
    volatile uint16_t *words;
    volatile daq_index head, tail;
    daq_index slots;
    uint8_t channels;
    uint32_t counter; /* the interrupt's */
} daq_ring;

/* Empties the ring and counts from 0. The interrupt must be off. */
void daq_ring_init(daq_ring *self, volatile uint16_t *words, size_t word_count, uint8_t channels);

/* The interrupt's side. */
void daq_ring_push(daq_ring *self, const uint16_t *codes);

/* The main loop's side. The last two need a frame to be waiting. */
daq_index daq_ring_waiting(const daq_ring *self);
uint32_t daq_ring_next_counter(const daq_ring *self);
void daq_ring_pop(daq_ring *self, uint16_t *codes);

#ifdef __cplusplus
}
#endif
#endif
