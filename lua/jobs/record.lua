local entrain = require "entrain"
local align = require "entrain.internal.align"
local archives = require "entrain.internal.archives"
local calibration = require "entrain.internal.calibration"
local jobs = require "entrain.internal.jobs"
local microphone = require "entrain.internal.microphone"
local system = require "entrain.internal.system"

-- About a quarter of an hour of two 24-bit channels.
local LITTLE_ROOM_BYTES = 200e6

---@param rig entrain.Rig
---@param sources entrain.Source[]
---@return table[] devices as align.wire gives them
local function align_all(rig, sources)
    local devices, reference = {}, sources[1]
    local reference_info = entrain.describe(reference.stream)
    for i = 2, #sources do
        local info = entrain.describe(sources[i].stream)
        if
            reference_info.kind == "signal"
            and info.kind == "signal"
            and info.clock ~= reference_info.clock
        then
            local mic = reference.stream[microphone.stated(reference) or 1]
            devices[#devices + 1] = align.wire(rig, { reference = mic, source = sources[i] })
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
all the same, and the exit status is 3. Ctrl-C ends the take.]],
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
        local rig, sources, streams = entrain.graph(), {}, {}
        for i, spec in ipairs(args) do
            sources[i] = jobs.source(rig, spec)
            streams[i] = sources[i].stream
        end
        local devices = align_all(rig, sources)
        for _, device in ipairs(devices) do
            table.insert(streams, device.clock)
        end
        rig:archive {
            path = args.out,
            streams = streams,
            notes = args.notes,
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
