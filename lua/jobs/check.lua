local calibration = require "entrain.internal.calibration"
local host = require "entrain.internal.host"
local jobs = require "entrain.internal.jobs"
local run_script = require "entrain.internal.scripts"

---@type entrain.Job
return {
    summary = "Check a script's graph without opening a device or writing a file",
    usage = "SCRIPT.lua [NAME=VALUE]...",
    details = "The script runs up to its first rig:run(). A protocol's steps are not carried out.",
    example = "entrain check range_profile.lua participant=P07",
    operands = { min = 1 },
    flags = { calibration.flag },
    run = function(args)
        host.checking = true
        if run_script(args) then
            jobs.fail(args[1] .. " never runs a graph; end it with rig:run()", jobs.USAGE)
        end
        local count = 0
        for _ in pairs(host.nodes) do
            count = count + 1
        end
        jobs.say(("%s is ready to run: %d nodes, wired correctly."):format(args[1], count))
        return { nodes = host.nodes }
    end,
}
