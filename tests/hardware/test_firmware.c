#include <string.h>

#include "core/dsp/random.h"
#include "hardware/firmware/daq_board.h"
#include "tests/support/suite.h"

enum { RING_FRAMES = 40 };
static uint16_t storage[DAQ_RING_WORDS(RING_FRAMES, 2)];

static daq_board started(daq_protocol protocol)
{
    daq_board board = {.protocol = protocol,
                       .state = {.rate_hz = 4000, .full_scale_mv = 3300, .channels = 2, .bits = 12},
                       .min_rate_hz = 100,
                       .max_rate_hz = 9000,
                       .storage = storage,
                       .storage_words = sizeof storage / sizeof *storage};
    daq_board_start(&board);
    return board;
}

static daq_action say(daq_board *board, const char *text)
{
    daq_action last = DAQ_NOTHING;
    for (; *text; text++) {
        daq_action action = daq_board_receive(board, (uint8_t)*text);
        last = action == DAQ_NOTHING ? last : action;
    }
    return last;
}

START_TEST(crc_has_the_catalogued_check_value)
{
    ck_assert_uint_eq(daq_crc((const uint8_t *)"123456789", 9), 0x29B1);
}

START_TEST(lines_look_as_described)
{
    uint8_t out[DAQ_MAX_PACKET + 1] = "";
    const uint16_t codes[] = {0xFFF, 0x1002, 0, 0x7A3, 0x1FFF};
    out[daq_write_teensydaq(out, 8000, codes, &(daq_hello){.channels = 5, .bits = 13})] = 0;
    ck_assert_str_eq((char *)out, "T1F40 FFF 1002 0 7A3 1FFF\r\n");
    out[daq_write_teensydaq(out, UINT32_MAX, codes, &(daq_hello){.channels = 1, .bits = 12})] = 0;
    ck_assert_str_eq((char *)out, "TFFFFFFFF 1FFE\r\n");
    out[daq_write_numbers(out, codes, &(daq_hello){.channels = 3, .bits = 13})] = 0;
    ck_assert_str_eq((char *)out, "4095,4098,0\r\n");
}

static void check_full_packet(daq_hello format, uint64_t *seed)
{
    uint8_t out[DAQ_MAX_PACKET];
    uint16_t codes[DAQ_MAX_PAYLOAD * 8];
    size_t frames = daq_packet_frames(&format), count = frames * format.channels;
    for (size_t i = 0; i < count; i++)
        codes[i] = (uint16_t)(random_bits(seed) >> (64 - format.bits));
    daq_packer packer;
    daq_pack_begin(&packer, out, 0xDEADBEEF, &format);
    for (size_t i = 0; i < frames; i++)
        daq_pack_frame(&packer, codes + i * format.channels);
    ck_assert_uint_le(daq_pack_end(&packer), DAQ_MAX_PACKET);
    daq_samples read;
    ck_assert(daq_read_samples(out + DAQ_PAYLOAD_AT, out[DAQ_SIZE_AT], &read));
    ck_assert(read.counter == 0xDEADBEEF && read.frames == frames);
    size_t wrong = 0;
    for (size_t i = 0; i < count; i++)
        wrong += daq_code_at(&read, i) != codes[i];
    ck_assert_uint_eq(wrong, 0);
    ck_assert(!daq_read_samples(out + DAQ_PAYLOAD_AT, out[DAQ_SIZE_AT] - 1, &read));
}

START_TEST(every_format_fills_a_packet_and_reads_back)
{
    uint64_t seed = 1;
    for (int channels = 1; channels <= DAQ_MAX_CHANNELS; channels++)
        for (int bits = 1; bits <= DAQ_MAX_BITS; bits++)
            check_full_packet((daq_hello){.channels = channels, .bits = bits}, &seed);
}

START_TEST(a_full_ring_shows_as_a_skip_in_the_counter)
{
    daq_board board = started(DAQ_BINARY);
    uint8_t out[DAQ_MAX_PACKET];
    size_t frames = 0;
    for (uint16_t n = 0; n < 300; n++) {
        daq_ring_push(&board.ring, (uint16_t[]){n, 7});
        daq_samples read;
        /* The host takes nothing for the first hundred frames. */
        while (n >= 99 && daq_board_send(&board, out, n == 299))
            if (out[DAQ_TYPE_AT] == DAQ_SAMPLES &&
                daq_read_samples(out + DAQ_PAYLOAD_AT, out[DAQ_SIZE_AT], &read))
                for (size_t i = 0; i < read.frames; i++, frames++)
                    ck_assert_uint_eq(daq_code_at(&read, 2 * i), read.counter + i);
    }
    ck_assert_uint_eq(frames, RING_FRAMES + 200);
}

START_TEST(a_hello_comes_first_and_after_each_command)
{
    daq_board board = started(DAQ_BINARY);
    uint8_t out[DAQ_MAX_PACKET];
    daq_hello hello;
    ck_assert(daq_board_send(&board, out, false) && out[DAQ_TYPE_AT] == DAQ_HELLO);
    ck_assert_uint_eq(daq_board_send(&board, out, false), 0);
    say(&board, "cx");
    ck_assert(daq_board_send(&board, out, false));
    ck_assert(daq_read_hello(out + DAQ_PAYLOAD_AT, out[DAQ_SIZE_AT], &hello));
    ck_assert(hello.rate_hz == 4000 && hello.full_scale_mv == 3300 && hello.pair == 2 &&
              hello.locked);
}

START_TEST(only_a_possible_rate_is_taken)
{
    daq_board board = started(DAQ_TEENSYDAQ);
    ck_assert_int_eq(say(&board, "SET SR 0500\r\n"), DAQ_SET_RATE);
    ck_assert_int_eq(say(&board, "SET SR 9001\nSET SR 99\nSET SR 2k00\nSET SR \n"), DAQ_NOTHING);
    ck_assert_int_eq(say(&board, "SET SR 00000000000000002000\n"), DAQ_NOTHING);
    ck_assert_uint_eq(board.state.rate_hz, 500);
}

START_TEST(the_multiplexer_locks_and_ignores_text)
{
    daq_board board = started(DAQ_BINARY);
    ck_assert_int_eq(say(&board, "b"), DAQ_SELECT_PAIR);
    ck_assert_int_eq(say(&board, "AT+cax\n"), DAQ_NOTHING);
    ck_assert_int_eq(say(&board, "x"), DAQ_KEEP_PAIR);
    ck_assert_int_eq(say(&board, "a"), DAQ_NOTHING);
    ck_assert_uint_eq(board.state.pair, 1);
    ck_assert_int_eq(say(&board, "\nUNLOCK\nc"), DAQ_SELECT_PAIR);
    ck_assert_uint_eq(board.state.pair, 2);
}

RUN_TESTS(crc_has_the_catalogued_check_value, lines_look_as_described,
          every_format_fills_a_packet_and_reads_back, a_full_ring_shows_as_a_skip_in_the_counter,
          a_hello_comes_first_and_after_each_command, only_a_possible_rate_is_taken,
          the_multiplexer_locks_and_ignores_text)
