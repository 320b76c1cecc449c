/* The wall clock that never steps. Reading it is safe in a device callback. */
#ifndef CORE_DEVICES_MONOTONIC_H
#define CORE_DEVICES_MONOTONIC_H

#include <time.h>

static inline double monotonic_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* A signal may cut it short. */
static inline void sleep_s(double duration_s)
{
    if (!(duration_s > 0))
        return;
    time_t whole = (time_t)duration_s;
    struct timespec span = {whole, (long)((duration_s - (double)whole) * 1e9)};
    nanosleep(&span, NULL);
}

#endif
