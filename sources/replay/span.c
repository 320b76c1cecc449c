#include "sources/replay/span.h"

#include <math.h>

#include "core/fail.h"
#include "sources/replay/takes.h"
#include "sources/replay/timeline.h"

static entrain_status span_of_take(replay_span *self, archive_reader *archive, replay_takes *takes,
                                   const char *wanted, entrain_error *error)
{
    TRY(replay_takes_read(takes, archive, error));
    const replay_take *take = replay_takes_find(takes, wanted, archive->path, error);
    if (!take)
        return error->status;
    *self = (replay_span){take->from_s, take->to_s};
    TRY(replay_to_reference(archive, take->clock, &self->from_s, error));
    return replay_to_reference(archive, take->clock, &self->to_s, error);
}

static entrain_status check_within(const replay_span *self, archive_reader *archive,
                                   entrain_error *error)
{
    double end_s = 0;
    for (size_t i = 0; i < archive->stream_count; i++) {
        double duration_s = archive_duration_s(&archive->streams[i]);
        TRY(replay_to_reference(archive, archive->streams[i].info.clock, &duration_s, error));
        if (duration_s > self->from_s)
            return ENTRAIN_OK;
        end_s = fmax(end_s, duration_s);
    }
    return entrain_fail(error, ENTRAIN_USAGE,
                        "%s ends at %.3f s, and the span begins at %.3f s; choose an earlier one",
                        archive->path, end_s, self->from_s);
}

entrain_status replay_span_choose(replay_span *self, archive_reader *archive, const char *take,
                                  double from_s, double to_s, entrain_error *error)
{
    *self = (replay_span){-INFINITY, INFINITY};
    if (take) {
        replay_takes takes = {0};
        entrain_status status = span_of_take(self, archive, &takes, take, error);
        replay_takes_free(&takes);
        TRY(status);
    }
    double zero_s = take ? self->from_s : 0;
    self->from_s = fmax(self->from_s, zero_s + from_s);
    self->to_s = fmin(self->to_s, zero_s + to_s);
    if (self->to_s <= fmax(self->from_s, 0))
        return entrain_fail(error, ENTRAIN_USAGE,
                            "the span from %g s to %g s is empty; make it end after it begins",
                            fmax(self->from_s, 0), self->to_s);
    return self->from_s > 0 ? check_within(self, archive, error) : ENTRAIN_OK;
}

entrain_status replay_span_window(const replay_span *self, archive_reader *archive,
                                  const char *clock, replay_window *window, entrain_error *error)
{
    *window = (replay_window){.from_s = self->from_s, .to_s = self->to_s};
    TRY(replay_from_reference(archive, clock, &window->from_s, error));
    TRY(replay_from_reference(archive, clock, &window->to_s, error));
    const archive_stream *signal = replay_signal_on(archive, clock);
    window->origin_s = fmax(window->from_s, 0);
    if (signal && window->origin_s < archive_duration_s(signal))
        window->origin_s = (double)replay_frame_at(signal, window->from_s) / signal->info.rate_hz;
    window->from_s = fmin(window->from_s, window->origin_s);
    return ENTRAIN_OK;
}
