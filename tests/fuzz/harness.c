#include "tests/fuzz/harness.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "core/utf8.h"

void fuzz_abort(const char *file, int line, const char *broken)
{
    fprintf(stderr, "%s:%d: not true: %s\n", file, line, broken);
    abort();
}

int fuzz_descriptor(const void *bytes, size_t size)
{
    static int descriptor = -1;
    if (descriptor < 0)
        descriptor = memfd_create("input", 0);
    REQUIRE(pwrite(descriptor, bytes, size, 0) == (ssize_t)size);
    REQUIRE(ftruncate(descriptor, (off_t)size) == 0 && lseek(descriptor, 0, SEEK_SET) == 0);
    return descriptor;
}

const char *fuzz_path(const void *bytes, size_t size)
{
    static char path[32];
    snprintf(path, sizeof path, "/dev/fd/%d", fuzz_descriptor(bytes, size));
    return path;
}

void fuzz_require_utf8(const char *text)
{
    for (size_t size; *text; text += size) {
        size = utf8_character_size(text);
        REQUIRE(size > 0);
    }
}

bool fuzz_accepted(entrain_status status, const entrain_error *error)
{
    if (status == ENTRAIN_OK)
        return true;
    if (error->status != status || !*error->message || strpbrk(error->message, "\r\n"))
        fuzz_abort(__FILE__, __LINE__, error->message);
    return false;
}
