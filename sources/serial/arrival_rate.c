#include "sources/serial/arrival_rate.h"

#include <math.h>

static double slope(const arrival_rate *self, size_t from, double time_s, double frames)
{
    return (frames - self->corners[from].frames) / (time_s - self->corners[from].time_s);
}

static double edge_slope(const arrival_rate *self, size_t to)
{
    return slope(self, to - 1, self->corners[to].time_s, self->corners[to].frames);
}

void arrival_rate_add(arrival_rate *self, double time_s, double frames)
{
    if (self->count && time_s <= self->corners[self->count - 1].time_s)
        time_s = self->corners[--self->count].time_s;
    while (self->count > 1 &&
           edge_slope(self, self->count - 1) <= slope(self, self->count - 1, time_s, frames))
        self->count--;
    if (self->count == ARRIVAL_CORNERS)
        self->count--;
    self->corners[self->count].time_s = time_s;
    self->corners[self->count++].frames = frames;
}

double arrival_rate_span_s(const arrival_rate *self)
{
    return self->count ? self->corners[self->count - 1].time_s - self->corners[0].time_s : 0;
}

double arrival_rate_hz(const arrival_rate *self)
{
    double middle_s = self->corners[0].time_s + arrival_rate_span_s(self) / 2;
    for (size_t i = 1; i < self->count; i++)
        if (self->corners[i].time_s >= middle_s)
            return edge_slope(self, i);
    return NAN;
}
