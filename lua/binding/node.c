/* What a Lua node can ask of its node. */
#include <math.h>

#include "lua/binding/binding.h"

static void push_option_item(lua_State *L, const entrain_node *node, const entrain_option *option,
                             size_t index)
{
    double number = entrain_option_number_at(node, option->name, index);
    if (option->type == ENTRAIN_BOOLEAN)
        lua_pushboolean(L, number != 0);
    else if (option->type == ENTRAIN_TEXT || option->type == ENTRAIN_CHOICE)
        lua_pushstring(L, entrain_option_text_at(node, option->name, index));
    else
        binding_push_number(L, number);
}

static int node_options(lua_State *L)
{
    const entrain_node *node = binding_pointer(L, 1);
    lua_newtable(L);
    for (const entrain_option *option = entrain_node_type_of(node)->options; option->name;
         option++) {
        size_t count = entrain_option_count(node, option->name);
        if (option->flags & ENTRAIN_OPTION_LIST) {
            lua_newtable(L);
            for (size_t i = 0; i < count; i++) {
                push_option_item(L, node, option, i);
                lua_rawseti(L, -2, (lua_Integer)i + 1);
            }
        } else if (count) {
            push_option_item(L, node, option, 0);
        } else {
            continue;
        }
        lua_setfield(L, -2, option->name);
    }
    return 1;
}

/* (node, port, number from 1) -> input and its description, or nothing */
static int node_input(lua_State *L)
{
    entrain_input *input = entrain_node_input(binding_pointer(L, 1), luaL_checkstring(L, 2),
                                              (size_t)luaL_checkinteger(L, 3) - 1);
    if (!input)
        return 0;
    lua_pushlightuserdata(L, input);
    binding_push_info(L, entrain_input_describe(input));
    return 2;
}

/* (node, port, { fields, rate_hz for a signal, role, clock, untimed }) -> stream */
static int node_add_output(lua_State *L)
{
    luaL_checktype(L, 3, LUA_TTABLE);
    double rate_hz = binding_get_number(L, 3, "rate_hz", NAN);
    entrain_stream_info info = {.kind = isnan(rate_hz) ? ENTRAIN_RECORDS : ENTRAIN_SIGNAL,
                                .rate_hz = isnan(rate_hz) ? 0 : rate_hz,
                                .role = binding_get_text(L, 3, "role"),
                                .clock = binding_get_text(L, 3, "clock"),
                                .untimed = binding_get_flag(L, 3, "untimed")};
    lua_getfield(L, 3, "fields");
    info.field_count = lua_rawlen(L, -1);
    entrain_field *fields = lua_newuserdatauv(L, info.field_count * sizeof *fields, 0);
    for (size_t i = 0; i < info.field_count; i++) {
        lua_rawgeti(L, -2, (lua_Integer)i + 1);
        fields[i] =
            (entrain_field){.name = binding_get_text(L, -1, "name"),
                            .unit = binding_get_text(L, -1, "unit"),
                            .flags = (binding_get_flag(L, -1, "text") ? ENTRAIN_FIELD_TEXT : 0U) |
                                     (binding_get_flag(L, -1, "held") ? ENTRAIN_FIELD_HELD : 0U)};
        lua_pop(L, 1);
    }
    info.fields = fields;
    entrain_error error;
    entrain_stream *stream =
        entrain_node_add_output(binding_pointer(L, 1), luaL_checkstring(L, 2), &info, &error);
    if (!stream)
        return binding_raise(L, &error);
    lua_pushlightuserdata(L, stream);
    return 1;
}

static int node_inform(lua_State *L)
{
    entrain_node_inform(binding_pointer(L, 1), "%s", luaL_checkstring(L, 2));
    return 0;
}

static int node_prompt(lua_State *L)
{
    entrain_node_prompt(binding_pointer(L, 1), luaL_checkstring(L, 2));
    return 0;
}

static int node_warn(lua_State *L)
{
    entrain_node_warn(binding_pointer(L, 1), "%s", luaL_checkstring(L, 2));
    return 0;
}

/* (node, key, JSON) */
static int node_report(lua_State *L)
{
    entrain_node_report_json(binding_pointer(L, 1), luaL_checkstring(L, 2), luaL_checkstring(L, 3));
    return 0;
}

static int node_done(lua_State *L)
{
    entrain_node_done(binding_pointer(L, 1));
    return 0;
}

static int node_is_live(lua_State *L)
{
    lua_pushboolean(L, entrain_node_is_live(binding_pointer(L, 1)));
    return 1;
}

static int node_block_frames(lua_State *L)
{
    lua_pushinteger(L, (lua_Integer)entrain_node_block_frames(binding_pointer(L, 1)));
    return 1;
}

const luaL_Reg binding_node_functions[] = {{"node_options", node_options},
                                           {"node_input", node_input},
                                           {"node_add_output", node_add_output},
                                           {"node_inform", node_inform},
                                           {"node_prompt", node_prompt},
                                           {"node_warn", node_warn},
                                           {"node_report", node_report},
                                           {"node_done", node_done},
                                           {"node_is_live", node_is_live},
                                           {"node_block_frames", node_block_frames},
                                           {NULL, NULL}};
