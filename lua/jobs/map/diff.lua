local entrain = require "entrain"
local map_files = require "entrain.internal.map_files"

---@type entrain.Job
return {
    summary = "Subtract the first voice map from the second, where both have a cell",
    usage = "FIRST SECOND --out FILE",
    example = "entrain map diff before_VRP.csv after_VRP.csv --out change_D_VRP.csv",
    operands = { min = 2, max = 2 },
    flags = { map_files.out_flag },
    run = function(args)
        local rig = entrain.graph()
        local first = map_files.cells(rig, args[1], args)
        local second = map_files.cells(rig, args[2], args)
        return map_files.write(rig, rig:map_diff { first = first, second = second }, args)
    end,
}
