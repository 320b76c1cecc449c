-- The voice map of a take, with its plots and its report.
local jobs = require "entrain.internal.jobs"
local references = require "entrain.internal.references"
local wiring = require "entrain.internal.wiring"

local mapping = {}

---@type entrain.Flag[]
mapping.flags = {
    {
        name = "plots",
        value = "FORMAT",
        choices = { "png", "svg", "pdf", "none" },
        help = "Draw the plots as png (the default), svg or pdf; none is fastest",
    },
    {
        name = "report",
        help = "Also write NAME_report.html, and plot the clusters and the metrics over time",
    },
}

---@class entrain.MappingSpec
---@field fonadyn entrain.Stream
---@field cycles entrain.Stream? the cycles with their sensors; by default fonadyn's own
---@field stem string what the files' names begin with, such as "results/take1"
---@field title string?
---@field plots string? as --plots
---@field report boolean? as --report
---@field args table? a job's arguments, from which to take the two above

--- The clock maps of the sync nodes added so far; nil if there are none.
---@param rig entrain.Rig
---@return entrain.Stream[]?
local function clocks_of(rig)
    local clocks = {}
    for _, node in ipairs(wiring.states[rig].nodes) do
        if node.type.name == "sync" then
            clocks[#clocks + 1] = references.new { node = node.name, output = "clock" }
        end
    end
    return clocks[1] and clocks
end

--- Adds the map, NAME_VRP.csv, NAME_map.png and whatever else is asked for.
---@param rig entrain.Rig
---@param spec entrain.MappingSpec
---@return entrain.Stream voice_map
function mapping.add(rig, spec)
    local args, fonadyn = spec.args or {}, spec.fonadyn
    local cycles = spec.cycles or fonadyn.cycles
    local format, report = spec.plots or args.plots, spec.report or args.report
    local map = rig:voice_map { cycles = cycles }
    rig:vrp { cells = map, path = spec.stem .. "_VRP.csv" }

    -- A build that cannot plot goes without, unless plots were asked for by name.
    format = format or jobs.can_plot() and "png" or "none"
    local function figure(name, settings)
        settings.path, settings.title = ("%s_%s"):format(spec.stem, name), spec.title
        return settings
    end
    local breaks, shapes, types = fonadyn.breaks, fonadyn.shapes, fonadyn.phonation_centroids
    if format ~= "none" then
        rig:map_plot(figure("map." .. format, { cells = map, breaks = breaks }))
    end
    if report and format ~= "none" then
        local clusters = { shapes = shapes, phonation_centroids = types }
        rig:clusters_plot(figure("clusters." .. format, clusters))
        rig:cycles_plot(figure("time." .. format, { cycles = cycles, breaks = breaks }))
    end
    if report then
        rig:report(figure("report.html", {
            cycles = cycles,
            cells = map,
            breaks = breaks,
            shapes = shapes,
            phonation_centroids = types,
            clocks = clocks_of(rig),
        }))
    end
    return map
end

return mapping
