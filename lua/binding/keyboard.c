/* Single key presses from standard input, for protocols. */
#include <poll.h>
#include <termios.h>
#include <unistd.h>

#include "lua/binding/binding.h"

typedef struct keyboard {
    struct termios before;
    bool changed;
} keyboard;

static int keyboard_close(lua_State *L)
{
    keyboard *self = luaL_checkudata(L, 1, "entrain.keyboard");
    if (self->changed)
        tcsetattr(STDIN_FILENO, TCSANOW, &self->before);
    self->changed = false;
    return 0;
}

/* Reading the terminal from the background would suspend the whole recording. */
static bool in_background(void)
{
    return isatty(STDIN_FILENO) && tcgetpgrp(STDIN_FILENO) != getpgrp();
}

/* On a terminal, keys now arrive without Enter, and those typed earlier are forgotten. */
static int keyboard_open(lua_State *L)
{
    keyboard *self = lua_newuserdatauv(L, sizeof *self, 0);
    self->changed = !in_background() && tcgetattr(STDIN_FILENO, &self->before) == 0;
    if (luaL_newmetatable(L, "entrain.keyboard")) {
        lua_pushcfunction(L, keyboard_close);
        lua_setfield(L, -2, "__gc");
    }
    lua_setmetatable(L, -2);
    if (self->changed) {
        struct termios single = self->before;
        single.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
        single.c_cc[VMIN] = 1;
        single.c_cc[VTIME] = 0;
        tcsetattr(STDIN_FILENO, TCSAFLUSH, &single);
    }
    return 1;
}

/* -> a key; nil while there is none; false when none can ever come */
static int keyboard_read(lua_State *L)
{
    struct pollfd waiting = {.fd = STDIN_FILENO, .events = POLLIN};
    if (in_background() || poll(&waiting, 1, 0) <= 0)
        return 0;
    char key[4];
    size_t length = read(STDIN_FILENO, key, 1) == 1;
    /* The rest of a UTF-8 character. */
    for (unsigned lead = length ? (unsigned char)key[0] : 0;
         (lead & 0xC0) == 0xC0 && length < sizeof key && poll(&waiting, 1, 0) > 0 &&
         read(STDIN_FILENO, key + length, 1) == 1;
         lead <<= 1)
        length++;
    if (length)
        lua_pushlstring(L, key, length);
    else
        lua_pushboolean(L, false);
    return 1;
}

const luaL_Reg binding_keyboard_functions[] = {{"keyboard_open", keyboard_open},
                                               {"keyboard_read", keyboard_read},
                                               {"keyboard_close", keyboard_close},
                                               {NULL, NULL}};
