-- The `lab` that a protocol's function is given. lua/annotations/entrain.lua describes each method.
local native = require "entrain.native"
local define = require "entrain.internal.define"
local keys = require "entrain.internal.protocol.keys"
local problems = require "entrain.internal.problems"
local sounds = require "entrain.internal.protocol.sounds"
local wiring = require "entrain.internal.wiring"

local LONGEST_TONE_S = 120

--- Each takes the protocol's node where the user's call has the lab.
---@type table<string, fun(node: entrain.NodeEntry, ...): any>
local methods = {}

---@param seconds any
---@param what string
---@return number
local function duration(seconds, what)
    if type(seconds) ~= "number" or seconds < 0 or seconds ~= seconds then
        problems.refuse("%s takes a time in seconds, 0 or more, not %s", what, tostring(seconds))
    end
    return seconds
end

---@param options any
---@param known string[]
---@param what string
---@return table
local function settings(options, known, what)
    if options ~= nil and type(options) ~= "table" then
        problems.refuse("%s takes its settings in braces, as in { %s = ... }", what, known[1])
    end
    problems.check_keys(options or {}, known, what .. " has no setting")
    return options or {}
end

---@param info entrain.StreamInfo
---@param name string a field's name, or its number
---@return string?
local function field_name(info, name)
    for _, field in ipairs(info.fields) do
        if field.name == name then
            return name
        end
    end
    return (info.fields[tonumber(name) or 0] or {}).name
end

--- The input that carries a stream, and the one field of it that is meant, if any.
---@param node entrain.NodeEntry
---@param stream entrain.Stream
---@param what string
---@return table input
---@return string? field
local function find_input(node, stream, what)
    local _, path = wiring.node_of(stream, what)
    wiring.describe(stream) -- refuses a mistyped name
    local found, field
    for _, input in ipairs(node.timeline.inputs) do
        if input.node == path.node and path.output == input.output then
            found, field = input, path.field
        elseif input.node == path.node and not found then
            field = path.field or path.output
            found = (not path.output or (not path.field and field_name(input.info, field)))
                and input
        end
    end
    if not found or found.info.untimed then
        problems.refuse(
            "cannot wait for %s: it %s",
            stream,
            found and "has no times" or "depends on the protocol itself"
        )
    elseif found.info.clock ~= node.timeline.clock.info.clock then
        problems.refuse(
            "%s runs on another clock than the protocol (%s); wait for its rig:sync",
            stream,
            node.timeline.clock.info.clock
        )
    end
    return found, field and field_name(found.info, field)
end

--- Offers `accept` each row of a stream, or each known value of one channel or column.
---@return any taken
local function search(node, stream, accept, timeout_s, what)
    local input, field = find_input(node, stream, what)
    local row = node.timeline:search(input, function(row)
        return (not field or row[field] ~= nil) and accept(field and row[field] or row, row)
    end, node.timeline.now_s + timeout_s)
    return row and (field and row[field] or row)
end

function methods.time(node)
    return node.timeline.now_s
end

function methods.wait(node, seconds)
    node.timeline:wait_until(node.timeline.now_s + duration(seconds, "wait"))
end

function methods.wait_for(node, stream, condition, options)
    if type(condition) == "table" and options == nil then
        condition, options = nil, condition
    elseif condition ~= nil and type(condition) ~= "function" then
        problems.refuse(
            "write lab:wait_for(stream, function(row) return ... end, { timeout = 10 })"
        )
    end
    local timeout_s = settings(options, { "timeout" }, "wait_for").timeout or math.huge
    return search(node, stream, condition or function()
        return true
    end, duration(timeout_s, "timeout"), "wait_for")
end

function methods.collect(node, stream, seconds)
    local all = {}
    search(node, stream, function(item)
        all[#all + 1] = item
    end, duration(seconds, "collect"), "collect")
    return all
end

function methods.wait_key(node, options)
    options = settings(options, { "timeout", "keys" }, "wait_key")
    local accepted = {}
    for i, key in ipairs(type(options.keys) == "table" and options.keys or { options.keys }) do
        accepted[i] = key == " " and "space" or tostring(key):lower()
    end
    return keys.wait(
        node,
        accepted,
        node.timeline.now_s + duration(options.timeout or math.huge, "timeout")
    )
end

function methods.prompt(node, text)
    node.timeline:mark("prompt", tostring(text))
    native.node_prompt(node.pointer, tostring(text))
end

function methods.mark(node, text)
    node.timeline:mark("mark", text == nil and "" or tostring(text))
end

function methods.stop_take(node)
    node.timeline:mark(
        "take_stop",
        node.take or problems.refuse("no take is going on; start one with lab:start_take")
    )
    node.take = nil
end

function methods.start_take(node, name)
    if node.take then
        methods.stop_take(node)
    end
    node.takes = (node.takes or 0) + 1
    node.take = tostring(name or node.takes)
    node.timeline:mark("take_start", node.take)
end

function methods.result(node, values)
    local results = node.timeline.results
    if #results.names == 1 or type(values) ~= "table" then
        problems.refuse(
            'declare rig:protocol { columns = { "trial" } }, then write lab:result { trial = 1 }'
        )
    end
    problems.check_keys(values, { table.unpack(results.names, 2) }, "the results have no column")
    local holds_text = {}
    for _, name in ipairs(native.node_options(node.pointer).text_columns) do
        holds_text[name] = true
    end
    for name, value in pairs(values) do
        if type(value) == "string" and not holds_text[name] then
            problems.refuse('%s is a text; add text_columns = { "%s" } to rig:protocol', name, name)
        end
    end
    native.stream_write(
        results.pointer,
        setmetatable({ time_s = node.timeline.now_s }, { __index = values })
    )
end

--- Calls into the graph, and blames the protocol's line for a refusal.
local function blamed(call, ...)
    local worked, result = pcall(call, ...)
    if not worked then
        problems.refuse("%s", (tostring(result):gsub("^[^\n]-:%d+: ", "")))
    end
    return result
end

function methods.set(node, target, option, value)
    local other, text = wiring.node_of(target, "set"), wiring.text_of(value, "set")
    blamed(native.node_change, other.pointer, tostring(option), text)
    node.timeline:mark("change", ("%s.%s=%s"):format(other.name, option, text))
end

function methods.send(node, target, command, argument)
    local other = wiring.node_of(target, "send")
    local text = argument ~= nil and wiring.text_of(argument, "send") or nil
    blamed(native.node_send, other.pointer, tostring(command), text)
    node.timeline:mark(
        "change",
        ("%s %s%s"):format(other.name, command, text and " " .. text or "")
    )
end

---@param node entrain.NodeEntry
---@param samples string
---@param label string
local function play(node, samples, label)
    local timeline = node.timeline
    timeline:mark("stimulus", label)
    if timeline.audible then
        timeline:sound(samples)
    elseif not node.warned_of_silence then
        node.warned_of_silence = true
        native.node_warn(
            node.pointer,
            "nothing plays the stimulus; add rig:audio_out { stream = protocol.stimulus }"
        )
    end
    methods.wait(node, #samples / string.packsize("f") / timeline.rate_hz)
end

function methods.tone(node, options)
    options = settings(options, { "hz", "midi", "seconds", "level_db" }, "tone")
    local frequency_hz = options.hz or (options.midi and 440 * 2 ^ ((options.midi - 69) / 12))
    local rate_hz, level_db = node.timeline.rate_hz, options.level_db or -20
    local seconds = duration(options.seconds or 1, "seconds")
    if not frequency_hz or frequency_hz <= 0 or frequency_hz >= rate_hz / 2 then
        problems.refuse("a tone needs hz or midi, for a pitch between 0 and %g Hz", rate_hz / 2)
    elseif level_db > 0 then
        problems.refuse("level_db is in dB of full scale; give 0 or less")
    elseif seconds > LONGEST_TONE_S then
        problems.refuse("a tone lasts at most %d s; play a file instead", LONGEST_TONE_S)
    end
    play(
        node,
        sounds.tone(frequency_hz, seconds, level_db, rate_hz),
        ("%.2f Hz"):format(frequency_hz)
    )
end

function methods.play(node, path)
    play(node, blamed(sounds.file, tostring(path), node.timeline.rate_hz), tostring(path))
end

--- SplitMix64, so that a seed gives the same order under every version of Lua.
function methods.random(node)
    node.random = (node.random or node.seed) + 0x9E3779B97F4A7C15
    local z = (node.random ~ (node.random >> 30)) * 0xBF58476D1CE4E5B9
    z = (z ~ (z >> 27)) * 0x94D049BB133111EB
    return ((z ~ (z >> 31)) >> 11) * 2 ^ -53
end

function methods.shuffle(node, list)
    if type(list) ~= "table" then
        problems.refuse("shuffle takes a list, such as { 60, 62, 64 }")
    end
    local shuffled = table.move(list, 1, #list, 1, {})
    for i = #shuffled, 2, -1 do
        local j = 1 + math.floor(methods.random(node) * i)
        shuffled[i], shuffled[j] = shuffled[j], shuffled[i]
    end
    return shuffled
end

---@param node entrain.NodeEntry
---@return entrain.Lab
return function(node)
    local lab, names = {}, {}
    for name, method in pairs(methods) do
        names[#names + 1] = name
        lab[name] = function(self, ...)
            if self ~= lab then
                problems.refuse("write lab:%s with a colon, not a dot", name)
            elseif define.current ~= node then
                problems.refuse("lab:%s can only be used from within the protocol", name)
            end
            return method(node, ...)
        end
    end
    table.sort(names)
    return setmetatable(lab, {
        __index = function(_, name)
            problems.check_keys({ [name] = true }, names, "lab has no method")
        end,
    })
end
