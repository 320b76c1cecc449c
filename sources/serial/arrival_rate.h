/* A device's rate, from when its frames arrive. They can be late, by much and often, but never
 * early, so the rate is the slope of the line that touches the count from above: the convex hull
 * method of Moon, Skelly and Towsley (1999) for clock skew. Start it as zeros. */
#ifndef SOURCES_SERIAL_ARRIVAL_RATE_H
#define SOURCES_SERIAL_ARRIVAL_RATE_H

#include <stddef.h>

enum { ARRIVAL_CORNERS = 64 };

typedef struct arrival_rate {
    size_t count;
    struct {
        double time_s, frames;
    } corners[ARRIVAL_CORNERS];
} arrival_rate;

/* By `time_s`, `frames` had been sent in all. Neither may go back. */
void arrival_rate_add(arrival_rate *self, double time_s, double frames);
double arrival_rate_span_s(const arrival_rate *self);
/* NAN before the second arrival. */
double arrival_rate_hz(const arrival_rate *self);

#endif
