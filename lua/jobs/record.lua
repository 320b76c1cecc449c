local entrain = require "entrain"
local align = require "entrain.internal.align"
local archives = require "entrain.internal.archives"
local calibration = require "entrain.internal.calibration"
local jobs = require "entrain.internal.jobs"
local microphone = require "entrain.internal.microphone"
local system = require "entrain.internal.system"

-- About a quarter of an hour of two 24-bit channels.
local LITTLE_ROOM_BYTES = 200e6

--- A slow table belongs to the device before it, and so shares its clock.
---@param rig entrain.Rig
---@param specs string[]
---@return entrain.Source[]
local function open_all(rig, specs)
    local sources = {}
    jobs.name_sources(specs)
    for i, spec in ipairs(specs) do
        local follows = i > 2 and align.follows_recording(spec)
        local clock = follows and entrain.describe(sources[i - 1].stream).clock
        sources[i] = jobs.source(rig, spec, follows and { kind = "records", clock = clock } or nil)
    end
    return sources
end

--- Aligns the first source on each clock but the reference's.
---@param rig entrain.Rig
---@param sources entrain.Source[]
---@return table[] devices as align.wire gives them
local function align_all(rig, sources)
    local devices, reference = {}, sources[1]
    local reference_info = entrain.describe(reference.stream)
    local is_aligned = { [reference_info.clock] = true }
    for i = 2, reference_info.kind == "signal" and #sources or 0 do
        local info = entrain.describe(sources[i].stream)
        local has_offset = align.has_fixed_offset(sources[i].name)
        if not is_aligned[info.clock] and (info.kind == "signal" or has_offset) then
            local mic = reference.stream[microphone.stated(reference) or 1]
            devices[#devices + 1] = align.wire(rig, { reference = mic, source = sources[i] })
            is_aligned[info.clock] = true
        end
    end
    return devices
end

---@param path string
---@return table facts
local function sum_up(path)
    local archive, streams = archives.survey(path), {}
    for i, stream in ipairs(archive.streams) do
        streams[i] =
            { name = stream.name, duration_s = stream.duration_s, gap_frames = stream.gap_frames }
    end
    local duration_s = archive.streams[1].duration_s
    jobs.say(("%s: %.1f s, %.1f MB"):format(path, duration_s, archive.bytes / 1e6))
    return { duration_s = duration_s, bytes = archive.bytes, streams = streams }
end

---@type entrain.Job
return {
    summary = "Record devices in one archive that survives a crash",
    usage = "SOURCE... --out TAKE.entrain [--seconds N]",
    details = [[
Every channel of every source is stored untouched. The first source is the reference: the others
are aligned to it by sound, and their clock maps are stored too. SOURCE:N names the microphone's
channel (otherwise the one named mic, or the first). A device that cannot be aligned is recorded
all the same, and the exit status is 3. A sensor table belongs to the device before it.
Ctrl-C ends the take.]],
    example = 'entrain record audio:Fireface teensy:/dev/ttyACM0 --out take1.entrain --notes "P07"',
    operands = { min = 1 },
    flags = {
        { name = "out", value = "TAKE.entrain", required = true, help = "The archive to write" },
        { name = "notes", value = "TEXT", help = "Your own words, kept with the take" },
        calibration.flag,
    },
    run = function(args)
        if not args.out:lower():find("%.entrain$") then
            jobs.fail(("--out %s: an archive's name ends in .entrain"):format(args.out), jobs.USAGE)
        end
        local level = calibration.load(args.calibration) or {}
        local rig, streams = entrain.graph(), {}
        local sources = open_all(rig, args)
        for i, source in ipairs(sources) do
            streams[i] = source.stream
        end
        local devices = align_all(rig, sources)
        for _, device in ipairs(devices) do
            table.insert(streams, device.clock)
        end
        local mic = sources[1].channel and entrain.describe(streams[1][sources[1].channel])
        rig:archive {
            path = args.out,
            streams = streams,
            notes = args.notes,
            mic = mic and mic.fields[1].name,
            full_scale_db = level.full_scale_db,
            calibration = level.text,
        }
        local free = system.free_bytes(args.out)
        if free and free < LITTLE_ROOM_BYTES then
            jobs.warn(("only %.0f MB are free for %s"):format(free / 1e6, args.out))
        end

        local summary = rig:run()
        local stored = system.stat(args.out)
        local facts = stored and stored.kind == "file" and stored.size > 0 and sum_up(args.out)
            or {}
        facts.devices = {}
        for i, device in ipairs(devices) do
            facts.devices[i] = align.facts(summary, device)
            jobs.say(align.words(summary, device))
        end
        return facts
    end,
}
