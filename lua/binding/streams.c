/* Reading and writing streams from Lua. A frame of a signal crosses as a row, like any other. */
#include <math.h>
#include <string.h>

#include "lua/binding/binding.h"

/* A buffer that is kept from call to call, since most calls move only one row. */
static void *scratch(lua_State *L, size_t size)
{
    static const char key[] = "entrain.scratch";
    lua_getfield(L, LUA_REGISTRYINDEX, key);
    void *memory = lua_rawlen(L, -1) >= size ? lua_touserdata(L, -1) : NULL;
    lua_pop(L, 1);
    if (!memory) {
        memory = lua_newuserdatauv(L, size, 0);
        lua_setfield(L, LUA_REGISTRYINDEX, key);
    }
    return memory;
}

/* -> the time of what comes next, and whether it is here yet */
static int input_time(lua_State *L)
{
    entrain_input *input = binding_pointer(L, 1);
    /* In this order: once a row is there, the time is that row's. */
    bool available = entrain_input_available(input) > 0;
    lua_pushnumber(L, entrain_input_time_s(input));
    lua_pushboolean(L, available);
    return 2;
}

static int push_frame(lua_State *L, entrain_input *input, const entrain_stream_info *info)
{
    float *samples = scratch(L, info->field_count * sizeof *samples);
    double time_s = (double)entrain_input_position(input) / info->rate_hz;
    bool lost;
    if (!entrain_input_read(input, samples, 1, &lost))
        return 0;
    lua_createtable(L, (int)info->field_count, (int)info->field_count + 1);
    for (size_t i = 0; !lost && i < info->field_count; i++) {
        lua_pushnumber(L, samples[i]);
        lua_pushvalue(L, -1);
        lua_rawseti(L, -3, (lua_Integer)i + 1);
        lua_setfield(L, -2, info->fields[i].name);
    }
    lua_pushnumber(L, time_s);
    lua_setfield(L, -2, "time_s");
    return 1;
}

/* -> the next row by field name, in which unknown and lost values are nil; or nothing */
static int input_read(lua_State *L)
{
    entrain_input *input = binding_pointer(L, 1);
    const entrain_stream_info *info = entrain_input_describe(input);
    if (info->kind == ENTRAIN_SIGNAL)
        return push_frame(L, input, info);
    const entrain_value *row = entrain_input_read_row(input);
    if (!row)
        return 0;
    lua_createtable(L, 0, (int)info->field_count);
    for (size_t i = 0; i < info->field_count; i++) {
        if (info->fields[i].flags & ENTRAIN_FIELD_TEXT)
            binding_set_text(L, info->fields[i].name, row[i].text);
        else if (!isnan(row[i].number))
            binding_set_number(L, info->fields[i].name, row[i].number);
    }
    return 1;
}

/* Drops what has arrived from before a time. Returns how far that came: for records, to the
 * last row dropped. */
static int input_skip(lua_State *L)
{
    entrain_input *input = binding_pointer(L, 1);
    double before_s = luaL_checknumber(L, 2);
    const entrain_stream_info *info = entrain_input_describe(input);
    if (info->kind == ENTRAIN_SIGNAL) {
        double count = floor(before_s * info->rate_hz) - 1 - (double)entrain_input_position(input);
        if (count > 0)
            entrain_input_read(input, NULL, (size_t)fmin(count, 0x1p31), NULL);
    }
    double passed_s = -INFINITY;
    while (entrain_input_available(input) && entrain_input_time_s(input) < before_s) {
        passed_s = entrain_input_time_s(input);
        if (!entrain_input_read_row(input) && !entrain_input_read(input, NULL, 1, NULL))
            break;
    }
    if (info->kind == ENTRAIN_SIGNAL)
        passed_s = (double)entrain_input_position(input) / info->rate_hz;
    lua_pushnumber(L, passed_s);
    return 1;
}

/* -> all the frames that have arrived, mixed to one channel, as a string of floats */
static int input_read_packed(lua_State *L)
{
    entrain_input *input = binding_pointer(L, 1);
    size_t channels = entrain_input_describe(input)->field_count;
    size_t frames = (size_t)entrain_input_available(input);
    float *samples = scratch(L, (frames + 1) * channels * sizeof *samples);
    frames = entrain_input_read(input, samples, frames, NULL);
    for (size_t i = 0; i < frames; i++) {
        float sum = 0;
        for (size_t c = 0; c < channels; c++)
            sum += samples[i * channels + c];
        samples[i] = sum / (float)channels;
    }
    lua_pushlstring(L, (const char *)samples, frames * sizeof *samples);
    return 1;
}

static int input_annotation(lua_State *L)
{
    lua_pushstring(L, entrain_input_annotation(binding_pointer(L, 1), luaL_checkstring(L, 2)));
    return 1;
}

/* Leaves the value on the stack, so that a text made here outlives the write. */
static entrain_value take_value(lua_State *L, const entrain_field *field, size_t index)
{
    luaL_checkstack(L, 3, NULL);
    if (lua_getfield(L, 2, field->name) == LUA_TNIL) {
        lua_pop(L, 1);
        lua_geti(L, 2, (lua_Integer)index + 1);
    }
    int type = lua_type(L, -1);
    if (field->flags & ENTRAIN_FIELD_TEXT)
        return (entrain_value){.text = type == LUA_TNIL ? "" : luaL_tolstring(L, -1, NULL)};
    if (type == LUA_TBOOLEAN)
        return (entrain_value){.number = lua_toboolean(L, -1)};
    if (type != LUA_TNUMBER && type != LUA_TNIL)
        luaL_error(L,
                   "%s takes numbers, not a %s; for text, declare it as { name = \"%s\", text = "
                   "true }",
                   field->name, lua_typename(L, type), field->name);
    double number = type == LUA_TNIL ? NAN : lua_tonumber(L, -1);
    return (entrain_value){.number = isfinite(number) ? number : NAN};
}

/* (stream, row by name or by number). A frame with an unknown value is written as lost. */
static int stream_write(lua_State *L)
{
    entrain_stream *stream = binding_pointer(L, 1);
    luaL_checktype(L, 2, LUA_TTABLE);
    const entrain_stream_info *info = entrain_stream_describe(stream);
    entrain_value *row = scratch(L, info->field_count * (sizeof *row + sizeof(float)));
    for (size_t i = 0; i < info->field_count; i++)
        row[i] = take_value(L, &info->fields[i], i);
    if (info->kind == ENTRAIN_RECORDS) {
        entrain_stream_write_row(stream, row);
        return 0;
    }
    float *frame = (float *)(row + info->field_count);
    bool lost = false;
    for (size_t i = 0; i < info->field_count; i++) {
        frame[i] = (float)row[i].number;
        lost |= !isfinite(frame[i]);
    }
    if (lost)
        entrain_stream_write_gap(stream, 1);
    else
        entrain_stream_write(stream, frame, 1);
    return 0;
}

static int stream_write_gap(lua_State *L)
{
    entrain_stream_write_gap(binding_pointer(L, 1), (uint64_t)luaL_checkinteger(L, 2));
    return 0;
}

/* (stream of one channel, string of floats) */
static int stream_write_packed(lua_State *L)
{
    size_t size;
    const char *bytes = luaL_checklstring(L, 2, &size);
    const float *samples = memcpy(scratch(L, size + 1), bytes, size);
    entrain_stream_write(binding_pointer(L, 1), samples, size / sizeof *samples);
    return 0;
}

static int stream_advance(lua_State *L)
{
    entrain_stream_advance(binding_pointer(L, 1), luaL_checknumber(L, 2));
    return 0;
}

static int stream_annotate(lua_State *L)
{
    entrain_stream_annotate(binding_pointer(L, 1), luaL_checkstring(L, 2), luaL_checkstring(L, 3));
    return 0;
}

static int stream_withdraw(lua_State *L)
{
    entrain_stream_withdraw(binding_pointer(L, 1));
    return 0;
}

const luaL_Reg binding_stream_functions[] = {{"input_time", input_time},
                                             {"input_read", input_read},
                                             {"input_skip", input_skip},
                                             {"input_read_packed", input_read_packed},
                                             {"input_annotation", input_annotation},
                                             {"stream_write", stream_write},
                                             {"stream_write_gap", stream_write_gap},
                                             {"stream_write_packed", stream_write_packed},
                                             {"stream_advance", stream_advance},
                                             {"stream_annotate", stream_annotate},
                                             {"stream_withdraw", stream_withdraw},
                                             {NULL, NULL}};
