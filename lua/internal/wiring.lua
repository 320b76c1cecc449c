-- The nodes and connections of a graph, as the Lua side keeps them.
local native = require "entrain.native"
local define = require "entrain.internal.define"
local host = require "entrain.internal.host"
local problems = require "entrain.internal.problems"
local references = require "entrain.internal.references"

local wiring = {}

---@class entrain.NodeEntry
---@field name string
---@field type table as native.type_find describes it
---@field pointer lightuserdata
---@field feeds { port: string, node: string, output: string? }[] what is connected to it
---@field [string] any what a node written in Lua keeps for itself

---@class entrain.GraphState
---@field graph userdata
---@field nodes entrain.NodeEntry[]
---@field by_name table<string, entrain.NodeEntry>
---@field spare_settings { target: string, value: string }[] applied only where they fit

---@type table<entrain.Rig, entrain.GraphState>
wiring.states = setmetatable({}, { __mode = "k" })

--- An option's value as a user would type it.
---@param value any
---@param what string
---@return string
function wiring.text_of(value, what)
    if math.type(value) == "float" then
        local short = ("%.15g"):format(value)
        return ((tonumber(short) == value and short or ("%.17g"):format(value)):gsub(",", "."))
    elseif type(value) == "table" or type(value) == "function" or value == nil then
        problems.refuse("%s takes a number, a text, true or false, not a %s", what, type(value))
    end
    return tostring(value)
end

---@param list { name: string }[]
---@param name string
---@return table?
local function named(list, name)
    for _, entry in ipairs(list) do
        if entry.name == name then
            return entry
        end
    end
end

---@param rig entrain.Rig
---@param node entrain.NodeEntry
---@param port string
---@param stream entrain.Stream|string
function wiring.connect(rig, node, port, stream)
    local path = references.parse(stream)
    if not path then
        problems.refuse(
            '%s: "%s" takes a stream, such as desk.voice, not a %s',
            node.name,
            port,
            type(stream)
        )
    elseif path.rig and path.rig ~= rig then
        problems.refuse(
            "%s: %s belongs to another graph; add its source to this one",
            node.name,
            stream
        )
    end
    native.node_connect(node.pointer, port, path.node, path.output, path.field)
    table.insert(node.feeds, { port = port, node = path.node, output = path.output })
end

---@param rig entrain.Rig
---@param node entrain.NodeEntry
---@param key string
---@param value any
local function give(rig, node, key, value)
    local is_list = type(value) == "table" and not references.path(value)
    local items = is_list and value or { value }
    for index in pairs(items) do
        if math.type(index) ~= "integer" then
            problems.refuse("%s: %s takes a list such as { a, b }, without names", node.name, key)
        elseif index ~= 1 and items[index - 1] == nil then
            problems.refuse("%s: item %d of %s is nil; check its name", node.name, index - 1, key)
        end
    end
    if named(node.type.inputs, key) or references.path(items[1]) then
        for _, stream in ipairs(items) do
            wiring.connect(rig, node, key, stream)
        end
        return
    end
    local texts = {}
    for i, item in ipairs(items) do
        texts[i] = wiring.text_of(item, node.name .. ": " .. key)
    end
    native.node_set(node.pointer, key, is_list and texts or texts[1])
end

---@param state entrain.GraphState
---@param node entrain.NodeEntry
local function apply_spare_settings(state, node)
    for _, setting in ipairs(state.spare_settings) do
        local aim, option = setting.target:match("^(.*)%.([^.]*)$")
        if (aim == node.name or aim == node.type.name) and named(node.type.options, option) then
            native.graph_set(state.graph, node.name .. "." .. option, setting.value)
        end
    end
end

--- A script's --calibration goes over the script's own level; a --set goes over both.
---@param node entrain.NodeEntry
local function apply_calibration(node)
    if host.calibration and named(node.type.options, "full_scale_db") then
        local level = wiring.text_of(host.calibration.full_scale_db, "the calibration")
        native.node_set(node.pointer, "full_scale_db", level)
        if node.type.name == "archive" then
            native.node_set(node.pointer, "calibration", host.calibration.text)
        end
        host.calibration_used = true
    end
end

---@param rig entrain.Rig
---@param type_name string
---@param settings table
---@return entrain.Stream
function wiring.add(rig, type_name, settings)
    local state = wiring.states[rig]
    local name = settings.name ~= nil and wiring.text_of(settings.name, "name") or nil
    local node = { feeds = {} }
    local handler = define.handler(type_name, node, rig)
    node.pointer, node.name =
        native.graph_add(state.graph, type_name, name, problems.origin(), handler)
    node.type = native.type_find(type_name)
    table.insert(state.nodes, node)
    state.by_name[node.name] = node

    -- Inputs go in the type's order and options in the alphabet's, so that every run is the same.
    local keys, rank = {}, {}
    for i, port in ipairs(node.type.inputs) do
        rank[port.name] = i
    end
    for key in pairs(settings) do
        if type(key) ~= "string" then
            problems.refuse('%s: every setting needs a name, as in path = "take.wav"', node.name)
        end
        keys[#keys + 1] = key ~= "name" and key or nil
    end
    table.sort(keys, function(a, b)
        return rank[a] == rank[b] and a < b or (rank[a] or math.huge) < (rank[b] or math.huge)
    end)
    for _, key in ipairs(keys) do
        give(rig, node, key, settings[key])
    end
    apply_calibration(node)
    apply_spare_settings(state, node)
    return references.new { rig = rig, node = node.name }
end

--- The node that a reference belongs to.
---@param stream entrain.Stream
---@param what string the caller, for the message
---@return entrain.NodeEntry node
---@return entrain.Path path
function wiring.node_of(stream, what)
    local path = references.path(stream)
    if not path then
        problems.refuse("%s takes a node or a stream, not a %s", what, type(stream))
    end
    return wiring.states[path.rig].by_name[path.node], path
end

---@param stream entrain.Stream
---@return entrain.StreamInfo
function wiring.describe(stream)
    local node, path = wiring.node_of(stream, "describe")
    local outputs = native.node_outputs(node.pointer)
    local found, info = pcall(
        native.graph_inspect,
        wiring.states[path.rig].graph,
        path.node,
        path.output,
        path.field
    )
    if not found then
        problems.refuse("%s", info)
    end
    info.outputs = outputs
    return info
end

--- True if `node` is `source`, or reads from it by however long a way.
---@param state entrain.GraphState
---@param node entrain.NodeEntry?
---@param source entrain.NodeEntry
---@param seen table?
---@return boolean
function wiring.depends_on(state, node, source, seen)
    seen = seen or {}
    if not node or seen[node] then
        return false
    end
    seen[node] = true
    for _, path in ipairs(node.feeds) do
        if wiring.depends_on(state, state.by_name[path.node], source, seen) then
            return true
        end
    end
    return node == source
end

return wiring
