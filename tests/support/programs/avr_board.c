/* An Arduino Uno in simavr, never faster than real time: avr_board FIRMWARE.elf DESCRIPTOR
 *
 * Its UART is the open descriptor. A0 sees 2.5 V with a 200 Hz sine of 1 V on it, A2 sees 1.25 V,
 * and A1 an EGG at 173 Hz whose strength depends on the pair that pins 9 and 10 choose. When its
 * standard input closes, it prints that pair and the first byte of the EEPROM. */
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <simavr/avr_adc.h>
#include <simavr/avr_eeprom.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

enum { CLOCK_HZ = 16000000, SLICE_CYCLES = CLOCK_HZ / 200, SUPPLY_MV = 5000 };
static const double pair_mv[] = {150, 400, 900, 0};

static avr_t *avr;
static uint8_t sent[4096];
static size_t sent_size;

static int pair(void)
{
    avr_ioport_state_t state;
    avr_ioctl(avr, AVR_IOCTL_IOPORT_GETSTATE('B'), &state);
    return (state.port & state.ddr) >> 1 & 3;
}

static void set_pins(avr_irq_t *irq, uint32_t value, void *context)
{
    double turns = 2 * M_PI * avr->cycle / CLOCK_HZ;
    double pins_mv[] = {2500 + 1000 * sin(200 * turns), 2500 + pair_mv[pair()] * sin(173 * turns),
                        1250};
    for (int pin = 0; pin < 3; pin++)
        avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, pin), lround(pins_mv[pin]));
}

static void take_byte(avr_irq_t *irq, uint32_t value, void *context)
{
    if (sent_size < sizeof sent)
        sent[sent_size++] = value;
}

static avr_irq_t *uart(int line)
{
    return avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), line);
}

static double now_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + now.tv_nsec * 1e-9;
}

int main(int count, char **arguments)
{
    static elf_firmware_t firmware;
    avr = avr_make_mcu_by_name("atmega328p");
    if (count != 3 || !avr || elf_read_firmware(arguments[1], &firmware))
        return 2;
    int port = atoi(arguments[2]);
    avr_init(avr);
    avr_load_firmware(avr, &firmware);
    avr->frequency = CLOCK_HZ;
    avr->vcc = avr->avcc = SUPPLY_MV;
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &(uint32_t){0});
    avr_irq_register_notify(uart(UART_IRQ_OUTPUT), take_byte, NULL);
    avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_OUT_TRIGGER), set_pins,
                            NULL);
    fcntl(port, F_SETFL, O_NONBLOCK);

    struct pollfd input = {.fd = 0, .events = POLLIN};
    for (double due_s = now_s(); !poll(&input, 1, due_s > now_s() ? 5 : 0);) {
        due_s = fmax(due_s, now_s() - 0.01) + (double)SLICE_CYCLES / CLOCK_HZ;
        for (avr_cycle_count_t until = avr->cycle + SLICE_CYCLES; avr->cycle < until;)
            if (avr_run(avr) == cpu_Crashed)
                return 1;
        if (write(port, sent, sent_size) >= 0)
            sent_size = 0;
        for (uint8_t byte; read(port, &byte, 1) == 1;)
            avr_raise_irq(uart(UART_IRQ_INPUT), byte);
    }
    uint8_t kept = 0xFF;
    avr_ioctl(avr, AVR_IOCTL_EEPROM_GET, &(avr_eeprom_desc_t){.ee = &kept, .size = 1});
    printf("%d %d\n", pair(), kept);
    return 0;
}
