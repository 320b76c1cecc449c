-- require "entrain". lua/annotations/entrain.lua describes all of this for editors.
local native = require "entrain.native"
local host = require "entrain.internal.host"
local new_rig = require "entrain.internal.rig"
local problems = require "entrain.internal.problems"
local sources = require "entrain.internal.sources"
local wiring = require "entrain.internal.wiring"

local entrain = {
    version = native.version,
    describe = wiring.describe,
    define = require "entrain.internal.user_node",
    parameters = require "entrain.internal.parameters",
}

---@param settings entrain.GraphSettings?
---@return entrain.Rig
function entrain.graph(settings)
    return new_rig("main", settings)
end

---@param rig entrain.Rig
---@param source string as on the command line
---@param settings table?
---@return entrain.Stream
function entrain.open(rig, source, settings)
    if not wiring.states[rig] or type(source) ~= "string" then
        problems.refuse('write entrain.open(rig, "take.wav"), with the graph first')
    end
    local opened = sources.open(rig, source, settings, true)
    return opened.channel and opened.stream[opened.channel] or opened.stream
end

---@param path string
function entrain.load_plugin(path)
    local loaded, problem = pcall(native.load_plugin, path)
    if not loaded then
        problems.refuse("%s", problem)
    end
end

-- Under plain Lua the script is still worth keeping with its recordings.
local main_script = not host.script and type(arg) == "table" and arg[0] and io.open(arg[0])
if main_script then
    host.script = main_script:read("a")
    main_script:close()
end

return entrain
