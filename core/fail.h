/* Shorthands for the failures that every part meets. */
#ifndef CORE_FAIL_H
#define CORE_FAIL_H

#include <errno.h>
#include <string.h>

#include "entrain/error.h"

/* Returns from the calling function unless the call succeeds. */
#define TRY(call)                                                                                  \
    do {                                                                                           \
        entrain_status tried_ = (call);                                                            \
        if (tried_ != ENTRAIN_OK)                                                                  \
            return tried_;                                                                         \
    } while (0)

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

static inline entrain_status fail_memory(entrain_error *error)
{
    entrain_fail(error, ENTRAIN_FAILED, "out of memory; close other programs and try again");
    return ENTRAIN_FAILED;
}

/* For a write that has just set errno. */
static inline entrain_status fail_write(entrain_error *error, const char *path)
{
    entrain_fail(error, ENTRAIN_FAILED, "cannot write %s: %s; %s", path, strerror(errno),
                 errno == ENOSPC ? "free some space or choose another disk"
                                 : "choose another place for it");
    return ENTRAIN_FAILED;
}

/* For a node whose library was switched off; `option` is the CMake option, such as "CAIRO". */
static inline entrain_status fail_not_built(entrain_error *error, const char *option)
{
    entrain_fail(error, ENTRAIN_FAILED,
                 "this entrain was built without %s; build it with -DENTRAIN_WITH_%s=ON", option,
                 option);
    return ENTRAIN_FAILED;
}

#endif
