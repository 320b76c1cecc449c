/* entrain's firmware for an ATmega328P at 16 MHz: Arduino Uno, Nano and Pro Mini.
 * It samples A0 onwards against 5 V, and sets the electrode multiplexer with pins 9 and 10. */
#include <avr/eeprom.h>
#include <avr/interrupt.h>
#include <avr/io.h>

#include "daq_board.h"

#ifndef CHANNELS
#define CHANNELS 3
#endif
#ifndef RATE_HZ
#define RATE_HZ 4000
#endif
#ifndef BAUD
#define BAUD 500000
#endif
#ifndef PROTOCOL
#define PROTOCOL DAQ_BINARY
#endif

/* A conversion and its interrupt take 64 us or so, and the main loop needs its share. */
#define MAX_CONVERSIONS_PER_S 12000UL
#define TIMER_HZ (F_CPU / 8)
#define MIN_RATE_HZ (TIMER_HZ / 65536 + 1)
_Static_assert(CHANNELS >= 1 && CHANNELS <= 8, "the ATmega328P has 8 analogue inputs");
_Static_assert(RATE_HZ >= MIN_RATE_HZ && RATE_HZ <= MAX_CONVERSIONS_PER_S / CHANNELS,
               "RATE_HZ must be at least 31, and at most 12000 / CHANNELS");

enum { STORAGE_WORDS = 512, RECEIVED_SIZE = 32, PAIR_PINS = _BV(PB1) | _BV(PB2) };

static uint16_t storage[STORAGE_WORDS];
static daq_board board = {
    .protocol = PROTOCOL,
    .state = {.rate_hz = RATE_HZ, .full_scale_mv = 5000, .channels = CHANNELS, .bits = 10},
    .min_rate_hz = MIN_RATE_HZ,
    .max_rate_hz = MAX_CONVERSIONS_PER_S / CHANNELS,
    .storage = storage,
    .storage_words = STORAGE_WORDS};
static uint8_t EEMEM kept_pair;

static uint16_t frame[CHANNELS];
static volatile uint8_t channel;
static volatile uint8_t received[RECEIVED_SIZE], received_head, received_tail;

static void convert(uint8_t input)
{
    channel = input;
    ADMUX = _BV(REFS0) | input;
    ADCSRA |= _BV(ADSC);
}

ISR(TIMER1_COMPA_vect)
{
    convert(0);
}

ISR(ADC_vect)
{
    frame[channel] = ADC;
    if (channel + 1 < CHANNELS)
        convert(channel + 1);
    else
        daq_ring_push(&board.ring, frame);
}

ISR(USART_RX_vect)
{
    received[received_head] = UDR0;
    received_head = (received_head + 1) % RECEIVED_SIZE;
}

static void start_sampling(void)
{
    TIMSK1 = 0;
    ADCSRA = _BV(ADIF); /* abandons the frame under way */
    daq_board_start(&board);
    ADCSRA = _BV(ADEN) | _BV(ADIE) | _BV(ADPS2) | _BV(ADPS1); /* a clock of 250 kHz */
    TCCR1B = _BV(WGM12) | _BV(CS11);
    OCR1A = (TIMER_HZ + board.state.rate_hz / 2) / board.state.rate_hz - 1;
    TCNT1 = 0;
    TIFR1 = _BV(OCF1A);
    TIMSK1 = _BV(OCIE1A);
}

static void select_pair(void)
{
    PORTB = (PORTB & ~PAIR_PINS) | board.state.pair << PB1;
}

static void obey(uint8_t byte)
{
    daq_action action = daq_board_receive(&board, byte);
    if (action == DAQ_SET_RATE)
        start_sampling();
    else if (action == DAQ_SELECT_PAIR)
        select_pair();
    else if (action == DAQ_KEEP_PAIR)
        eeprom_update_byte(&kept_pair, board.state.pair);
}

int main(void)
{
    UCSR0A = _BV(U2X0);
    UBRR0 = (F_CPU / 8 + BAUD / 2) / BAUD - 1;
    UCSR0B = _BV(RXEN0) | _BV(TXEN0) | _BV(RXCIE0);
    uint8_t pair = eeprom_read_byte(&kept_pair);
    board.state.pair = pair < DAQ_PAIRS ? pair : 0;
    DDRB = PAIR_PINS;
    select_pair();
    start_sampling();
    sei();

    static uint8_t packet[DAQ_MAX_PACKET];
    for (;;) {
        for (; received_tail != received_head; received_tail = (received_tail + 1) % RECEIVED_SIZE)
            obey(received[received_tail]);
        size_t size = daq_board_send(&board, packet, false);
        for (size_t i = 0; i < size; i++) {
            loop_until_bit_is_set(UCSR0A, UDRE0);
            UDR0 = packet[i];
        }
    }
}
