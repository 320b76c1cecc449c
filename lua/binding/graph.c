/* Building and running graphs from Lua. */
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "core/suggest.h"
#include "lua/binding/binding.h"

static const char graph_class[] = "entrain.graph";

static entrain_graph *check_graph(lua_State *L)
{
    return *(entrain_graph **)luaL_checkudata(L, 1, graph_class);
}

static int collect(lua_State *L)
{
    entrain_graph_free(check_graph(L));
    return 0;
}

static int graph_new(lua_State *L)
{
    entrain_graph **graph = lua_newuserdatauv(L, sizeof(entrain_graph *), 1);
    *graph = NULL;
    if (luaL_newmetatable(L, graph_class)) {
        lua_pushcfunction(L, collect);
        lua_setfield(L, -2, "__gc");
    }
    lua_setmetatable(L, -2);
    lua_newtable(L); /* keeps the graph's Lua nodes alive */
    lua_setiuservalue(L, -2, 1);
    *graph = entrain_graph_new();
    if (!*graph)
        return luaL_error(L, "out of memory");
    const binding *self = binding_of(L);
    entrain_graph_listen(*graph, self->listener, self->listener_context);
    return 1;
}

static int graph_set(lua_State *L)
{
    entrain_error error;
    return binding_check(
        L,
        entrain_graph_set(check_graph(L), luaL_checkstring(L, 2), luaL_checkstring(L, 3), &error),
        &error);
}

/* (graph, type, name, origin, function for a Lua type's events) -> node, its name */
static int graph_add(lua_State *L)
{
    entrain_error error;
    entrain_node *node = entrain_graph_add(check_graph(L), luaL_checkstring(L, 2),
                                           lua_tostring(L, 3), lua_tostring(L, 4), &error);
    if (!node)
        return binding_raise(L, &error);
    if (script_node_is(entrain_node_type_of(node))) {
        lua_settop(L, 5);
        script_node_bind(L, node, 1);
    }
    lua_pushlightuserdata(L, node);
    lua_pushstring(L, entrain_node_name(node));
    return 2;
}

/* (node, option, a text or a list of texts) */
static int node_set(lua_State *L)
{
    entrain_error error;
    entrain_node *node = binding_pointer(L, 1);
    const char *option = luaL_checkstring(L, 2);
    if (!lua_istable(L, 3))
        return binding_check(L, entrain_node_set(node, option, luaL_checkstring(L, 3), &error),
                             &error);
    size_t count = lua_rawlen(L, 3);
    const char **texts = lua_newuserdatauv(L, count * sizeof(char *), 0);
    for (size_t i = 0; i < count; i++) {
        luaL_argexpected(L, lua_rawgeti(L, 3, (lua_Integer)i + 1) == LUA_TSTRING, 3,
                         "list of texts");
        texts[i] = lua_tostring(L, -1);
        lua_pop(L, 1);
    }
    return binding_check(L, entrain_node_set_list(node, option, texts, count, &error), &error);
}

static entrain_reference reference_at(lua_State *L, int index)
{
    return (entrain_reference){luaL_checkstring(L, index), lua_tostring(L, index + 1),
                               lua_tostring(L, index + 2)};
}

static int node_connect(lua_State *L)
{
    entrain_error error;
    return binding_check(L,
                         entrain_node_connect(binding_pointer(L, 1), luaL_checkstring(L, 2),
                                              reference_at(L, 3), &error),
                         &error);
}

/* Prepares the node, and lists its outputs' ports. */
static int node_outputs(lua_State *L)
{
    entrain_error error;
    entrain_node *node = binding_pointer(L, 1);
    binding_check(L, entrain_node_prepare(node, &error), &error);
    lua_newtable(L);
    for (size_t i = 0; entrain_node_output_at(node, i); i++) {
        lua_pushstring(L, entrain_node_output_at(node, i));
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    return 1;
}

static int graph_inspect(lua_State *L)
{
    entrain_error error;
    const entrain_stream_info *info =
        entrain_graph_inspect(check_graph(L), reference_at(L, 2), &error);
    if (!info)
        return binding_raise(L, &error);
    binding_push_info(L, info);
    return 1;
}

static int graph_check(lua_State *L)
{
    entrain_error error;
    return binding_check(L, entrain_graph_check(check_graph(L), &error), &error);
}

static int graph_summary(lua_State *L)
{
    char *text = entrain_graph_summary(check_graph(L));
    if (!text)
        return luaL_error(L, "out of memory");
    binding_push_json(L, text);
    free(text);
    return 1;
}

/* A signal handler can reach the running graph in no other way. */
static _Atomic(entrain_graph *) interruptible;
static atomic_int interruptions;

/* The third Ctrl-C gives up on finishing cleanly. */
static void interrupt(int number)
{
    entrain_graph *graph = interruptible;
    if (graph)
        entrain_graph_interrupt(graph);
    if (number == SIGINT && ++interruptions >= 2)
        signal(number, SIG_DFL);
}

static entrain_status run_catching_signals(entrain_graph *graph, entrain_error *error)
{
    static const int stops[] = {SIGINT, SIGTERM, SIGHUP};
    /* A closed pipe or a file-size limit must be a write error, which is reported, not death. */
    static const int ignored[] = {SIGPIPE, SIGXFSZ};
    struct sigaction before_stops[3], before_ignored[2];
    interruptible = graph;
    interruptions = 0;
    for (size_t i = 0; i < 3; i++) {
        sigaction(stops[i], NULL, &before_stops[i]);
        /* Under nohup, hanging up must not end the recording. */
        if (stops[i] != SIGHUP || before_stops[i].sa_handler != SIG_IGN)
            sigaction(stops[i],
                      &(struct sigaction){.sa_handler = interrupt, .sa_flags = SA_RESTART}, NULL);
    }
    for (size_t i = 0; i < 2; i++)
        sigaction(ignored[i], &(struct sigaction){.sa_handler = SIG_IGN}, &before_ignored[i]);
    entrain_status status = entrain_graph_run(graph, error);
    for (size_t i = 0; i < 3; i++)
        sigaction(stops[i], &before_stops[i], NULL);
    for (size_t i = 0; i < 2; i++)
        sigaction(ignored[i], &before_ignored[i], NULL);
    interruptible = NULL;
    return status;
}

/* -> status, message. Lua rests on this thread meanwhile, so that callbacks may run on others. */
static int graph_run(lua_State *L)
{
    entrain_error error = {0};
    entrain_graph *graph = check_graph(L);
    binding *self = binding_of(L);
    bool nested = self->running > 0;
    const entrain_node *any = entrain_graph_node_at(graph, 0);
    if (nested && any && entrain_node_is_live(any))
        return luaL_error(L, "a live graph cannot be run from within another graph's callback");
    if (nested)
        entrain_graph_listen(graph, NULL, NULL);
    self->running++;
    entrain_status status =
        nested ? entrain_graph_run(graph, &error) : run_catching_signals(graph, &error);
    self->running--;
    lua_pushinteger(L, status);
    lua_pushstring(L, error.message);
    return 2;
}

static int graph_stop(lua_State *L)
{
    entrain_graph_stop(check_graph(L));
    return 0;
}

static int node_change(lua_State *L)
{
    entrain_error error;
    return binding_check(L,
                         entrain_node_change(binding_pointer(L, 1), luaL_checkstring(L, 2),
                                             luaL_checkstring(L, 3), &error),
                         &error);
}

static int node_send(lua_State *L)
{
    entrain_error error;
    return binding_check(L,
                         entrain_node_send(binding_pointer(L, 1), luaL_checkstring(L, 2),
                                           lua_tostring(L, 3), &error),
                         &error);
}

/* (message, status) */
static int raise_error(lua_State *L)
{
    entrain_error error;
    entrain_fail(&error, (entrain_status)luaL_checkinteger(L, 2), "%s", luaL_checkstring(L, 1));
    return binding_raise(L, &error);
}

/* (wanted, names) -> the second half of a message about an unknown name */
static int suggest(lua_State *L)
{
    suggestion names = {.wanted = luaL_checkstring(L, 1)};
    luaL_checktype(L, 2, LUA_TTABLE);
    for (lua_Integer i = 1; lua_rawgeti(L, 2, i) == LUA_TSTRING; i++) {
        suggestion_offer(&names, lua_tostring(L, -1));
        lua_pop(L, 1);
    }
    lua_pushstring(L, suggestion_text(&names));
    return 1;
}

const luaL_Reg binding_graph_functions[] = {
    {"graph_new", graph_new},       {"graph_set", graph_set},
    {"graph_add", graph_add},       {"graph_inspect", graph_inspect},
    {"graph_check", graph_check},   {"graph_run", graph_run},
    {"graph_stop", graph_stop},     {"graph_summary", graph_summary},
    {"node_set", node_set},         {"node_connect", node_connect},
    {"node_outputs", node_outputs}, {"node_change", node_change},
    {"node_send", node_send},       {"raise", raise_error},
    {"suggest", suggest},           {NULL, NULL}};
