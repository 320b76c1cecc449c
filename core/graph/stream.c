/* The writing end of a stream: each reader gets its own copy, in its own queue. */
#include <math.h>

#include "core/fail.h"
#include "core/graph/internal.h"

#define EACH_READER(input, stream)                                                                 \
    for (entrain_input * (input) = (stream)->readers; (input); (input) = (input)->next_reader)

/* Locks a reader's queues; false if it wants no more. A queue that fails is its reader's
 * failure, so that a full disk behind one sink costs the others nothing. */
static bool open_reader(entrain_input *input)
{
    pthread_mutex_lock(&input->lock);
    return !input->ignored && input->failure.status == ENTRAIN_OK;
}

static void close_reader(entrain_input *input, const entrain_stream *stream)
{
    input->reached_s = stream->reached_s;
    pthread_mutex_unlock(&input->lock);
    entrain_node_wake(input->node);
}

static double limit_s(const entrain_stream *stream)
{
    const entrain_node *node = stream->node;
    return node_is_source(node) && !node->leader ? node->graph->limit_s : INFINITY;
}

/* Counts in as many of the frames as come before the run's time limit. */
static uint64_t admit(entrain_stream *stream, uint64_t frames)
{
    if (stream->closed || stream->info.kind != ENTRAIN_SIGNAL)
        return 0;
    double room = round(limit_s(stream) * stream->info.rate_hz) - (double)stream->frames;
    bool full = (double)frames >= room;
    if (full)
        frames = (uint64_t)fmax(room, 0);
    stream->frames += frames;
    stream->reached_s = full ? limit_s(stream) : (double)stream->frames / stream->info.rate_hz;
    stream->node->worked |= frames > 0;
    return frames;
}

static entrain_status push_samples(entrain_input *input, const float *samples, size_t frames)
{
    size_t channels = input->stream->info.field_count;
    if (input->field == WHOLE_STREAM || channels == 1)
        return queue_push(&input->data, samples, frames * channels * sizeof *samples,
                          &input->failure);
    float picked[1024];
    for (size_t done = 0; done < frames; done += COUNT_OF(picked)) {
        size_t count = frames - done < COUNT_OF(picked) ? frames - done : COUNT_OF(picked);
        const float *from = samples + done * channels + input->field;
        for (size_t i = 0; i < count; i++)
            picked[i] = from[i * channels];
        TRY(queue_push(&input->data, picked, count * sizeof *picked, &input->failure));
    }
    return ENTRAIN_OK;
}

void entrain_stream_write(entrain_stream *stream, const float *samples, size_t frames)
{
    frames = (size_t)admit(stream, frames);
    if (!frames)
        return;
    EACH_READER (input, stream) {
        if (open_reader(input) && push_samples(input, samples, frames) == ENTRAIN_OK)
            input->written += frames;
        close_reader(input, stream);
    }
}

void entrain_stream_write_gap(entrain_stream *stream, uint64_t frames)
{
    frames = admit(stream, frames);
    if (!frames)
        return;
    span gap = {stream->frames - frames, stream->frames};
    EACH_READER (input, stream) {
        if (open_reader(input) &&
            queue_push(&input->gaps, &gap, sizeof gap, &input->failure) == ENTRAIN_OK)
            input->written += frames;
        close_reader(input, stream);
    }
}

static entrain_status push_row(entrain_input *input, const entrain_value *row)
{
    const entrain_field *fields = input->info.fields;
    size_t count = input->info.field_count;
    entrain_value picked[2] = {row[0], row[0]};
    if (input->field != WHOLE_STREAM) {
        picked[count - 1] = row[input->field];
        row = picked;
    }
    size_t pushed = 0;
    for (size_t i = 0; i < count; i++) {
        if (!(fields[i].flags & ENTRAIN_FIELD_TEXT))
            continue;
        entrain_value size = {.number = row[i].text ? (double)strlen(row[i].text) : 0};
        TRY(queue_push(&input->data, row + pushed, (i - pushed) * sizeof *row, &input->failure));
        TRY(queue_push(&input->data, &size, sizeof size, &input->failure));
        pushed = i + 1;
    }
    TRY(queue_push(&input->data, row + pushed, (count - pushed) * sizeof *row, &input->failure));
    for (size_t i = 0; i < pushed; i++)
        if ((fields[i].flags & ENTRAIN_FIELD_TEXT) && row[i].text)
            TRY(queue_push(&input->data, row[i].text, strlen(row[i].text), &input->failure));
    return ENTRAIN_OK;
}

void entrain_stream_write_row(entrain_stream *stream, const entrain_value *row)
{
    if (stream->closed || stream->info.kind != ENTRAIN_RECORDS)
        return;
    stream->node->worked = true;
    if (!stream->info.untimed) {
        stream->reached_s = fmax(stream->reached_s, row[0].number);
        if (row[0].number > limit_s(stream))
            return;
    }
    EACH_READER (input, stream) {
        if (open_reader(input) && push_row(input, row) == ENTRAIN_OK)
            input->written++;
        close_reader(input, stream);
    }
}

void entrain_stream_advance(entrain_stream *stream, double time_s)
{
    if (stream->closed || stream->info.kind != ENTRAIN_RECORDS || !(time_s > stream->reached_s))
        return;
    stream->reached_s = time_s;
    EACH_READER (input, stream) {
        open_reader(input);
        close_reader(input, stream);
    }
}

uint64_t entrain_stream_position(const entrain_stream *stream)
{
    return stream->frames;
}

void stream_close(entrain_stream *stream, bool withdrawn)
{
    if (stream->closed)
        return;
    stream->closed = true;
    EACH_READER (input, stream) {
        open_reader(input);
        input->closed = true;
        input->withdrawn = withdrawn;
        close_reader(input, stream);
    }
}

void entrain_stream_withdraw(entrain_stream *stream)
{
    stream_close(stream, true);
}
