/* JSON to Lua tables and back. null is nil in an object and NaN in an array; NaN is null. An empty
 * table is an array, unless it came from an object. */
#include <math.h>
#include <stdlib.h>

#include "core/json.h"
#include "lua/binding/binding.h"

enum { DEEPEST = 32 };
static const char object_class[] = "entrain.json_object";

static void push_value(lua_State *L, json_t *value)
{
    luaL_checkstack(L, 4, NULL);
    const char *key;
    size_t index;
    json_t *item;
    if (json_is_object(value)) {
        lua_newtable(L);
        luaL_newmetatable(L, object_class);
        lua_setmetatable(L, -2);
        json_object_foreach (value, key, item) {
            if (!json_is_null(item)) {
                push_value(L, item);
                lua_setfield(L, -2, key);
            }
        }
    } else if (json_is_array(value)) {
        lua_newtable(L);
        json_array_foreach (value, index, item) {
            push_value(L, item);
            lua_rawseti(L, -2, (lua_Integer)index + 1);
        }
    } else if (json_is_string(value)) {
        lua_pushstring(L, json_string_value(value));
    } else if (json_is_boolean(value)) {
        lua_pushboolean(L, json_is_true(value));
    } else {
        binding_push_number(L, json_is_number(value) ? json_number_value(value) : NAN);
    }
}

void binding_push_json(lua_State *L, const char *text)
{
    json_t *value = json_loads(text, JSON_DECODE_ANY, NULL);
    if (value)
        push_value(L, value);
    else
        lua_pushnil(L);
    json_decref(value);
}

static bool is_array(lua_State *L)
{
    if (lua_rawlen(L, -1))
        return true;
    if (lua_getmetatable(L, -1)) {
        lua_pop(L, 1);
        return false;
    }
    lua_pushnil(L);
    if (!lua_next(L, -2))
        return true;
    lua_pop(L, 2);
    return false;
}

/* The value on top of the stack, which stays there. */
static json_t *value_of(lua_State *L, int depth)
{
    int type = lua_type(L, -1);
    if (type == LUA_TSTRING)
        return json_of_text(lua_tostring(L, -1));
    if (type == LUA_TNUMBER)
        return json_of_number(lua_tonumber(L, -1));
    if (type == LUA_TBOOLEAN)
        return json_boolean(lua_toboolean(L, -1));
    if (type != LUA_TTABLE || depth > DEEPEST || !lua_checkstack(L, 4))
        return json_null();
    json_t *whole = is_array(L) ? json_array() : json_object();
    for (size_t i = 1; json_is_array(whole) && i <= lua_rawlen(L, -1); i++) {
        lua_rawgeti(L, -1, (lua_Integer)i);
        json_array_append_new(whole, value_of(L, depth + 1));
        lua_pop(L, 1);
    }
    if (json_is_array(whole))
        return whole;
    for (lua_pushnil(L); lua_next(L, -2); lua_pop(L, 3)) {
        json_t *item = value_of(L, depth + 1);
        lua_pushvalue(L, -2);
        json_t *key = json_of_text(luaL_tolstring(L, -1, NULL));
        json_object_set_new(whole, json_string_value(key), item);
        json_decref(key);
    }
    return whole;
}

/* (value, indented) -> text, with keys in order */
static int json_encode(lua_State *L)
{
    size_t layout = lua_toboolean(L, 2) ? JSON_INDENT(2) : JSON_COMPACT;
    lua_settop(L, 1);
    json_t *value = value_of(L, 0);
    char *text =
        json_dumps(value, layout | JSON_ENCODE_ANY | JSON_SORT_KEYS | JSON_REAL_PRECISION(15));
    json_decref(value);
    if (!text)
        return luaL_error(L, "out of memory");
    lua_pushstring(L, text);
    free(text);
    return 1;
}

/* (text) -> value, or nil if it is not JSON */
static int json_decode(lua_State *L)
{
    binding_push_json(L, luaL_checkstring(L, 1));
    return 1;
}

const luaL_Reg binding_json_functions[] = {
    {"json_encode", json_encode}, {"json_decode", json_decode}, {NULL, NULL}};
