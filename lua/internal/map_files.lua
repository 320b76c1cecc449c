-- What the map commands have in common: any kind of map in, a table or a plot out.
local calibration = require "entrain.internal.calibration"
local jobs = require "entrain.internal.jobs"
local system = require "entrain.internal.system"

local map_files = {}

local PLOT_EXTENSIONS = { png = true, svg = true, pdf = true }

---@type entrain.Flag
map_files.out_flag = {
    name = "out",
    value = "FILE",
    required = true,
    help = "The map to write; a name ending in .png, .svg or .pdf gets its plot instead",
}

---@param path string
---@return string
local function extension_of(path)
    return (path:match("%.(%w+)$") or ""):lower()
end

---@param path string
---@return boolean
function map_files.holds_cycles(path)
    return extension_of(path):find("^aif") ~= nil or path:lower():find("_cycles%.csv$") ~= nil
end

--- The cycles of a _Log.aiff, or of a table such as voicemap's _cycles.csv.
---@param rig entrain.Rig
---@param path string
---@param args table
---@return entrain.Stream
function map_files.cycles(rig, path, args)
    if extension_of(path) ~= "csv" then
        local known = calibration.load(args.calibration)
        return rig:log_file { path = path, full_scale_db = known and known.full_scale_db }
    elseif args.calibration then
        jobs.fail(path .. " has its levels already; calibrate the _Log.aiff instead", jobs.USAGE)
    end
    return rig:table { path = path, kind = "records" }
end

--- The cells of a map file, or of a file of cycles.
---@param rig entrain.Rig
---@param path string
---@param args table
---@return entrain.Stream
function map_files.cells(rig, path, args)
    if map_files.holds_cycles(path) then
        return rig:voice_map { cycles = map_files.cycles(rig, path, args) }
    end
    return rig:vrp_file { path = path }
end

--- The operands, each opened by `open`, as one map.
---@param rig entrain.Rig
---@param args table
---@param open fun(rig: entrain.Rig, path: string, args: table): entrain.Stream
---@return entrain.Stream
function map_files.merged(rig, args, open)
    local maps, seen = {}, {}
    for i, path in ipairs(args) do
        local identity = (system.stat(path) or {}).real_path or i
        if seen[identity] then
            jobs.warn(("%s is given twice, so its cycles count twice"):format(path))
        elseif #args > 1 and path:lower():find("_s_vrp%.csv$") then
            jobs.warn(path .. " is smoothed, so its totals are not counts; smooth after merging")
        end
        seen[identity], maps[i] = true, open(rig, path, args)
    end
    return #maps > 1 and rig:map_merge { maps = maps } or maps[1]
end

--- A file's name less its folder and FonaDyn's ending.
---@param path string
---@return string
function map_files.title_of(path)
    local name = jobs.name_of(path)
    return name:match("(.+)_VRP$") or name:match("(.+)_Log$") or name:match("(.+)_cycles$") or name
end

--- Runs the graph, and tells what it wrote.
---@param rig entrain.Rig
---@param writer string the name of the node that writes --out
---@param args table
---@return table result for --json
function map_files.run(rig, writer, args)
    local summary = rig:run()
    local result = { cells = summary.nodes[writer].cells }
    if not result.cells and not args.over_time then
        jobs.fail("no cycle has a voice level, so there is no map; use a take with a voice")
    end
    for _, facts in pairs(summary.nodes) do
        if facts.type == "voice_map" then
            result.cycles = (result.cycles or 0) + facts.cycles
            result.outside = (result.outside or 0) + facts.outside
        end
        if facts.type == "log_file" then
            result.calibrated = facts.calibrated
        end
    end
    jobs.say("Wrote " .. args.out .. (result.cells and (": %d cells"):format(result.cells) or ""))
    if result.calibrated == false then
        jobs.say("Levels are uncalibrated: they take the log's 0 dBFS for 120 dB.")
    end
    return result
end

--- Writes the cells to --out, as a table or as a plot.
---@param rig entrain.Rig
---@param cells entrain.Stream
---@param args table
---@return table result for --json
function map_files.write(rig, cells, args)
    if PLOT_EXTENSIONS[extension_of(args.out)] then
        rig:map_plot { cells = cells, path = args.out, title = map_files.title_of(args.out) }
        return map_files.run(rig, "map_plot", args)
    end
    rig:vrp { cells = cells, path = args.out }
    return map_files.run(rig, "vrp", args)
end

return map_files
