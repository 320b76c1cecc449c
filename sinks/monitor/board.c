#include "sinks/monitor/board.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "core/devices/monotonic.h"

typedef struct board_note {
    struct board_note *earlier, *later; /* on the whole notice_board */
    struct board_note *next_in_topic;
    uint64_t number;
    double pinned_s;
    bool urgent;
    size_t size;
    char text[];
} board_note;

struct notice_board {
    pthread_mutex_t lock;
    pthread_cond_t pinned;
    board_note *newest;
    uint64_t count;
    bool sealed;
};

notice_board *board_create(void)
{
    notice_board *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&self->pinned, &attributes);
    pthread_condattr_destroy(&attributes);
    pthread_mutex_init(&self->lock, NULL);
    return self;
}

void board_destroy(notice_board *self)
{
    if (!self)
        return;
    for (board_note *earlier, *note = self->newest; note; note = earlier) {
        earlier = note->earlier;
        free(note);
    }
    pthread_cond_destroy(&self->pinned);
    pthread_mutex_destroy(&self->lock);
    free(self);
}

static void expire(board_topic *topic)
{
    double too_old_s = topic->newest->pinned_s - topic->keep_s;
    while (topic->oldest != topic->newest &&
           (topic->bytes > topic->most_bytes || topic->oldest->pinned_s < too_old_s)) {
        board_note *note = topic->oldest;
        topic->oldest = note->next_in_topic;
        topic->bytes -= sizeof *note + note->size;
        note->later->earlier = note->earlier;
        if (note->earlier)
            note->earlier->later = note->later;
        free(note);
    }
}

void board_pin(notice_board *self, board_topic *topic, message *content)
{
    size_t size = content->size;
    board_note *note = size && !content->failed ? malloc(sizeof *note + size) : NULL;
    message_clear(content);
    if (!note)
        return;
    *note = (board_note){.pinned_s = monotonic_s(), .urgent = topic->urgent, .size = size};
    memcpy(note->text, content->text, size);

    pthread_mutex_lock(&self->lock);
    note->number = ++self->count;
    note->earlier = self->newest;
    if (self->newest)
        self->newest->later = note;
    self->newest = note;
    *(topic->newest ? &topic->newest->next_in_topic : &topic->oldest) = note;
    topic->newest = note;
    topic->bytes += sizeof *note + size;
    expire(topic);
    pthread_mutex_unlock(&self->lock);
    pthread_cond_broadcast(&self->pinned);
}

void board_seal(notice_board *self)
{
    pthread_mutex_lock(&self->lock);
    self->sealed = true;
    pthread_mutex_unlock(&self->lock);
    pthread_cond_broadcast(&self->pinned);
}

void board_collect(notice_board *self, uint64_t *cursor, size_t most_bytes, double wait_s,
                   message *batch)
{
    double whole_s, part_s = modf(monotonic_s() + wait_s, &whole_s);
    struct timespec until = {(time_t)whole_s, (long)(part_s * 1e9)};
    message_clear(batch);
    message_add(batch, "[");

    pthread_mutex_lock(&self->lock);
    while (self->count <= *cursor && !self->sealed &&
           !pthread_cond_timedwait(&self->pinned, &self->lock, &until))
        continue;
    const board_note *first = NULL;
    for (const board_note *note = self->newest; note && note->number > *cursor;
         note = note->earlier)
        first = note;
    for (const board_note *note = first; note; note = note->later) {
        bool fits = batch->size <= most_bytes;
        if (!fits && !note->urgent)
            continue;
        message_add(batch, note == first ? "" : ",");
        message_append(batch, note->text, note->size);
        if (fits)
            *cursor = note->number;
    }
    pthread_mutex_unlock(&self->lock);
    message_add(batch, "]");
}
