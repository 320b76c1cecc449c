local entrain = require "entrain"
local map_files = require "entrain.internal.map_files"

---@type entrain.Job
return {
    summary = "Smooth a voice map and fill its small holes, as FonaDyn does",
    usage = "MAP --out FILE",
    example = "entrain map smooth take_VRP.csv --out take_S_VRP.csv",
    operands = { min = 1, max = 1 },
    flags = { map_files.out_flag },
    run = function(args)
        local rig = entrain.graph()
        local cells = map_files.cells(rig, args[1], args)
        return map_files.write(rig, rig:map_smooth { cells = cells }, args)
    end,
}
