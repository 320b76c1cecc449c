// As much of Teensyduino as the sketch uses, on the host. The serial port is standard input and
// output, and pin An reads (1000 n + the frame's number) % 4096. It ends after 4000 frames, and
// prints the timer's period, the multiplexer's pins and the EEPROM's first byte as an error.
#include <cstdint>
#include <cstdio>

enum { A0, A1, A2, A3, A4, OUTPUT };

static int frame_number, pin_levels[16];
static void (*interrupt)();
static float period_us;

static struct {
    uint8_t kept = 0xFF;
    uint8_t read(int)
    {
        return kept;
    }
    void update(int, uint8_t value)
    {
        kept = value;
    }
} EEPROM;

static struct {
    void begin(int)
    {
    }
    bool dtr()
    {
        return true;
    }
    bool available()
    {
        return ungetc(getchar(), stdin) != EOF;
    }
    int read()
    {
        return getchar();
    }
    void write(const uint8_t *bytes, size_t size)
    {
        fwrite(bytes, 1, size, stdout);
    }
} Serial;

struct IntervalTimer {
    void begin(void (*function)(), float period)
    {
        interrupt = function, period_us = period;
    }
    void end()
    {
        interrupt = nullptr;
    }
};

static int analogRead(int pin)
{
    return (1000 * pin + frame_number) % 4096;
}
static void digitalWrite(int pin, int level)
{
    pin_levels[pin] = level;
}
static void pinMode(int, int)
{
}
static void analogReadResolution(int)
{
}
static void analogReadAveraging(int)
{
}

void setup();
void loop();

int main()
{
    setup();
    for (loop(); frame_number < 4000; frame_number++) {
        interrupt();
        loop();
    }
    loop();
    fprintf(stderr, "%g %d %d %d", period_us, pin_levels[9], pin_levels[10], EEPROM.kept);
}
