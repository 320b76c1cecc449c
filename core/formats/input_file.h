/* Opening a file that the user named, with the same words for the same mistakes everywhere. */
#ifndef CORE_FORMATS_INPUT_FILE_H
#define CORE_FORMATS_INPUT_FILE_H

#include <stdbool.h>
#include <stddef.h>

#include "entrain/error.h"

/* A descriptor for the caller to close; -1 if the file is missing, empty, locked or a folder. */
int input_file_open(const char *path, entrain_error *error);

/* For a read that has just set errno. */
entrain_status input_file_fail(const char *path, entrain_error *error);

/* The file's name less its folder, its extension and any _Voice_EGG; true if it had the last. */
bool input_file_stem(const char *path, char *stem, size_t size);

#endif
