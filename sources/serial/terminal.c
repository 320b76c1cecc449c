#include "sources/serial/terminal.h"

#include <termios.h>

bool terminal_make_raw(int descriptor)
{
    struct termios settings;
    if (tcgetattr(descriptor, &settings) != 0)
        return false;
    cfmakeraw(&settings);
    settings.c_cflag |= CLOCAL | CREAD;
    return tcsetattr(descriptor, TCSANOW, &settings) == 0;
}

bool terminal_set_baud(int descriptor, int baud)
{
    struct termios settings;
    /* cfsetspeed, unlike POSIX's two functions, takes the plain number. */
    return tcgetattr(descriptor, &settings) == 0 && cfsetspeed(&settings, (speed_t)baud) == 0 &&
           tcsetattr(descriptor, TCSANOW, &settings) == 0;
}
