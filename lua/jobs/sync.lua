-- entrain sync: puts recordings, and the tables that belong to them, on the reference's clock.
local entrain = require "entrain"
local align = require "entrain.internal.align"
local jobs = require "entrain.internal.jobs"
local routes = require "entrain.internal.sync_routes"
local sources = require "entrain.internal.sources"

local PLOT_DPI = 150 -- at the usual 200, drawing takes longer than aligning

---@class entrain.SyncDevice
---@field spec string as the user named it
---@field source entrain.Source in a graph of its own, for a first look
---@field stem string the NAME of its files
---@field tables string[] those that belong to it
---@field parent entrain.SyncDevice? what it is aligned through

--- Two inputs may have one name, in different folders.
---@param taken table<string, boolean>
---@param wanted string
---@return string
local function free_stem(taken, wanted)
    local stem = sources.free_name(taken, wanted)
    taken[stem] = true
    return stem
end

--- Sorts the operands into devices and their tables.
---@param args table
---@return entrain.SyncDevice[] devices
---@return boolean live
local function list_devices(args)
    jobs.name_sources(table.move(args.table, 1, #args.table, #args + 1, { table.unpack(args) }))
    local rig = jobs.side_graph()
    local devices, stems, live = {}, {}, jobs.source(rig, args[1]).live
    for i = 2, #args do
        local source = jobs.source(jobs.side_graph(), args[i])
        if #devices > 0 and align.follows_recording(args[i]) then
            table.insert(align.owner_of(source, devices).tables, args[i])
        else
            local is_file = source.type == "file" or source.type == "table"
            local stem = free_stem(stems, is_file and jobs.name_of(source.path) or source.name)
            devices[#devices + 1] = { spec = args[i], source = source, stem = stem, tables = {} }
        end
        live = live or source.live
    end
    if #args.table > 0 and #devices > 1 then
        local fix = "with several, put each table after its recording"
        jobs.fail("--table is for one device; " .. fix, jobs.USAGE)
    end
    for _, spec in ipairs(args.table) do
        local source = jobs.source(jobs.side_graph(), spec)
        table.insert(align.owner_of(source, devices).tables, spec)
    end
    return devices, live
end

---@param rig entrain.Rig
---@param folder string
---@param device entrain.SyncDevice
---@param wired entrain.AlignedDevice
---@param table_stems table<string, boolean>
local function add_files(rig, folder, device, wired, table_stems)
    local function table_path(name)
        return ("%s/%s_aligned.csv"):format(folder, free_stem(table_stems, name))
    end
    local stem = folder .. "/" .. device.stem
    local kind = entrain.describe(wired.source.stream).kind
    if kind == "signal" then
        rig:wav { stream = wired.aligned, path = stem .. "_aligned.wav" }
    end
    if wired.source.type == "table" then
        rig:csv { stream = wired.aligned, path = table_path(device.stem) }
    end
    if jobs.can_plot() then
        rig:sync_plot { clock = wired.clock, path = stem .. "_clock.png", dpi = PLOT_DPI }
    end
    for _, path in ipairs(device.tables) do
        local sensors = jobs.source(rig, path, { kind = "records" })
        local retimed = align.follow(rig, sensors, wired)
        rig:csv { stream = retimed, path = table_path(jobs.name_of(path)) }
    end
end

---@type entrain.Job
return {
    summary = "Align recordings by the sound that they share",
    usage = "REFERENCE OTHER... --out DIR",
    example = "entrain sync desk.wav belt.wav --out aligned",
    details = [[
The microphone is the channel named mic, or else the first; FILE:N picks another. A sensor table
that follows its recording comes out re-timed:
    entrain sync desk.wav phone.m4a phone.csv --out aligned

Sound takes 2.9 ms a metre, and that is part of the offset found. To take it out, give the
distances from the source: --set sync.reference_distance_m=0.3 --set sync.device_distance_m=2
For one device only, write NAME_sync in place of sync. A device with no microphone takes a fixed
offset: --set NAME_sync.offset_s=2.5. For the other options, see: entrain nodes sync]],
    operands = { min = 2 },
    flags = {
        { name = "out", value = "DIR", required = true, help = "The folder for the results" },
        { name = "causal", help = "Decide as a live run would, without hindsight" },
        {
            name = "table",
            value = "FILE",
            many = true,
            help = "A sensor table to re-time, even one that is fast enough to be sound",
        },
    },
    run = function(args)
        local devices, live = list_devices(args)
        if #devices > 1 and not live then
            routes.choose(args[1], devices, args.causal)
        end
        local rig = entrain.graph()
        local request = { folder = args.out, causal = args.causal }
        local wired, reference = routes.wire(rig, args[1], devices, request)
        local table_stems = {}
        for _, device in ipairs(devices) do
            add_files(rig, args.out, device, wired[device], table_stems)
        end
        local summary = rig:run()
        local reports = {}
        for i, device in ipairs(devices) do
            reports[i] = align.facts(summary, wired[device])
            if reports[i].aligned or wired[device].source.type == "table" then
                jobs.say(align.words(summary, wired[device]))
            end
        end
        return { reference = reference.name, devices = reports }
    end,
}
