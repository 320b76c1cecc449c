#include "core/spool.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "core/fail.h"

struct spool {
    int file;         /* -1 until the memory first fills */
    uint64_t on_disk; /* the bytes before this are in the file, the rest in `tail` */
    size_t used, capacity;
    unsigned char tail[];
};

spool *spool_create(size_t memory_bytes)
{
    spool *self = malloc(sizeof *self + memory_bytes);
    if (self)
        *self = (spool){.file = -1, .capacity = memory_bytes};
    return self;
}

void spool_destroy(spool *self)
{
    if (self)
        spool_clear(self);
    free(self);
}

void spool_clear(spool *self)
{
    if (self->file >= 0)
        close(self->file);
    self->file = -1;
    self->on_disk = self->used = 0;
}

uint64_t spool_size(const spool *self)
{
    return self->on_disk + self->used;
}

static entrain_status fail_scratch(entrain_error *error)
{
    return entrain_fail(error, ENTRAIN_FAILED,
                        "cannot use a temporary file: %s; set TMPDIR to a folder with free space",
                        strerror(errno));
}

static int open_scratch(void)
{
    const char *folders[] = {getenv("TMPDIR"), "/var/tmp", "/tmp"};
    for (size_t i = 0; i < COUNT_OF(folders); i++) {
        if (!folders[i] || !*folders[i])
            continue;
        char path[PATH_MAX];
        snprintf(path, sizeof path, "%s/entrain-XXXXXX", folders[i]);
        int file = mkostemp(path, O_CLOEXEC);
        if (file >= 0) {
            unlink(path);
            return file;
        }
    }
    return -1;
}

static entrain_status write_out(spool *self, const unsigned char *bytes, size_t size,
                                entrain_error *error)
{
    if (self->file < 0)
        self->file = open_scratch();
    if (self->file < 0)
        return fail_scratch(error);
    for (size_t done = 0; done < size;) {
        ssize_t count =
            pwrite(self->file, bytes + done, size - done, (off_t)(self->on_disk + done));
        if (count < 0 && errno != EINTR)
            return fail_scratch(error);
        done += count > 0 ? (size_t)count : 0;
    }
    self->on_disk += size;
    return ENTRAIN_OK;
}

entrain_status spool_append(spool *self, const void *bytes, size_t size, entrain_error *error)
{
    if (size > self->capacity - self->used) {
        TRY(write_out(self, self->tail, self->used, error));
        self->used = 0;
        if (size > self->capacity)
            return write_out(self, bytes, size, error);
    }
    if (size)
        memcpy(self->tail + self->used, bytes, size);
    self->used += size;
    return ENTRAIN_OK;
}

entrain_status spool_read(spool *self, uint64_t at, void *bytes, size_t size, entrain_error *error)
{
    if (at > spool_size(self) || size > spool_size(self) - at)
        return entrain_fail(error, ENTRAIN_FAILED, "read past the end of a temporary file");
    unsigned char *to = bytes;
    while (size && at < self->on_disk) {
        size_t wanted = self->on_disk - at < size ? (size_t)(self->on_disk - at) : size;
        ssize_t count = pread(self->file, to, wanted, (off_t)at);
        if (count < 0 && errno == EINTR)
            continue;
        if (count <= 0)
            return fail_scratch(error);
        to += count;
        at += (size_t)count;
        size -= (size_t)count;
    }
    if (size)
        memcpy(to, self->tail + (at - self->on_disk), size);
    return ENTRAIN_OK;
}
