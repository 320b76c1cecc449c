// entrain's firmware for Teensy 3.x and 4.x. It needs hardware/firmware as an Arduino library.
// It samples the pins below against 3.3 V, and sets the electrode multiplexer with pins 9 and 10.
#include <EEPROM.h>
#include <daq_board.h>

static const uint8_t pins[] = {A0, A1, A2, A3, A4};
static const uint32_t first_rate_hz = 8000;
static const daq_protocol protocol = DAQ_BINARY; // DAQ_TEENSYDAQ for the TeensyDAQ program

enum {
    CHANNELS = sizeof pins,
    BITS = 12,
    RING_FRAMES = 512,
    MAX_CONVERSIONS_PER_S = 50000, // analogRead waits for each one, within the interrupt
    PAIR_LOW_PIN = 9,
    PAIR_HIGH_PIN = 10,
    KEPT_PAIR_ADDRESS = 0
};

static uint16_t storage[DAQ_RING_WORDS(RING_FRAMES, CHANNELS)];
static daq_board board;
static IntervalTimer timer;

static void sample()
{
    uint16_t frame[CHANNELS];
    for (int c = 0; c < CHANNELS; c++)
        frame[c] = analogRead(pins[c]);
    daq_ring_push(&board.ring, frame);
}

static void start_sampling()
{
    timer.end();
    daq_board_start(&board);
    // A period given as a float is not rounded to whole microseconds.
    timer.begin(sample, 1e6f / board.state.rate_hz);
}

static void select_pair()
{
    digitalWrite(PAIR_LOW_PIN, board.state.pair & 1);
    digitalWrite(PAIR_HIGH_PIN, board.state.pair >> 1);
}

static void obey(uint8_t byte)
{
    daq_action action = daq_board_receive(&board, byte);
    if (action == DAQ_SET_RATE)
        start_sampling();
    else if (action == DAQ_SELECT_PAIR)
        select_pair();
    else if (action == DAQ_KEEP_PAIR)
        EEPROM.update(KEPT_PAIR_ADDRESS, board.state.pair);
}

void setup()
{
    uint8_t pair = EEPROM.read(KEPT_PAIR_ADDRESS);
    board.protocol = protocol;
    board.state.rate_hz = first_rate_hz;
    board.state.full_scale_mv = 3300;
    board.state.channels = CHANNELS;
    board.state.bits = BITS;
    board.state.pair = pair < DAQ_PAIRS ? pair : 0;
    board.min_rate_hz = 1;
    board.max_rate_hz = MAX_CONVERSIONS_PER_S / CHANNELS;
    board.storage = storage;
    board.storage_words = sizeof storage / sizeof storage[0];

    Serial.begin(115200); // USB runs at its own speed
    pinMode(PAIR_LOW_PIN, OUTPUT);
    pinMode(PAIR_HIGH_PIN, OUTPUT);
    select_pair();
    analogReadResolution(BITS);
    analogReadAveraging(1);
    start_sampling();
}

void loop()
{
    while (Serial.available())
        obey(Serial.read());
    uint8_t packet[DAQ_MAX_PACKET];
    size_t size = daq_board_send(&board, packet, false);
    // With nobody listening the packet is dropped, so that a host never finds old samples.
    if (size && Serial.dtr())
        Serial.write(packet, size);
}
