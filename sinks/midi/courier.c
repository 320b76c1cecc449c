#include "sinks/midi/courier.h"

#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "core/devices/monotonic.h"
#include "core/ring.h"

enum { WAITING_MESSAGES = 256 };

static const double PATIENCE_S = 5, NAP_S = 0.002;

struct courier {
    void *target;
    bool (*deliver)(void *target, const midi_message *message);
    void (*release)(void *target);
    ring *queue;
    sem_t due; /* posted for each message, and once more to end */
    pthread_t thread;
    atomic_bool failed, done;
};

static void *carry(void *state)
{
    courier *self = state;
    for (midi_message message;;) {
        if (sem_wait(&self->due) != 0)
            continue;
        if (!ring_read(self->queue, &message, sizeof message))
            break;
        if (!self->deliver(self->target, &message))
            self->failed = true;
    }
    self->release(self->target);
    self->done = true;
    return NULL;
}

courier *courier_create(void *target, bool (*deliver)(void *target, const midi_message *message),
                        void (*release)(void *target))
{
    courier *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->target = target;
    self->deliver = deliver;
    self->release = release;
    self->queue = ring_create(WAITING_MESSAGES * sizeof(midi_message));
    if (self->queue && sem_init(&self->due, 0, 0) == 0 &&
        pthread_create(&self->thread, NULL, carry, self) == 0)
        return self;
    ring_destroy(self->queue);
    free(self);
    return NULL;
}

bool courier_send(courier *self, const midi_message *message)
{
    double deadline_s = monotonic_s() + PATIENCE_S;
    while (!ring_write(self->queue, message, sizeof *message)) {
        if (self->failed || monotonic_s() > deadline_s) {
            self->failed = true;
            return false;
        }
        sleep_s(NAP_S);
    }
    sem_post(&self->due);
    return !self->failed;
}

void courier_destroy(courier *self)
{
    if (!self)
        return;
    sem_post(&self->due);
    for (double deadline_s = monotonic_s() + PATIENCE_S; !self->done; sleep_s(NAP_S))
        if (monotonic_s() > deadline_s) {
            pthread_detach(self->thread);
            return;
        }
    pthread_join(self->thread, NULL);
    sem_destroy(&self->due);
    ring_destroy(self->queue);
    free(self);
}
