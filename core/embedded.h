/* Files compiled into the program by entrain_embed() in cmake/Library.cmake. */
#ifndef CORE_EMBEDDED_H
#define CORE_EMBEDDED_H

#include <stddef.h>
#include <string.h>

/* A table of these ends with a NULL path. */
typedef struct embedded_file {
    const char *path;  /* from the project's root */
    const char *bytes; /* followed by a zero */
    size_t size;
} embedded_file;

/* Everything in the library's folders named assets. */
extern const embedded_file library_assets[];

static inline const embedded_file *embedded_find(const embedded_file *table, const char *path)
{
    for (; table->path; table++)
        if (strcmp(table->path, path) == 0)
            return table;
    return NULL;
}

#endif
