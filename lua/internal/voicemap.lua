-- Wires the FonaDyn analysis of one take to its sensors and its files.
local mapping = require "entrain.internal.mapping"

local voicemap = {}

-- More would only show rounding. A sensor's scale is unknown, so with sensors all digits stay.
local METRIC_DIGITS = 7

---@class entrain.ExtraFile
---@field name string as --also takes it
---@field suffix string
---@field output string? the fonadyn node's signal; without one, it is a layout of cycle_log

---@type entrain.ExtraFile[]
voicemap.extras = {
    { name = "voice-egg", suffix = "_Voice_EGG.wav", output = "recording" },
    { name = "detection", suffix = "_CycleDetection.wav", output = "detection" },
    { name = "gates", suffix = "_Gates.wav", output = "gates" },
    { name = "points", suffix = "_Points.aiff" },
    { name = "sampen", suffix = "_SampEn.aiff" },
    { name = "freqamp", suffix = "_FreqAmp.aiff" },
}

---@class entrain.VoicemapSpec
---@field voice entrain.Stream?
---@field egg entrain.Stream?
---@field sensors entrain.Stream[]? on the voice's clock
---@field stem string what the files' names begin with, such as "results/take1"
---@field title string?
---@field also table<string, boolean>? the names of the extra files to write
---@field options table? for the fonadyn node
---@field args table? a job's arguments, for --plots and --report

---@param rig entrain.Rig
---@param spec entrain.VoicemapSpec
---@return { fonadyn: entrain.Stream, cycles: entrain.Stream }
function voicemap.add(rig, spec)
    local stem, also = spec.stem, spec.also or {}
    local settings = { voice = spec.voice, egg = spec.egg }
    for key, value in pairs(spec.options or {}) do
        settings[key] = value
    end
    for _, extra in ipairs(voicemap.extras) do
        settings.signals = extra.output and also[extra.name] or settings.signals
    end
    local fonadyn = rig:fonadyn(settings)

    local cycles, digits = fonadyn.cycles, METRIC_DIGITS
    if #(spec.sensors or {}) > 0 then
        cycles, digits = rig:join { records = cycles, signals = spec.sensors }, nil
    end
    rig:csv { name = "cycles", stream = cycles, path = stem .. "_cycles.csv", digits = digits }
    for _, name in ipairs { "breaks", "shapes" } do
        local path = ("%s_%s.csv"):format(stem, name)
        rig:csv { name = name, stream = fonadyn[name], path = path, digits = METRIC_DIGITS }
    end
    rig:centroid_file { centroids = fonadyn.centroids, path = stem .. "_cEGG.csv" }
    rig:centroid_file { centroids = fonadyn.phonation_centroids, path = stem .. "_cPhon.csv" }
    rig:cycle_log { name = "log", cycles = fonadyn.cycles, path = stem .. "_Log.aiff" }
    for _, extra in ipairs(voicemap.extras) do
        local path = stem .. extra.suffix
        if also[extra.name] and extra.output then
            rig:wav { stream = fonadyn[extra.output], path = path }
        elseif also[extra.name] then
            rig:cycle_log { cycles = fonadyn.cycles, path = path, layout = extra.name }
        end
    end
    mapping.add(rig, {
        fonadyn = fonadyn,
        cycles = cycles,
        stem = stem,
        title = spec.title,
        args = spec.args,
    })
    return { fonadyn = fonadyn, cycles = cycles }
end

return voicemap
