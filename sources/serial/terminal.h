/* The settings of a terminal that libserialport does not handle. Both set errno on failure. */
#ifndef SOURCES_SERIAL_TERMINAL_H
#define SOURCES_SERIAL_TERMINAL_H

#include <stdbool.h>

/* Bytes pass as they are, with no echo. */
bool terminal_make_raw(int descriptor);
bool terminal_set_baud(int descriptor, int baud);

#endif
