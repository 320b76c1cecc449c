/* The system calls that the bundled jobs need and plain Lua lacks: entrain.internal.system.
 * Failures come back in Lua's usual way, as nil and a message. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lua/binding/binding.h"

/* (path) -> { kind = "file"|"folder"|"other", size, modified_s, real_path } */
static int system_stat(lua_State *L)
{
    const char *path = luaL_checkstring(L, 1);
    struct stat about;
    char real_path[PATH_MAX];
    if (stat(path, &about) != 0)
        return luaL_fileresult(L, 0, path);
    lua_newtable(L);
    binding_set_text(L, "kind",
                     S_ISREG(about.st_mode)   ? "file"
                     : S_ISDIR(about.st_mode) ? "folder"
                                              : "other");
    binding_set_number(L, "size", (double)about.st_size);
    binding_set_number(L, "modified_s",
                       (double)about.st_mtim.tv_sec + 1e-9 * (double)about.st_mtim.tv_nsec);
    binding_set_text(L, "real_path", realpath(path, real_path));
    return 1;
}

/* (folder) -> the names in it, in no order */
static int system_list(lua_State *L)
{
    const char *path = luaL_checkstring(L, 1);
    DIR *folder = opendir(path);
    if (!folder)
        return luaL_fileresult(L, 0, path);
    lua_newtable(L);
    lua_Integer count = 0;
    for (const struct dirent *entry; (entry = readdir(folder));) {
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0) {
            lua_pushstring(L, entry->d_name);
            lua_rawseti(L, -2, ++count);
        }
    }
    closedir(folder);
    return 1;
}

/* (folder): makes it, with the folders above it. */
static int system_mkdir(lua_State *L)
{
    const char *path = luaL_checkstring(L, 1);
    for (size_t end = 1; end <= strlen(path); end++) {
        if (path[end] != '/' && path[end] != '\0')
            continue;
        const char *folder = lua_pushlstring(L, path, end);
        if (mkdir(folder, 0777) != 0 && errno != EEXIST)
            return luaL_fileresult(L, 0, folder);
        lua_pop(L, 1);
    }
    return luaL_fileresult(L, 1, NULL);
}

/* ({ program, arguments... }, path for its output, path for its errors) -> process id.
 * No shell is involved. Without a path, that stream is shared with ours. */
static int system_spawn(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TTABLE);
    const char *paths[] = {"/dev/null", luaL_optstring(L, 2, NULL), luaL_optstring(L, 3, NULL)};
    int count = (int)lua_rawlen(L, 1);
    if (count < 1)
        return luaL_argerror(L, 1, "no program");
    char **arguments = lua_newuserdatauv(L, (size_t)(count + 1) * sizeof(char *), 0);
    luaL_checkstack(L, count + 3, NULL);
    for (int i = 0; i < count; i++) {
        lua_rawgeti(L, 1, i + 1);
        arguments[i] = (char *)luaL_checkstring(L, -1);
    }
    arguments[count] = NULL;
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    for (int file = 0; file < 3; file++)
        if (paths[file])
            posix_spawn_file_actions_addopen(&actions, file, paths[file],
                                             file ? O_WRONLY | O_CREAT | O_TRUNC : O_RDONLY, 0666);
    pid_t child;
    int failure = posix_spawnp(&child, arguments[0], &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    errno = failure;
    if (failure)
        return luaL_fileresult(L, 0, arguments[0]);
    lua_pushinteger(L, child);
    return 1;
}

/* Waits for any child -> its process id, and its exit status (128 + the signal that ended it). */
static int system_wait(lua_State *L)
{
    int status;
    pid_t child;
    do
        child = wait(&status);
    while (child < 0 && errno == EINTR);
    if (child < 0)
        return luaL_fileresult(L, 0, NULL);
    lua_pushinteger(L, child);
    lua_pushinteger(L, WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status));
    return 2;
}

/* -> the path of the running program */
static int system_program(lua_State *L)
{
    char path[PATH_MAX];
    lua_pushstring(L, realpath("/proc/self/exe", path) ? path : "entrain");
    return 1;
}

/* (path) -> the room on the disk where it lies or would lie; nil if that is unknown */
static int system_free_bytes(lua_State *L)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s", luaL_checkstring(L, 1));
    struct statvfs disk;
    while (statvfs(path, &disk) != 0) {
        char *slash = strrchr(path, '/');
        if (strcmp(path, ".") == 0 || strcmp(path, "/") == 0)
            return 0;
        if (slash)
            slash[slash == path] = '\0';
        else
            snprintf(path, sizeof path, ".");
    }
    binding_push_number(L, (double)disk.f_bavail * (double)disk.f_frsize);
    return 1;
}

static int system_cores(lua_State *L)
{
    lua_pushinteger(L, sysconf(_SC_NPROCESSORS_ONLN));
    return 1;
}

/* (0, 1 or 2) -> whether that standard stream is a terminal */
static int system_is_terminal(lua_State *L)
{
    lua_pushboolean(L, isatty((int)luaL_checkinteger(L, 1)));
    return 1;
}

/* (kind, node, text, fraction): tells the user, as a running graph would. */
static int system_tell(lua_State *L)
{
    static const char *const kinds[] = {"info", "warning", "fault", "progress", NULL};
    const binding *self = binding_of(L);
    self->listener(&(entrain_event){.kind = (entrain_event_kind)luaL_checkoption(L, 1, NULL, kinds),
                                    .node = luaL_checkstring(L, 2),
                                    .text = luaL_checkstring(L, 3),
                                    .time_s = -1,
                                    .fraction = luaL_optnumber(L, 4, 0)},
                   self->listener_context);
    return 0;
}

/* -> whether this build can draw plots */
static int system_can_plot(lua_State *L)
{
    lua_pushboolean(L, ENTRAIN_WITH_CAIRO);
    return 1;
}

const luaL_Reg binding_system_functions[] = {{"stat", system_stat},
                                             {"list", system_list},
                                             {"mkdir", system_mkdir},
                                             {"spawn", system_spawn},
                                             {"wait", system_wait},
                                             {"program", system_program},
                                             {"free_bytes", system_free_bytes},
                                             {"cores", system_cores},
                                             {"is_terminal", system_is_terminal},
                                             {"tell", system_tell},
                                             {"can_plot", system_can_plot},
                                             {NULL, NULL}};
