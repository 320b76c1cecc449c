/* Small conversions between C and Lua values. */
#include <math.h>

#include "lua/binding/binding.h"

static int describe_error(lua_State *L)
{
    lua_getfield(L, 1, "message");
    return 1;
}

int binding_raise(lua_State *L, const entrain_error *error)
{
    lua_newtable(L);
    binding_set_number(L, "status", error->status);
    binding_set_text(L, "message", error->message);
    if (luaL_newmetatable(L, "entrain.error")) {
        lua_pushcfunction(L, describe_error);
        lua_setfield(L, -2, "__tostring");
    }
    lua_setmetatable(L, -2);
    return lua_error(L);
}

int binding_check(lua_State *L, entrain_status status, const entrain_error *error)
{
    return status == ENTRAIN_OK ? 0 : binding_raise(L, error);
}

void *binding_pointer(lua_State *L, int index)
{
    luaL_checktype(L, index, LUA_TLIGHTUSERDATA);
    return lua_touserdata(L, index);
}

void binding_push_number(lua_State *L, double number)
{
    if (number == floor(number) && fabs(number) < 0x1p53)
        lua_pushinteger(L, (lua_Integer)number);
    else
        lua_pushnumber(L, number);
}

void binding_set_text(lua_State *L, const char *key, const char *text)
{
    lua_pushstring(L, text);
    lua_setfield(L, -2, key);
}

void binding_set_number(lua_State *L, const char *key, double number)
{
    binding_push_number(L, number);
    lua_setfield(L, -2, key);
}

void binding_set_flag(lua_State *L, const char *key, bool flag)
{
    lua_pushboolean(L, flag);
    lua_setfield(L, -2, key);
}

const char *binding_get_text(lua_State *L, int index, const char *key)
{
    int type = lua_getfield(L, index, key);
    if (type != LUA_TSTRING && type != LUA_TNIL)
        luaL_error(L, "%s must be a text, not a %s", key, lua_typename(L, type));
    const char *text = lua_tostring(L, -1);
    lua_pop(L, 1);
    return text;
}

double binding_get_number(lua_State *L, int index, const char *key, double fallback)
{
    int type = lua_getfield(L, index, key);
    if (type != LUA_TNUMBER && type != LUA_TNIL)
        luaL_error(L, "%s must be a number, not a %s", key, lua_typename(L, type));
    double number = type == LUA_TNIL ? fallback : lua_tonumber(L, -1);
    lua_pop(L, 1);
    return number;
}

bool binding_get_flag(lua_State *L, int index, const char *key)
{
    lua_getfield(L, index, key);
    bool flag = lua_toboolean(L, -1);
    lua_pop(L, 1);
    return flag;
}

void binding_push_info(lua_State *L, const entrain_stream_info *info)
{
    lua_newtable(L);
    binding_set_text(L, "kind", info->kind == ENTRAIN_SIGNAL ? "signal" : "records");
    binding_set_text(L, "name", info->name);
    binding_set_text(L, "role", info->role);
    binding_set_text(L, "clock", info->clock);
    binding_set_flag(L, "untimed", info->untimed);
    if (info->kind == ENTRAIN_SIGNAL)
        binding_set_number(L, "rate_hz", info->rate_hz);
    if (info->duration_s > 0)
        binding_set_number(L, "duration_s", info->duration_s);
    lua_newtable(L);
    for (size_t i = 0; i < info->field_count; i++) {
        const entrain_field *field = &info->fields[i];
        lua_newtable(L);
        binding_set_text(L, "name", field->name);
        binding_set_text(L, "unit", field->unit);
        binding_set_flag(L, "text", field->flags & ENTRAIN_FIELD_TEXT);
        binding_set_flag(L, "held", field->flags & ENTRAIN_FIELD_HELD);
        binding_set_flag(L, "detail", field->flags & ENTRAIN_FIELD_DETAIL);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    lua_setfield(L, -2, "fields");
}
