/* The C half of the Lua binding: a thin, private layer over the public API, known to the bundled
 * Lua as entrain.native. What scripts see is built on it in lua/init.lua.
 *
 * Nodes, inputs and streams cross as light userdata, valid while their graph's userdata lives. */
#ifndef LUA_BINDING_BINDING_H
#define LUA_BINDING_BINDING_H

#include <lauxlib.h>
#include <lua.h>
#include <pthread.h>

#include "entrain/graph.h"

/* One for each Lua state. */
typedef struct binding {
    /* Held by whichever thread is running a callback. Recursive: a callback may run a graph. */
    pthread_mutex_t lock;
    double deadline_s; /* in the processor time of the thread that holds the lock; 0: none */
    int running;       /* graphs */
    entrain_listener *listener;
    void *listener_context;
} binding;

ENTRAIN_API int luaopen_entrain(lua_State *L);

binding *binding_of(lua_State *L);

/* Raises { status =, message = }. */
int binding_raise(lua_State *L, const entrain_error *error);
/* Raises unless `status` is ENTRAIN_OK; returns 0, for a function with no results. */
int binding_check(lua_State *L, entrain_status status, const entrain_error *error);
void *binding_pointer(lua_State *L, int index);

/* Fields of the table on top of the stack; a NULL text sets nothing. */
void binding_set_text(lua_State *L, const char *key, const char *text);
void binding_set_number(lua_State *L, const char *key, double number);
void binding_set_flag(lua_State *L, const char *key, bool flag);
/* Fields of the table at `index`. A text is valid while the table holds it; NULL if absent. */
const char *binding_get_text(lua_State *L, int index, const char *key);
double binding_get_number(lua_State *L, int index, const char *key, double fallback);
bool binding_get_flag(lua_State *L, int index, const char *key);

/* A whole number becomes a Lua integer, so that it prints and indexes as one. */
void binding_push_number(lua_State *L, double number);
void binding_push_info(lua_State *L, const entrain_stream_info *info);
void binding_push_json(lua_State *L, const char *text);

/* Makes `node`, of a type defined in Lua, call the function on top of the stack, and pops it. */
void script_node_bind(lua_State *L, entrain_node *node, int graph_index);
void script_node_fill_type(entrain_node_type *type);
bool script_node_is(const entrain_node_type *type);

extern const luaL_Reg binding_graph_functions[], binding_type_functions[], binding_node_functions[],
    binding_stream_functions[], binding_keyboard_functions[], binding_json_functions[],
    binding_system_functions[];

#endif
