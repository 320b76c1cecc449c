#include "core/formats/input_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

entrain_status input_file_fail(const char *path, entrain_error *error)
{
    entrain_fail(error, ENTRAIN_FAILED, "cannot read %s: %s; %s", path, strerror(errno),
                 errno == ENOENT || errno == ENOTDIR ? "check its name and folder"
                 : errno == EACCES                   ? "check its permissions"
                                                     : "check the disk, or use another copy");
    return ENTRAIN_FAILED;
}

int input_file_open(const char *path, entrain_error *error)
{
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    struct stat about;
    if (descriptor < 0 || fstat(descriptor, &about) != 0)
        input_file_fail(path, error);
    else if (S_ISDIR(about.st_mode))
        entrain_fail(error, ENTRAIN_FAILED, "%s is a folder; name a file in it", path);
    else if (S_ISREG(about.st_mode) && about.st_size == 0)
        entrain_fail(error, ENTRAIN_FAILED, "%s is empty; check that it was saved or copied whole",
                     path);
    else
        return descriptor;
    if (descriptor >= 0)
        close(descriptor);
    return -1;
}

bool input_file_stem(const char *path, char *stem, size_t size)
{
    static const char suffix[] = "_Voice_EGG";
    const size_t suffix_length = sizeof suffix - 1;
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    const char *dot = strrchr(name, '.');
    size_t length = dot && dot > name ? (size_t)(dot - name) : strlen(name);
    bool has_suffix = length > suffix_length &&
                      strncasecmp(name + length - suffix_length, suffix, suffix_length) == 0;
    snprintf(stem, size, "%.*s", (int)(has_suffix ? length - suffix_length : length), name);
    return has_suffix;
}
