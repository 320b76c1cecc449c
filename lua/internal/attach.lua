-- The wiring that goes without saying, done just before a graph is checked: a protocol and a
-- monitor see every stream, and what they mark goes into every archive.
local native = require "entrain.native"
local host = require "entrain.internal.host"
local references = require "entrain.internal.references"
local wiring = require "entrain.internal.wiring"

---@param state entrain.GraphState
---@param type_name string
---@return entrain.NodeEntry[]
local function of_type(state, type_name)
    local found = {}
    for _, node in ipairs(state.nodes) do
        found[#found + 1] = node.type.name == type_name and node or nil
    end
    return found
end

---@param rig entrain.Rig
---@param reader entrain.NodeEntry
---@param writer entrain.NodeEntry
---@param port string
local function connect_once(rig, reader, writer, port)
    for _, path in ipairs(reader.feeds) do
        if path.node == writer.name and (path.output or "markers") == port then
            return
        end
    end
    wiring.connect(rig, reader, "streams", references.new { node = writer.name, output = port })
end

--- Connects every stream that does not itself depend on the watcher or on `excluded`.
---@param rig entrain.Rig
---@param watcher entrain.NodeEntry
---@param excluded entrain.NodeEntry?
local function watch_everything(rig, watcher, excluded)
    local state = wiring.states[rig]
    for _, node in ipairs(state.nodes) do
        if
            not wiring.depends_on(state, node, watcher)
            and not wiring.depends_on(state, node, excluded)
        then
            for _, port in ipairs(native.node_outputs(node.pointer)) do
                wiring.connect(
                    rig,
                    watcher,
                    "streams",
                    references.new { node = node.name, output = port }
                )
            end
        end
    end
end

---@param state entrain.GraphState
---@return boolean
local function has_device(state)
    for _, node in ipairs(state.nodes) do
        if node.type.live then
            return true
        end
    end
    return false
end

---@param rig entrain.Rig
---@param with_monitor boolean
return function(rig, with_monitor)
    local state = wiring.states[rig]
    if with_monitor and host.monitor and #of_type(state, "monitor") == 0 then
        wiring.add(rig, "monitor", {})
    end
    local protocol, monitor = of_type(state, "protocol")[1], of_type(state, "monitor")[1]
    if monitor and not has_device(state) then
        native.graph_set(state.graph, "graph.realtime", "true")
    end
    for _, archive in ipairs(of_type(state, "archive")) do
        if protocol then
            connect_once(rig, archive, protocol, "markers")
            connect_once(rig, archive, protocol, "results")
        end
        if monitor then
            connect_once(rig, archive, monitor, "markers")
        end
    end
    if protocol then
        watch_everything(rig, protocol, monitor)
    end
    if monitor and #monitor.feeds == 0 then
        watch_everything(rig, monitor)
    end
end
