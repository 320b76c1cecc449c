/* The program: a Lua state with the binding and a console, which then runs cli/main.lua. */
#include <lualib.h>
#include <stdio.h>
#include <unistd.h>

#include "cli/console.h"
#include "lua/binding/binding.h"

static int set_quiet(lua_State *L)
{
    console *screen = binding_of(L)->listener_context;
    screen->quiet = lua_toboolean(L, 1);
    return 0;
}

static int clear(lua_State *L)
{
    console_clear(binding_of(L)->listener_context);
    return 0;
}

/* (console, words) -> exit status */
static int run(lua_State *L)
{
    static const luaL_Reg console_functions[] = {
        {"set_quiet", set_quiet}, {"clear", clear}, {NULL, NULL}};
    char **words = lua_touserdata(L, 2);
    luaL_openlibs(L);
    luaL_requiref(L, "entrain", luaopen_entrain, 0);
    binding_of(L)->listener = console_listen;
    binding_of(L)->listener_context = lua_touserdata(L, 1);

    lua_getglobal(L, "require");
    lua_pushliteral(L, "entrain.cli.main");
    lua_call(L, 1, 1);
    lua_newtable(L);
    for (lua_Integer i = 1; words[0] && words[i]; i++) {
        lua_pushstring(L, words[i]);
        lua_rawseti(L, -2, i);
    }
    luaL_newlib(L, console_functions);
    lua_call(L, 2, 1);
    return 1;
}

int main(int count, char **words)
{
    (void)count;
    console screen = {.terminal = isatty(STDERR_FILENO)};
    lua_State *L = luaL_newstate();
    if (!L) {
        fputs("entrain: out of memory\n", stderr);
        return ENTRAIN_FAILED;
    }
    lua_pushcfunction(L, run);
    lua_pushlightuserdata(L, &screen);
    lua_pushlightuserdata(L, words);
    int status = ENTRAIN_FAILED;
    if (lua_pcall(L, 2, 1, 0) == LUA_OK)
        status = (int)lua_tointeger(L, -1);
    else
        fprintf(stderr, "entrain: %s\n", luaL_tolstring(L, -1, NULL));
    lua_close(L);
    if (fflush(stdout) != 0 && status == ENTRAIN_OK) {
        perror("entrain: cannot write to standard output");
        status = ENTRAIN_FAILED;
    }
    return status;
}
