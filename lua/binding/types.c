/* Node types as Lua tables, in both directions: described for the reference, and defined by
 * scripts. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lua/binding/binding.h"

static const char *const option_types[] = {"number", "integer", "boolean", "text", "choice", NULL};
static const char *const kinds[] = {"signal", "records", "either", NULL};

typedef struct flag_name {
    const char *name;
    unsigned flag;
} flag_name;

static const flag_name port_flags[] = {{"optional", ENTRAIN_PORT_OPTIONAL},
                                       {"many", ENTRAIN_PORT_MANY},
                                       {"mono", ENTRAIN_PORT_MONO},
                                       {"any_clock", ENTRAIN_PORT_ANY_CLOCK},
                                       {NULL, 0}};
static const flag_name option_flags[] = {{"required", ENTRAIN_OPTION_REQUIRED},
                                         {"list", ENTRAIN_OPTION_LIST},
                                         {"live", ENTRAIN_OPTION_LIVE},
                                         {NULL, 0}};
static const flag_name node_flags[] = {
    {"live", ENTRAIN_NODE_LIVE}, {"internal", ENTRAIN_NODE_INTERNAL}, {NULL, 0}};

static void push_entry(lua_State *L, const char *name, const char *help, const flag_name *names,
                       unsigned flags)
{
    lua_newtable(L);
    binding_set_text(L, "name", name);
    binding_set_text(L, "help", help);
    for (; names && names->name; names++)
        binding_set_flag(L, names->name, flags & names->flag);
}

static void append(lua_State *L)
{
    lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
}

static void set_ports(lua_State *L, const char *key, const entrain_port *port)
{
    lua_newtable(L);
    for (; port && port->name; port++) {
        push_entry(L, port->name, port->help, port_flags, port->flags);
        binding_set_text(L, "kind", kinds[(port->kind ? port->kind : ENTRAIN_EITHER) - 1]);
        append(L);
    }
    lua_setfield(L, -2, key);
}

static void push_type(lua_State *L, const entrain_node_type *type)
{
    push_entry(L, type->name, type->help, node_flags, type->flags);
    set_ports(L, "inputs", type->inputs);
    set_ports(L, "outputs", type->outputs);
    lua_newtable(L);
    for (const entrain_option *option = type->options; option && option->name; option++) {
        push_entry(L, option->name, option->help, option_flags, option->flags);
        binding_set_text(L, "type", option_types[option->type]);
        binding_set_text(L, "default", option->preset);
        binding_set_text(L, "choices", option->choices);
        binding_set_text(L, "unit", option->unit);
        if (option->min != option->max && isfinite(option->min))
            binding_set_number(L, "min", option->min);
        if (option->min != option->max && isfinite(option->max))
            binding_set_number(L, "max", option->max);
        append(L);
    }
    lua_setfield(L, -2, "options");
    lua_newtable(L);
    for (const entrain_command *command = type->commands; command && command->name; command++) {
        push_entry(L, command->name, command->help, NULL, 0);
        append(L);
    }
    lua_setfield(L, -2, "commands");
}

static int type_list(lua_State *L)
{
    lua_newtable(L);
    for (size_t i = 0; entrain_type_at(i); i++) {
        push_type(L, entrain_type_at(i));
        append(L);
    }
    return 1;
}

/* (name) -> type, or nil and why not */
static int type_find(lua_State *L)
{
    entrain_error error = {0};
    const entrain_node_type *type = entrain_type_find(luaL_checkstring(L, 1), &error);
    if (type)
        push_type(L, type);
    else
        lua_pushnil(L);
    lua_pushstring(L, error.message);
    return 2;
}

/* A type lasts as long as the registry, so what is allocated for one is never freed. */
static void *lasting(lua_State *L, size_t count, size_t size)
{
    void *memory = calloc(count, size);
    if (!memory) {
        luaL_error(L, "out of memory");
        abort();
    }
    return memory;
}

static const char *lasting_text(lua_State *L, const char *key)
{
    const char *text = binding_get_text(L, -1, key);
    size_t size = text ? strlen(text) + 1 : 0;
    return text ? memcpy(lasting(L, size, 1), text, size) : NULL;
}

static unsigned get_flags(lua_State *L, const flag_name *names)
{
    unsigned flags = 0;
    for (; names->name; names++)
        flags |= binding_get_flag(L, -1, names->name) ? names->flag : 0;
    return flags;
}

static int get_choice(lua_State *L, const char *key, const char *const *choices)
{
    lua_getfield(L, -1, key);
    int choice = luaL_checkoption(L, -1, NULL, choices);
    lua_pop(L, 1);
    return choice;
}

static void read_port(lua_State *L, void *entry)
{
    *(entrain_port *)entry =
        (entrain_port){.name = lasting_text(L, "name"),
                       .kind = (entrain_kind)(get_choice(L, "kind", kinds) + 1),
                       .flags = get_flags(L, port_flags),
                       .help = lasting_text(L, "help")};
}

static void read_option(lua_State *L, void *entry)
{
    *(entrain_option *)entry =
        (entrain_option){.name = lasting_text(L, "name"),
                         .type = (entrain_option_type)get_choice(L, "type", option_types),
                         .preset = lasting_text(L, "default"),
                         .min = binding_get_number(L, -1, "min", -INFINITY),
                         .max = binding_get_number(L, -1, "max", INFINITY),
                         .choices = lasting_text(L, "choices"),
                         .unit = lasting_text(L, "unit"),
                         .help = lasting_text(L, "help"),
                         .flags = get_flags(L, option_flags)};
}

static void read_command(lua_State *L, void *entry)
{
    *(entrain_command *)entry = (entrain_command){lasting_text(L, "name"), lasting_text(L, "help")};
}

static const void *read_table(lua_State *L, const char *key, size_t entry_size,
                              void (*read_entry)(lua_State *, void *))
{
    lua_getfield(L, 1, key);
    size_t count = lua_rawlen(L, -1);
    char *entries = lasting(L, count + 1, entry_size);
    for (size_t i = 0; i < count; i++) {
        lua_rawgeti(L, -1, (lua_Integer)i + 1);
        read_entry(L, entries + i * entry_size);
        lua_pop(L, 1);
    }
    lua_pop(L, 1);
    return entries;
}

/* Takes a table in the form that type_find gives, already checked by entrain.internal.define. */
static int type_register(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TTABLE);
    lua_settop(L, 1);
    entrain_node_type *type = lasting(L, 1, sizeof *type);
    script_node_fill_type(type);
    type->name = lasting_text(L, "name");
    type->help = lasting_text(L, "help");
    type->flags = get_flags(L, node_flags);
    type->inputs = read_table(L, "inputs", sizeof(entrain_port), read_port);
    type->outputs = read_table(L, "outputs", sizeof(entrain_port), read_port);
    type->options = read_table(L, "options", sizeof(entrain_option), read_option);
    type->commands = read_table(L, "commands", sizeof(entrain_command), read_command);
    entrain_error error;
    return binding_check(L, entrain_register(type, &error), &error);
}

static int load_plugin(lua_State *L)
{
    entrain_error error;
    return binding_check(L, entrain_load_plugin(luaL_checkstring(L, 1), &error), &error);
}

const luaL_Reg binding_type_functions[] = {{"type_list", type_list},
                                           {"type_find", type_find},
                                           {"type_register", type_register},
                                           {"load_plugin", load_plugin},
                                           {NULL, NULL}};
