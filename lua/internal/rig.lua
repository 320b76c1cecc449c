-- The graph as a script sees it: rig:TYPE { ... }, rig:check() and rig:run().
local native = require "entrain.native"
local attach = require "entrain.internal.attach"
local host = require "entrain.internal.host"
local problems = require "entrain.internal.problems"
local protocol = require "entrain.internal.protocol.node"
local system = require "entrain.internal.system"
local wiring = require "entrain.internal.wiring"

local methods = {}

---@param rig any
---@param name string
---@return entrain.GraphState
local function state_of(rig, name)
    return wiring.states[rig] or problems.refuse("write rig:%s with a colon, not a dot", name)
end

--- The summary comes through JSON, which respells a name that is not UTF-8.
---@param state entrain.GraphState
---@return entrain.Summary
local function summary_of(state)
    local summary = native.graph_summary(state.graph)
    for name in pairs(state.by_name) do
        if not summary.nodes[name] then
            local spelling = system.json_decode(system.json_encode(name))
            summary.nodes[name], summary.nodes[spelling] = summary.nodes[spelling], nil
        end
    end
    return summary
end

---@param rig entrain.Rig
---@param procedure function?
local function complete(rig, procedure)
    local state = wiring.states[rig]
    local unread = next(host.parameters)
    if unread and not host.parameters_read then
        problems.refuse('this script takes no parameter "%s"; see entrain.parameters', unread)
    end
    if procedure ~= nil then
        protocol.give(rig, procedure)
    end
    if not state.attached then
        state.attached = true
        attach(rig, state.watched)
    end
    native.graph_check(state.graph)
end

---@param rig entrain.Rig
---@param procedure fun(lab: entrain.Lab)?
---@return entrain.Summary
function methods.check(rig, procedure)
    local state = state_of(rig, "check")
    complete(rig, procedure)
    return summary_of(state)
end

---@param rig entrain.Rig
---@param procedure fun(lab: entrain.Lab)?
---@return entrain.Summary summary
---@return string? fault
function methods.run(rig, procedure)
    local state = state_of(rig, "run")
    complete(rig, procedure)
    if host.checking then
        host.nodes = summary_of(state).nodes
        error(host.checked)
    end
    local status, message = native.graph_run(state.graph)
    host.clear()
    local summary = summary_of(state)
    if not state.inner then
        host.nodes = summary.nodes
        for _, list in ipairs { "files", "warnings", "faults" } do
            table.move(summary[list], 1, #summary[list], #host[list] + 1, host[list])
        end
    end
    if status ~= 0 and (not summary.completed or state.inner) then
        native.raise(message, status)
    end
    host.status = host.status ~= 0 and host.status or status
    return summary, status ~= 0 and message or nil
end

local class = { __name = "entrain graph" }

function class.__index(_, name)
    return methods[name]
        or function(rig, settings)
            state_of(rig, name)
            if settings ~= nil and (type(settings) ~= "table" or getmetatable(settings)) then
                problems.refuse("write rig:%s { NAME = VALUE, ... }, with braces and names", name)
            end
            return wiring.add(rig, name, settings or {})
        end
end

--- A "main" graph is the user's. A "side" graph is a job's first look at its input: it has no
--- monitor. An "inner" one serves entrain itself, and takes nothing from the command line.
---@param purpose "main"|"side"|"inner"
---@param settings table<string, any>? the graph's own options
---@return entrain.Rig
return function(purpose, settings)
    local rig = setmetatable({}, class)
    local graph = native.graph_new()
    local state = { graph = graph, nodes = {}, by_name = {}, spare_settings = {} }
    wiring.states[rig] = state
    state.inner, state.watched = purpose == "inner", purpose == "main"
    problems.check_keys(
        settings or {},
        { "force", "realtime", "seconds", "block" },
        "a graph has no option"
    )
    for name, value in pairs(settings or {}) do
        native.graph_set(graph, "graph." .. name, wiring.text_of(value, name))
    end
    if state.inner then
        return rig
    end
    host.graphs = host.graphs + (purpose == "main" and 1 or 0)
    native.graph_set(graph, "graph.dry_run", tostring(host.checking))
    if host.script then
        native.graph_set(graph, "graph.script", host.script)
    end
    -- The first graph refuses a --set that fits none of its nodes, before anything has run.
    for _, setting in ipairs(host.settings) do
        local strict = setting.target:find("^graph%.") or (purpose == "main" and host.graphs == 1)
        if not strict then
            table.insert(state.spare_settings, setting)
        elseif purpose == "main" or setting.target ~= "graph.realtime" then
            native.graph_set(graph, setting.target, setting.value)
        end
    end
    return rig
end
