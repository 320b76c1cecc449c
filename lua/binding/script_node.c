/* A node whose functions are Lua: calls them one at a time, from whichever thread, and turns an
 * error or an endless loop into a fault that costs only that node. */
#include <math.h>
#include <string.h>
#include <time.h>

#include "lua/binding/binding.h"

enum { INSTRUCTIONS_PER_CHECK = 10000 };
/* Processor time, so that a busy machine or a wait for the disk never counts as a loop. */
static const double patience_s = 5;

typedef struct script_state {
    binding *binding;
    lua_State *thread; /* its first slot holds the function that takes the events */
    bool failed;
} script_state;

static double thread_time_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void watch(lua_State *L, lua_Debug *where)
{
    binding *self = binding_of(L);
    if (isnan(self->deadline_s))
        self->deadline_s = thread_time_s() + patience_s;
    if (self->deadline_s == 0 || thread_time_s() < self->deadline_s)
        return;
    /* From now on at every instruction, so that no pcall in the loop can swallow it. The bundled
     * code is left to unwind. */
    lua_sethook(L, watch, LUA_MASKCOUNT, 1);
    lua_getinfo(L, "Sl", where);
    if (strncmp(where->source, "=[entrain]", strlen("=[entrain]")) == 0)
        return;
    lua_pushfstring(L, "%s:%d: ran for %d s without returning or waiting; is this an endless loop?",
                    where->short_src, where->currentline, (int)patience_s);
    lua_error(L);
}

/* Calls handler(event, first, second), which returns nothing, or a message and a status. */
static entrain_status call(entrain_node *node, const char *event, const char *first,
                           const char *second, entrain_error *error)
{
    script_state *state = entrain_node_state(node);
    lua_State *L = state->thread;
    if (!L)
        return entrain_fail(error, ENTRAIN_USAGE, "is written in Lua; add it from a script");
    pthread_mutex_lock(&state->binding->lock);
    double outer_deadline_s = state->binding->deadline_s;
    state->binding->deadline_s = NAN; /* set at the first check: most calls end before it */
    lua_sethook(L, watch, LUA_MASKCOUNT, INSTRUCTIONS_PER_CHECK);
    lua_pushvalue(L, 1);
    lua_pushstring(L, event);
    lua_pushstring(L, first);
    lua_pushstring(L, second);
    entrain_status status = ENTRAIN_OK;
    if (lua_pcall(L, 3, 2, 0) != LUA_OK)
        lua_pushinteger(L, ENTRAIN_FAILED);
    if (!lua_isnil(L, 2))
        status = entrain_fail(error, (entrain_status)lua_tointeger(L, 3), "%s",
                              lua_isstring(L, 2) ? lua_tostring(L, 2) : "failed");
    lua_settop(L, 1);
    state->binding->deadline_s = outer_deadline_s;
    pthread_mutex_unlock(&state->binding->lock);
    return status;
}

static entrain_status call_running(entrain_node *node, const char *event)
{
    script_state *state = entrain_node_state(node);
    entrain_error error;
    if (!state->failed && call(node, event, NULL, NULL, &error) != ENTRAIN_OK) {
        state->failed = true;
        entrain_node_fault(node, ENTRAIN_FAILED, "%s%s", error.message,
                           entrain_node_is_live(node) ? " (everything else goes on)" : "");
        call(node, "abandon", NULL, NULL, &error);
        entrain_node_done(node);
    }
    return ENTRAIN_OK;
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    return call(node, "prepare", NULL, NULL, error);
}

static entrain_status start(entrain_node *node, entrain_error *error)
{
    return call(node, "start", NULL, NULL, error);
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    (void)error;
    return call_running(node, "process");
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    (void)error;
    return call_running(node, "finish");
}

static entrain_status update(entrain_node *node, entrain_error *error)
{
    return call(node, "update", NULL, NULL, error);
}

static entrain_status command(entrain_node *node, const char *name, const char *argument,
                              entrain_error *error)
{
    return call(node, "command", name, argument, error);
}

void script_node_fill_type(entrain_node_type *type)
{
    *type = (entrain_node_type){.abi = ENTRAIN_ABI,
                                .state_size = sizeof(script_state),
                                .prepare = prepare,
                                .start = start,
                                .process = process,
                                .finish = finish,
                                .update = update,
                                .command = command};
}

bool script_node_is(const entrain_node_type *type)
{
    return type->prepare == prepare;
}

void script_node_bind(lua_State *L, entrain_node *node, int graph_index)
{
    script_state *state = entrain_node_state(node);
    luaL_checktype(L, -1, LUA_TFUNCTION);
    lua_getiuservalue(L, graph_index, 1);
    state->binding = binding_of(L);
    state->thread = lua_newthread(L);
    lua_rawsetp(L, -2, node);
    lua_pop(L, 1);
    lua_xmove(L, state->thread, 1);
}
