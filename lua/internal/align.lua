-- Wires one device to a reference, and puts what was found in words.
local entrain = require "entrain"
local jobs = require "entrain.internal.jobs"
local microphone = require "entrain.internal.microphone"
local sources = require "entrain.internal.sources"

local align = {}

local MOST_LISTED = 12
-- A logger may run on for a while after its recording; far longer, and its times are suspect.
local LONGEST_TABLE_SHARE, LONGEST_TABLE_EXTRA_S = 1.5, 5

---@class entrain.AlignRequest
---@field reference entrain.Stream one channel
---@field source { stream: entrain.Stream, name: string, channel: (integer|string)? }
---@field folder string? where NAME_clock.csv goes
---@field stem string? the NAME of its files; otherwise the source's name
---@field causal boolean?
---@field options table? further options for the sync node

---@class entrain.AlignedDevice
---@field name string
---@field node string the sync node's name
---@field source entrain.Source
---@field mic integer? its microphone's channel
---@field stored boolean? it is moved by an archive's clock map, and has no sync node
---@field aligned entrain.Stream
---@field clock entrain.Stream
---@field state entrain.Stream
---@field through string? the device that it is aligned through

---@param rig entrain.Rig
---@param request entrain.AlignRequest
---@return entrain.AlignedDevice
function align.wire(rig, request)
    local source = request.source
    local mic = microphone.of_device(source, source.name .. "_sync")
    local settings = {
        name = source.name .. "_sync",
        reference = request.reference,
        device = source.stream,
        mic = mic,
        causal = request.causal or nil,
    }
    for key, value in pairs(request.options or {}) do
        settings[key] = value
    end
    local node = rig:sync(settings)
    local name = request.stem or source.name
    if request.folder then
        rig:csv { stream = node.clock, path = ("%s/%s_clock.csv"):format(request.folder, name) }
    end
    return {
        name = name,
        node = settings.name,
        source = source,
        mic = mic,
        aligned = node.aligned,
        clock = node.clock,
        state = node.state,
    }
end

--- True if the user gives this source's own offset with --set.
---@param name string the source's
---@return boolean
function align.has_fixed_offset(name)
    return jobs.setting(name .. "_sync", "offset_s") ~= nil
end

--- True for a table that cannot hold sound, and so belongs to a recording or has a fixed offset.
---@param spec string
---@return boolean
function align.is_slow_table(spec)
    if sources.type_of(spec) ~= "table" then
        return false
    end
    local info = entrain.describe(jobs.source(jobs.side_graph(), spec).stream)
    return info.kind ~= "signal" or info.rate_hz < microphone.LOWEST_RATE_HZ
end

--- True for a table that goes by the clock of the recording named before it.
---@param spec string
---@return boolean
function align.follows_recording(spec)
    return align.is_slow_table(spec)
        and not align.has_fixed_offset(jobs.source(jobs.side_graph(), spec).name)
end

--- The device that a table belongs to: the last before it, unless --set names its clock.
---@generic Device: { source: entrain.Source }
---@param source entrain.Source the table
---@param devices Device[] those named before it
---@return Device
function align.owner_of(source, devices)
    local stated = jobs.setting(source.name, "clock") or jobs.setting(source.type, "clock")
    local last, clocks = devices[#devices], {}
    for i, device in ipairs(stated and devices or {}) do
        clocks[i] = entrain.describe(device.source.stream).clock
        if clocks[i] == stated then
            return device
        end
    end
    if stated then
        local message = '%s is said to be on the clock "%s", but no device before it has that one '
            .. "(there is %s); put it after its recording, or give it --set %s_sync.offset_s=0 if "
            .. "it is on the reference's clock"
        local known = table.concat(clocks, ", ")
        jobs.fail(message:format(source.path, stated, known, source.name), jobs.USAGE)
    end
    local stem = source.type == "table" and jobs.name_of(source.path)
    if stem and source.name == stem .. "_table" and last.source.name ~= stem then
        local message = "%s is taken to be on the clock of %s, which is named before it; if it "
            .. "belongs to %s, put it after that"
        jobs.warn(message:format(source.path, last.source.name, stem))
    end
    return last
end

--- Puts a table on the reference's clock, by the map of the recording that it belongs to.
---@param rig entrain.Rig
---@param source entrain.Source
---@param device entrain.AlignedDevice
---@return entrain.Stream
function align.follow(rig, source, device)
    local end_s = entrain.describe(source.stream).duration_s or 0
    local recorded_s = entrain.describe(device.source.stream).duration_s or 0
    local is_suspect = end_s > LONGEST_TABLE_SHARE * recorded_s + LONGEST_TABLE_EXTRA_S
    if is_suspect and recorded_s > 0 and source.type == "table" then
        local message = "the times in %s run to %.1f s, but %s lasts %.1f s; if they do not count "
            .. "from its start, add --set %s.start=first (or the time at which it began), and if "
            .. "they are not seconds, --set %s.time_unit=ms"
        local name = source.name
        jobs.warn(message:format(source.path, end_s, device.name, recorded_s, name, name))
    end
    local name = source.name .. "_retime"
    local onto = entrain.describe(device.aligned).clock
    return rig:retime { name = name, stream = source.stream, clock = device.clock, onto = onto }
end

--- The offset, with its sign put in words.
---@param offset_s number
---@return string
local function start_in_words(offset_s)
    if math.abs(offset_s) < 5e-6 then
        return "starts together with the reference"
    end
    local side = offset_s < 0 and "before" or "after"
    return ("starts %.5f s %s the reference"):format(math.abs(offset_s), side)
end

--- The sync node's facts, as they go into --json.
---@param summary entrain.Summary
---@param device entrain.AlignedDevice
---@return table
function align.facts(summary, device)
    local facts = { name = device.name, aligned = false, through = device.through }
    for key, value in pairs(summary.nodes[device.node] or {}) do
        if key ~= "type" and key ~= "status" then
            facts[key] = value
        end
    end
    if device.stored then
        facts.aligned, facts.mode = true, "stored"
    elseif facts.aligned then
        facts.offset_in_words = start_in_words(facts.offset_s)
    end
    return facts
end

---@param seconds number
---@return string
local function length(seconds)
    local ms = 1e3 * math.abs(seconds)
    if ms >= 1000 then
        return ("%.4f s"):format(ms / 1e3)
    end
    return (ms < 1 and "%.3f ms" or "%.2f ms"):format(ms)
end

---@param jump { device_s: number, size_s: number, within_s: number }
---@return string
local function jump_in_words(jump)
    return ("%s %s at %.3f s of its own time%s"):format(
        length(jump.size_s),
        jump.size_s > 0 and "missing" or "too much",
        jump.device_s,
        jump.within_s > 0.005 and (", give or take %.2f s"):format(jump.within_s) or ""
    )
end

---@param gap { from_s: number, to_s: number }
---@return string
local function gap_in_words(gap)
    return ("from %.4f to %.4f s of the reference"):format(gap.from_s, gap.to_s)
end

--- The report on a device, in several lines.
---@param summary entrain.Summary
---@param device entrain.AlignedDevice
---@return string
function align.words(summary, device)
    local facts = align.facts(summary, device)
    if not facts.aligned and device.source.type == "table" then
        local message = "%s was not aligned. If it has no microphone column, and belongs to the "
            .. "recording before it, add --set %s.kind=records."
        return message:format(device.name, device.source.name)
    elseif not facts.aligned then
        return ("%s was not aligned."):format(device.name)
    elseif device.stored then
        return ("%s is aligned as it was when it was recorded."):format(device.name)
    end
    local lines = {
        ("%s %s%s."):format(device.name, facts.offset_in_words,
            device.through and ", and is aligned through " .. device.through or ""),
    }
    local function add(label, format, ...)
        lines[#lines + 1] = ("  %-12s " .. format):format(label, ...)
    end
    local function list(label, items, count, describe)
        for i = 1, math.min(count, MOST_LISTED) do
            add(label, "%s", describe(items[i]))
        end
        if count > MOST_LISTED then
            add("", "and %d more; see --json", count - MOST_LISTED)
        end
    end
    if facts.mode == "fixed" then
        add("Offset", "as given; drift is not corrected")
    else
        local ppm = facts.drift_ppm or 0
        local verb = ppm < 0 and "loses" or "gains"
        add("Drift", "%+.1f ppm: its clock %s %.1f ms a minute", ppm, verb, 0.06 * math.abs(ppm))
        if facts.jump_count == 0 then
            add("Jumps", "none")
        end
        list("Jump", facts.jumps, facts.jump_count, jump_in_words)
        add("Polarity", facts.inverted and "inverted, and left so" or "as the reference")
        local percent = 100 * (facts.locked_share or 0)
        add("Locked", "%.0f%% of the %.1f s that both cover", percent, facts.overlap_s)
        local worst_s = facts.worst_uncertainty_s
        add("Uncertainty", "%s (95%%), at worst %s; sound's travel (2.9 ms a metre) is not in it",
            length(facts.uncertainty_s or worst_s), length(worst_s))
    end
    list("Filled", facts.gaps, facts.gap_count or 0, gap_in_words)
    return table.concat(lines, "\n")
end

return align
