-- What the bundled jobs have in common.
local native = require "entrain.native"
local host = require "entrain.internal.host"
local new_rig = require "entrain.internal.rig"
local problems = require "entrain.internal.problems"
local sources = require "entrain.internal.sources"
local system = require "entrain.internal.system"

---@class entrain.Flag
---@field name string without its dashes
---@field help string
---@field value string? what it takes, such as DIR; a switch takes nothing
---@field required boolean?
---@field many boolean?
---@field number boolean?
---@field choices string[]?

---@class entrain.Job
---@field summary string
---@field usage string what follows the command's name
---@field example string
---@field details string? more for --help
---@field operands { min: integer?, max: integer? }?
---@field flags entrain.Flag[]?
---@field run fun(args: table): table? returns the object for --json

local jobs = {
    FAILED = problems.FAILED,
    USAGE = problems.USAGE,
    NO_ALIGNMENT = 3,
    DIGITS = 9, -- in a table of measurements
    source = sources.open,
    name_of = sources.name_of,
    name_sources = sources.name_all,
    can_plot = system.can_plot,
    suggest = native.suggest,
}

--- A line for standard output, unless --quiet or --json is given.
---@param text string
function jobs.say(text)
    if not host.silent then
        host.clear()
        local screen = host.output_taken and io.stderr or io.stdout
        screen:write(text, "\n")
        screen:flush()
    end
end

--- A line for standard error, unless --quiet is given.
---@param text string
function jobs.inform(text)
    system.tell("info", "", text)
end

---@param text string
function jobs.warn(text)
    table.insert(host.warnings, text)
    system.tell("warning", "", text)
end

--- Reports a failure that the job survives; it sets the exit status.
---@param text string
---@param status integer?
function jobs.fault(text, status)
    table.insert(host.faults, text)
    host.status = host.status ~= 0 and host.status or status or jobs.FAILED
    system.tell("fault", "", text)
end

--- Ends the job.
---@param text string
---@param status integer?
function jobs.fail(text, status)
    native.raise(text, status or jobs.FAILED)
end

--- Draws the progress bar, for work that is not one graph.
---@param fraction number
---@param text string
function jobs.progress(fraction, text)
    system.tell("progress", "", text, fraction)
end

--- Lists a file that the job wrote without a node.
---@param path string
function jobs.wrote(path)
    table.insert(host.files, path)
end

--- What the last --set gives for an option of a node, or of a type.
---@param node string?
---@param option string
---@return string?
function jobs.setting(node, option)
    local value
    for _, setting in ipairs(host.settings) do
        value = node and setting.target == node .. "." .. option and setting.value or value
    end
    return value
end

--- A graph for a first look at the input: it takes each --set that fits, and has no monitor.
---@return entrain.Rig
function jobs.side_graph()
    return new_rig("side")
end

return jobs
