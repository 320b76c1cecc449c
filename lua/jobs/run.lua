local calibration = require "entrain.internal.calibration"
local host = require "entrain.internal.host"
local jobs = require "entrain.internal.jobs"
local run_script = require "entrain.internal.scripts"

---@type entrain.Job
return {
    summary = "Run a Lua script",
    usage = "SCRIPT.lua [NAME=VALUE]...",
    details = "A script is trusted like any other program: it can do whatever you can.",
    example = "entrain run range_profile.lua participant=P07",
    operands = { min = 1 },
    flags = { calibration.flag },
    run = function(args)
        run_script(args)
        if host.graphs > 0 and not next(host.nodes) then
            jobs.warn(args[1] .. " builds a graph but never runs it; end it with rig:run()")
        end
        return { nodes = host.nodes }
    end,
}
