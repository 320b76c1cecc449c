local entrain = require "entrain"
local calibration = require "entrain.internal.calibration"
local map_files = require "entrain.internal.map_files"

---@param rig entrain.Rig
---@param path string
---@param args table
---@return entrain.Stream
local function open(rig, path, args)
    return rig:voice_map { cycles = map_files.cycles(rig, path, args) }
end

---@type entrain.Job
return {
    summary = "Make a voice map from FonaDyn logs or cycle tables",
    usage = "LOG... --out FILE",
    example = "entrain map from-log take_Log.aiff --out take_VRP.csv",
    details = "A LOG is a _Log.aiff, or a _cycles.csv, from which you may have deleted rows.",
    operands = { min = 1 },
    flags = { map_files.out_flag, calibration.flag },
    run = function(args)
        local rig = entrain.graph()
        return map_files.write(rig, map_files.merged(rig, args, open), args)
    end,
}
