#include "core/durable_file.h"

#include <fcntl.h>
#include <libgen.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/fail.h"

struct durable_file {
    char *path;
    int descriptor;
    pthread_t mover;
    bool has_mover;
    sem_t requests;
    atomic_bool closing;
    atomic_int failure; /* an errno */
};

static void move_to_disk(durable_file *self)
{
    /* Pipes and terminals have no disk behind them. */
    if (fdatasync(self->descriptor) != 0 && errno != EINVAL && errno != EROFS)
        self->failure = errno;
}

/* A new file's name lies in its folder, which has to reach the disk too. */
static void keep_name(const durable_file *self)
{
    char *path = strdup(self->path);
    int folder = path ? open(dirname(path), O_RDONLY | O_CLOEXEC) : -1;
    free(path);
    if (folder >= 0) {
        fsync(folder);
        close(folder);
    }
}

static void *serve_requests(void *context)
{
    durable_file *self = context;
    keep_name(self);
    while (!self->closing) {
        sem_wait(&self->requests);
        while (sem_trywait(&self->requests) == 0)
            continue;
        move_to_disk(self);
    }
    return NULL;
}

static entrain_status open_empty(durable_file *self, entrain_error *error)
{
    struct stat existing;
    bool special = stat(self->path, &existing) == 0 && !S_ISREG(existing.st_mode);
    self->descriptor =
        open(self->path, O_WRONLY | O_CLOEXEC | (special ? 0 : O_CREAT | O_EXCL), 0666);
    return self->descriptor >= 0 ? ENTRAIN_OK : fail_write(error, self->path);
}

static void destroy(durable_file *self)
{
    if (self->descriptor >= 0)
        close(self->descriptor);
    sem_destroy(&self->requests);
    free(self->path);
    free(self);
}

durable_file *durable_file_create(const char *path, entrain_error *error)
{
    durable_file *self = calloc(1, sizeof *self);
    if (!self) {
        fail_memory(error);
        return NULL;
    }
    sem_init(&self->requests, 0, 0);
    self->descriptor = -1;
    self->path = strdup(path);
    if ((self->path ? open_empty(self, error) : fail_memory(error)) == ENTRAIN_OK)
        return self;
    destroy(self);
    return NULL;
}

entrain_status durable_file_append(durable_file *self, const void *bytes, size_t size,
                                   entrain_error *error)
{
    for (size_t done = 0; done < size;) {
        ssize_t written = write(self->descriptor, (const char *)bytes + done, size - done);
        if (written < 0 && errno != EINTR)
            return fail_write(error, self->path);
        done += written > 0 ? (size_t)written : 0;
    }
    return ENTRAIN_OK;
}

static entrain_status outcome(durable_file *self, entrain_error *error)
{
    errno = self->failure;
    return errno ? fail_write(error, self->path) : ENTRAIN_OK;
}

entrain_status durable_file_commit(durable_file *self, entrain_error *error)
{
    if (!self->has_mover)
        self->has_mover = pthread_create(&self->mover, NULL, serve_requests, self) == 0;
    if (self->has_mover)
        sem_post(&self->requests);
    else
        move_to_disk(self);
    return outcome(self, error);
}

entrain_status durable_file_close(durable_file *self, entrain_error *error)
{
    if (self->has_mover) {
        self->closing = true;
        sem_post(&self->requests);
        pthread_join(self->mover, NULL);
    } else {
        keep_name(self);
    }
    move_to_disk(self);
    entrain_status status = outcome(self, error);
    destroy(self);
    return status;
}
