#include "daq_ring.h"

enum { COUNTER_WORDS = 2 };

void daq_ring_init(daq_ring *self, volatile uint16_t *words, size_t word_count, uint8_t channels)
{
    const daq_index most = (daq_index)-1;
    size_t slots = word_count / ((size_t)channels + COUNTER_WORDS);
    self->words = words;
    self->head = self->tail = 0;
    self->slots = slots < most ? (daq_index)slots : most;
    self->channels = channels;
    self->counter = 0;
}

static volatile uint16_t *slot(const daq_ring *self, daq_index index)
{
    return self->words + (size_t)index * ((size_t)self->channels + COUNTER_WORDS);
}

static daq_index after(const daq_ring *self, daq_index index)
{
    return index + 1 == self->slots ? 0 : (daq_index)(index + 1);
}

void daq_ring_push(daq_ring *self, const uint16_t *codes)
{
    uint32_t counter = self->counter++;
    daq_index next = after(self, self->head);
    if (next == self->tail)
        return;
    volatile uint16_t *words = slot(self, self->head);
    words[0] = (uint16_t)counter;
    words[1] = (uint16_t)(counter >> 16);
    for (uint8_t c = 0; c < self->channels; c++)
        words[COUNTER_WORDS + c] = codes[c];
    self->head = next;
}

daq_index daq_ring_waiting(const daq_ring *self)
{
    daq_index head = self->head, tail = self->tail;
    return (daq_index)(head >= tail ? head - tail : self->slots - tail + head);
}

uint32_t daq_ring_next_counter(const daq_ring *self)
{
    const volatile uint16_t *words = slot(self, self->tail);
    return (uint32_t)words[1] << 16 | words[0];
}

void daq_ring_pop(daq_ring *self, uint16_t *codes)
{
    const volatile uint16_t *words = slot(self, self->tail);
    for (uint8_t c = 0; c < self->channels; c++)
        codes[c] = words[COUNTER_WORDS + c];
    self->tail = after(self, self->tail);
}
