#include "sources/serial/serial_pump.h"

#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "core/devices/monotonic.h"
#include "core/fail.h"
#include "core/ring.h"
#include "core/spool.h"

enum {
    RING_BYTES = 1 << 22, /* 17 s of TeensyDAQ's five pins, and a minute of them in packets */
    EARLY_MEMORY_BYTES = 1 << 19,
    COMMAND_BYTES = 256,
    HEAD_SIZE = offsetof(serial_chunk, bytes),
    BACKLOG_SIZE = SERIAL_CHUNK_SIZE / 2 /* after a read this long, more may be waiting */
};
static const double wait_s = 0.02;
static const double gather_s = 0.004; /* USB would wake us for every line */
static const double reopen_every_s = 0.05;

struct serial_pump {
    serial_link *link;
    ring *chunks, *commands;
    /* Until the run starts, which other boards and the script may put off for any time, chunks wait
     * here. It is the reader's once `node` is set, which happens under the lock. */
    spool *early;
    uint64_t early_taken, early_kept;
    pthread_mutex_t early_lock;
    pthread_t thread;
    bool started, unplugged, ended;
    atomic_bool stopping;
    _Atomic double drained_s;
    double wake_interval_s, woken_s;
    _Atomic(entrain_node *) node;
};

serial_pump *serial_pump_create(serial_link *link)
{
    serial_pump *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->link = link;
    self->chunks = ring_create(RING_BYTES);
    self->commands = ring_create(COMMAND_BYTES);
    self->early = spool_create(EARLY_MEMORY_BYTES);
    pthread_mutex_init(&self->early_lock, NULL);
    if (self->chunks && self->commands && self->early)
        return self;
    serial_pump_destroy(self);
    return NULL;
}

void serial_pump_destroy(serial_pump *self)
{
    if (!self)
        return;
    self->stopping = true;
    if (self->started)
        pthread_join(self->thread, NULL);
    ring_destroy(self->chunks);
    ring_destroy(self->commands);
    spool_destroy(self->early);
    pthread_mutex_destroy(&self->early_lock);
    free(self);
}

/* False once the run has started. A chunk that a full disk refuses is lost, like any other. */
static bool keep_early(serial_pump *self, const serial_chunk *chunk)
{
    if (self->node)
        return false;
    pthread_mutex_lock(&self->early_lock);
    bool is_early = !self->node;
    size_t size = HEAD_SIZE + chunk->size;
    if (is_early && spool_size(self->early) == self->early_kept &&
        spool_append(self->early, chunk, size, &(entrain_error){0}) == ENTRAIN_OK)
        self->early_kept += size;
    pthread_mutex_unlock(&self->early_lock);
    return is_early;
}

static void keep(serial_pump *self, serial_chunk *chunk, serial_event event, long size)
{
    chunk->time_s = monotonic_s();
    chunk->event = event;
    chunk->size = (uint32_t)size;
    if ((event != SERIAL_BYTES || size) && !keep_early(self, chunk))
        ring_write(self->chunks, chunk, HEAD_SIZE + chunk->size);
}

static bool has_room(const serial_pump *self)
{
    /* A pipe or a file can be left to wait. */
    if (!self->node)
        return serial_link_is_terminal(self->link) || self->early_kept < RING_BYTES;
    return ring_space(self->chunks) >= sizeof(serial_chunk);
}

static void read_chunk(serial_pump *self, serial_chunk *chunk)
{
    long size = serial_link_read(self->link, chunk->bytes, sizeof chunk->bytes, wait_s);
    self->unplugged = size < 0 && serial_link_is_terminal(self->link);
    self->ended = size < 0 && !self->unplugged;
    if (size < 0)
        keep(self, chunk, self->ended ? SERIAL_ENDED : SERIAL_UNPLUGGED, 0);
    else
        keep(self, chunk, SERIAL_BYTES, size);
}

bool serial_pump_read_ahead(serial_pump *self, serial_chunk *chunk)
{
    if (!has_room(self))
        return false;
    read_chunk(self, chunk);
    return chunk->event == SERIAL_BYTES;
}

static void send_commands(serial_pump *self)
{
    char text[COMMAND_BYTES + 1];
    size_t size = ring_used(self->commands);
    if (!size || !ring_read(self->commands, text, size))
        return;
    text[size] = '\0';
    serial_link_write(self->link, text);
}

static void wake_node(serial_pump *self, double now_s)
{
    entrain_node *node = self->node;
    if (node && now_s - self->woken_s >= self->wake_interval_s) {
        self->woken_s = now_s;
        entrain_node_wake(node);
    }
}

/* Returns how long to rest. */
static double take_turn(serial_pump *self, serial_chunk *chunk)
{
    double before_s = monotonic_s();
    if (!has_room(self))
        return wait_s; /* the board's counter will tell what this has cost */
    if (self->unplugged) {
        self->drained_s = before_s;
        self->unplugged = !serial_link_reopen(self->link);
        if (self->unplugged)
            return reopen_every_s;
        keep(self, chunk, SERIAL_REOPENED, 0);
        return 0;
    }
    send_commands(self);
    read_chunk(self, chunk);
    if (chunk->size)
        wake_node(self, chunk->time_s);
    if (chunk->size >= BACKLOG_SIZE)
        return 0;
    self->drained_s = before_s;
    return gather_s;
}

static void *run(void *argument)
{
    serial_pump *self = argument;
    serial_chunk chunk;
    while (!self->stopping && !self->ended)
        sleep_s(take_turn(self, &chunk));
    send_commands(self);
    return NULL;
}

entrain_status serial_pump_start(serial_pump *self, entrain_error *error)
{
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    int failure = pthread_create(&self->thread, NULL, run, self);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    self->started = !failure;
    if (failure)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "cannot start a thread: %s; close other programs", strerror(failure));
    return ENTRAIN_OK;
}

void serial_pump_deliver(serial_pump *self, entrain_node *node, double interval_s)
{
    self->wake_interval_s = interval_s;
    pthread_mutex_lock(&self->early_lock);
    self->node = node;
    pthread_mutex_unlock(&self->early_lock);
}

static bool take_early(serial_pump *self, serial_chunk *chunk)
{
    entrain_error error;
    uint64_t at = self->early_taken;
    if (at == self->early_kept)
        return false;
    bool taken =
        spool_read(self->early, at, chunk, HEAD_SIZE, &error) == ENTRAIN_OK &&
        spool_read(self->early, at + HEAD_SIZE, chunk->bytes, chunk->size, &error) == ENTRAIN_OK;
    self->early_taken = taken ? at + HEAD_SIZE + chunk->size : self->early_kept;
    if (self->early_taken == self->early_kept)
        spool_clear(self->early);
    return taken;
}

bool serial_pump_take(serial_pump *self, serial_chunk *chunk)
{
    if (take_early(self, chunk))
        return true;
    return ring_read(self->chunks, chunk, HEAD_SIZE) &&
           ring_read(self->chunks, chunk->bytes, chunk->size);
}

double serial_pump_drained_s(const serial_pump *self)
{
    return self->drained_s;
}

bool serial_pump_send(serial_pump *self, const char *text)
{
    return ring_write(self->commands, text, strlen(text));
}
