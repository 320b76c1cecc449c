local entrain = require "entrain"
local jobs = require "entrain.internal.jobs"
local map_files = require "entrain.internal.map_files"

---@type entrain.Job
return {
    summary = "Add voice maps together, weighted by their cycle counts",
    usage = "MAP... --out FILE",
    example = "entrain map merge results/*_VRP.csv --out all_VRP.csv",
    operands = { min = 1 },
    flags = { map_files.out_flag },
    run = function(args)
        local rig = entrain.graph()
        local result = map_files.write(rig, map_files.merged(rig, args, map_files.cells), args)
        jobs.say("Its cluster layers hold only if all takes used the same cluster files.")
        return result
    end,
}
