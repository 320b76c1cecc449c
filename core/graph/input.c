/* The reading end of a stream. */
#include <math.h>
#include <stdlib.h>

#include "core/array.h"
#include "core/fail.h"
#include "core/graph/internal.h"

entrain_status input_attach(entrain_input *input, entrain_error *error)
{
    input->row =
        arena_alloc(&input->node->graph->memory, input->info.field_count, sizeof *input->row);
    if (!input->row)
        return fail_memory(error);
    input->reached_s = input->stream->reached_s;
    input->closed = input->withdrawn = input->stream->closed;
    input->next_reader = input->stream->readers;
    input->stream->readers = input;
    return ENTRAIN_OK;
}

void input_ignore(entrain_input *input)
{
    pthread_mutex_lock(&input->lock);
    input->ignored = true;
    input->written = input->position;
    input->peeked = false;
    queue_clear(&input->data);
    queue_clear(&input->gaps);
    pthread_mutex_unlock(&input->lock);
    free(input->texts);
    input->texts = NULL;
    input->texts_capacity = 0;
}

entrain_status input_failure(entrain_input *input, entrain_error *error)
{
    pthread_mutex_lock(&input->lock);
    entrain_status status = input->failure.status;
    if (status != ENTRAIN_OK)
        *error = input->failure;
    pthread_mutex_unlock(&input->lock);
    return status;
}

const entrain_stream_info *entrain_input_describe(const entrain_input *input)
{
    return &input->info;
}

uint64_t entrain_input_position(const entrain_input *input)
{
    return input->position;
}

uint64_t entrain_input_available(entrain_input *input)
{
    pthread_mutex_lock(&input->lock);
    uint64_t count = input->written - input->position;
    pthread_mutex_unlock(&input->lock);
    return count;
}

bool entrain_input_closed(entrain_input *input)
{
    pthread_mutex_lock(&input->lock);
    bool closed = input->closed;
    pthread_mutex_unlock(&input->lock);
    return closed;
}

bool entrain_input_ended(entrain_input *input)
{
    return entrain_input_closed(input) && !entrain_input_available(input);
}

bool entrain_input_withdrawn(entrain_input *input)
{
    pthread_mutex_lock(&input->lock);
    bool withdrawn = input->withdrawn;
    pthread_mutex_unlock(&input->lock);
    return withdrawn;
}

/* How many of the next frames, up to `most`, are alike: all lost or all there. */
static size_t next_run(entrain_input *input, size_t most, bool *lost)
{
    if (input->gap.end <= input->position && queue_size(&input->gaps))
        queue_pop(&input->gaps, &input->gap, sizeof input->gap, &input->failure);
    uint64_t end = input->written;
    *lost = input->gap.first <= input->position && input->position < input->gap.end;
    if (input->position < input->gap.end)
        end = *lost ? input->gap.end : input->gap.first;
    return end - input->position < most ? (size_t)(end - input->position) : most;
}

size_t entrain_input_read(entrain_input *input, float *samples, size_t frames, bool *gap)
{
    size_t channels = input->info.field_count, done = 0;
    if (gap)
        *gap = false;
    pthread_mutex_lock(&input->lock);
    while (input->info.kind == ENTRAIN_SIGNAL && done < frames &&
           input->position < input->written) {
        bool lost;
        size_t count = next_run(input, frames - done, &lost);
        if (gap && done && lost != *gap)
            break;
        if (gap)
            *gap = lost;
        float *to = samples ? samples + done * channels : NULL;
        size_t size = count * channels * sizeof *samples;
        if (lost && to)
            memset(to, 0, size);
        if (!lost && queue_pop(&input->data, to, size, &input->failure) != ENTRAIN_OK)
            break;
        done += count;
        input->position += count;
    }
    pthread_mutex_unlock(&input->lock);
    input->node->worked |= done > 0;
    return done;
}

static entrain_status load_row(entrain_input *input)
{
    const entrain_field *fields = input->info.fields;
    size_t count = input->info.field_count, text_bytes = 0;
    TRY(queue_pop(&input->data, input->row, count * sizeof *input->row, &input->failure));
    for (size_t i = 0; i < count; i++)
        if (fields[i].flags & ENTRAIN_FIELD_TEXT)
            text_bytes += (size_t)input->row[i].number + 1;
    if (!ARRAY_RESERVE(input->texts, input->texts_capacity, text_bytes))
        return fail_memory(&input->failure);
    char *text = input->texts;
    for (size_t i = 0; text_bytes && i < count; i++) {
        if (!(fields[i].flags & ENTRAIN_FIELD_TEXT))
            continue;
        size_t length = (size_t)input->row[i].number;
        TRY(queue_pop(&input->data, text, length, &input->failure));
        text[length] = '\0';
        input->row[i].text = text;
        text += length + 1;
    }
    return ENTRAIN_OK;
}

const entrain_value *entrain_input_peek_row(entrain_input *input)
{
    if (!input->peeked && input->info.kind == ENTRAIN_RECORDS) {
        pthread_mutex_lock(&input->lock);
        input->peeked = input->position < input->written && load_row(input) == ENTRAIN_OK;
        pthread_mutex_unlock(&input->lock);
    }
    return input->peeked ? input->row : NULL;
}

const entrain_value *entrain_input_read_row(entrain_input *input)
{
    const entrain_value *row = entrain_input_peek_row(input);
    if (row) {
        input->peeked = false;
        input->position++;
        input->node->worked = true;
    }
    return row;
}

double entrain_input_time_s(entrain_input *input)
{
    pthread_mutex_lock(&input->lock);
    double time_s = input->reached_s;
    bool waiting = input->position < input->written;
    if (input->closed && !waiting)
        time_s = INFINITY;
    else if (input->info.kind == ENTRAIN_SIGNAL)
        time_s = (double)input->position / input->info.rate_hz;
    else if (input->info.untimed)
        time_s = -INFINITY;
    else if (input->peeked)
        time_s = input->row[0].number;
    else if (waiting)
        queue_peek(&input->data, &time_s, sizeof time_s, &input->failure);
    pthread_mutex_unlock(&input->lock);
    return time_s;
}
