-- entrain voicemap: the FonaDyn analysis of a take, or of many.
local entrain = require "entrain"
local align = require "entrain.internal.align"
local calibration = require "entrain.internal.calibration"
local corpus = require "entrain.internal.corpus"
local inputs = require "entrain.internal.voicemap_inputs"
local jobs = require "entrain.internal.jobs"
local mapping = require "entrain.internal.mapping"
local with = require "entrain.internal.voicemap_sensors"
local voicemap = require "entrain.internal.voicemap"

local extra_names = { "all" }
for _, extra in ipairs(voicemap.extras) do
    table.insert(extra_names, extra.name)
end

---@type entrain.Flag[]
local flags = {
    { name = "out", value = "DIR", required = true, help = "The folder for the results" },
    {
        name = "name",
        value = "NAME",
        help = "What the results' names begin with; by default the input's name",
    },
    {
        name = "egg",
        value = "FILE",
        help = "The EGG, if it has a file of its own that starts with the voice's",
    },
    {
        name = "with",
        value = "DEVICE",
        many = true,
        help = "Align a device by its microphone, and map its other channels",
    },
    {
        name = "voice-channel",
        value = "N",
        help = "The voice's channel, from 1, or none; by default it is found",
    },
    {
        name = "egg-channel",
        value = "N",
        help = "The EGG's channel, from 1, or none; by default it is found",
    },
    {
        name = "polarity",
        value = "WAY",
        choices = { "auto", "upright", "inverted" },
        help = "How the EGG was recorded; by default it is found",
    },
    {
        name = "clusters-from",
        value = "CSV",
        help = "Classify wave shapes by the centroids in a _cEGG.csv",
    },
    {
        name = "phonation-from",
        value = "CSV",
        help = "Classify phonation types by the centroids in a _cPhon.csv",
    },
    { name = "learn", help = "Go on learning from those centroids" },
    calibration.flag,
    {
        name = "also",
        value = "FILE",
        many = true,
        choices = extra_names,
        help = "Write more of FonaDyn's files",
    },
}
for _, more in ipairs { mapping.flags, corpus.flags } do
    table.move(more, 1, #more, #flags + 1, flags)
end

---@param args table
---@return table<string, boolean>
local function wanted_extras(args)
    local wanted = {}
    for _, name in ipairs(args.also or {}) do
        wanted[name] = true
    end
    for _, extra in ipairs(wanted.all and voicemap.extras or {}) do
        wanted[extra.name] = true
    end
    return wanted
end

---@param args table
---@param source entrain.Source
---@return string
local function name_of(args, source)
    if args.name and (args.name == "" or args.name:find("/")) then
        jobs.fail("--name takes a plain name; give the folder as --out", jobs.USAGE)
    end
    local is_file = source.path and source.type ~= "replay"
    return args.name or is_file and jobs.name_of(source.path) or source.name
end

--- The figures for --json, and for a corpus's summary table.
---@param nodes table<string, table>
---@param take entrain.VoiceAndEgg
---@return table
local function figures_of(nodes, take)
    local figures = { voice_channel = take.voice_channel }
    for _, node in ipairs { "find_egg", "voice_map", "fonadyn" } do
        for key, value in pairs(nodes[node] or {}) do
            figures[key] = value
        end
    end
    figures.type, figures.status = nil, nil
    return figures
end

---@param name string
---@param figures table
local function tell(name, figures)
    local line = ("%s: %d cycles, %d accepted"):format(name, figures.cycles, figures.accepted)
    if figures.voice_channel then
        line = line .. (", in %d cells of the map"):format(figures.cells or 0)
    end
    if figures.egg_channel then
        local plural = figures.breaks == 1 and "" or "s"
        line = line .. ("; %d register break%s"):format(figures.breaks, plural)
    end
    jobs.say(line .. ".")
    if not figures.voice_channel then
        jobs.say("Without a voice there is no level, and so no map; see the cycle table.")
    elseif not figures.calibrated then
        jobs.say("Levels are uncalibrated; see `entrain calibrate spl --help`.")
    end
end

---@param args table
---@return table
local function analyse(args)
    local rig = entrain.graph()
    local take = inputs.voice_and_egg(rig, args)
    local name, also = name_of(args, take.source), wanted_extras(args)
    local stem = args.out:gsub("/*$", "/", 1) .. name
    local sensors, devices = with.add(rig, args.with or {}, take, stem)
    -- What a device gives cannot be had again, so it is kept, exactly as it came.
    if take.source.live and take.source.type ~= "stdin" then
        rig:wav { stream = take.source.stream, path = stem .. "_Voice_EGG.wav" }
        also["voice-egg"] = nil
    end
    voicemap.add(rig, {
        voice = take.voice,
        egg = take.egg,
        sensors = sensors,
        stem = stem,
        title = name,
        also = also,
        args = args,
        options = {
            full_scale_db = (calibration.load(args.calibration) or {}).full_scale_db,
            clusters_from = args.clusters_from,
            phonation_from = args.phonation_from,
            learn = args.learn or nil,
            phonation_learn = args.learn or nil,
        },
    })
    local summary = rig:run()
    local figures = figures_of(summary.nodes, take)
    for i, device in ipairs(devices) do
        figures.devices = figures.devices or {}
        figures.devices[i] = align.facts(summary, device)
        jobs.say(align.words(summary, device))
    end
    local channels = #entrain.describe(take.source.stream).fields
    if channels > 2 and not args.with[1] and take.source.type == "file" then
        local message = "%s has %d channels; to map the others as sensors, add --with %s:%d"
        local path = take.source.path
        jobs.inform(message:format(path, channels, path, figures.voice_channel or 1))
    end
    if figures.accepted then
        tell(name, figures)
    end
    return figures
end

---@type entrain.Job
return {
    summary = "Map a voice from its sound and its EGG, cycle by cycle, as FonaDyn does",
    usage = "FILE... --out DIR",
    example = "entrain voicemap take_Voice_EGG.wav --with belt.wav --out results",
    details = [[
It writes NAME_cycles.csv, the map as NAME_VRP.csv and NAME_map.png, the centroids, the cycle
shapes, the register breaks and FonaDyn's log. A voice alone, or an EGG alone, gives what it can.

For speech: --set fonadyn.clarity=0.9     For basses and creak: --set fonadyn.highpass_hz=40
For every setting of the analysis: entrain nodes fonadyn]],
    operands = { min = 1 },
    flags = flags,
    run = function(args)
        return corpus.wanted(args) and corpus.run("voicemap", flags, args) or analyse(args)
    end,
}
