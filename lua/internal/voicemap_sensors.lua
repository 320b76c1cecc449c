-- The devices of `voicemap --with`: each is put on the voice's clock, and gives its sensors.
local entrain = require "entrain"
local align = require "entrain.internal.align"
local archives = require "entrain.internal.archives"
local host = require "entrain.internal.host"
local jobs = require "entrain.internal.jobs"
local microphone = require "entrain.internal.microphone"
local system = require "entrain.internal.system"

local sensors = {}

local ONLY_SOUND =
    { aac = true, m4a = true, mov = true, mp3 = true, mp4 = true, opus = true, webm = true }

---@param one entrain.Source
---@param other entrain.Source
---@return boolean
local function in_one_archive(one, other)
    return one.type == "replay"
        and other.type == "replay"
        and system.stat(one.path).real_path == system.stat(other.path).real_path
end

--- True if the user says anything about how to align this device.
---@param source entrain.Source
---@return boolean
local function is_to_align_anew(source)
    for _, setting in ipairs(host.settings) do
        local node = setting.target:match("^(.*)%.")
        if node == "sync" or node == source.name .. "_sync" then
            return true
        end
    end
    return source.channel ~= nil
end

--- The device as it was aligned when it was recorded, if it shares an archive with the voice.
---@param rig entrain.Rig
---@param source entrain.Source
---@param take entrain.VoiceAndEgg
---@return entrain.AlignedDevice?
local function as_stored(rig, source, take)
    if not in_one_archive(source, take.source) or is_to_align_anew(source) then
        return nil
    end
    local stream, archive = archives.behind(source)
    local voice_clock = archives.behind(take.source).clock
    for _, map in ipairs(archive.streams) do
        local notes = map.annotations
        local leads_to_voice = map.name == stream.clock_map and notes.reference_clock == voice_clock
        if leads_to_voice and not map.withdrawn and map.length > 0 then
            local clock = rig:replay { path = source.path, streams = { map.name } }
            local node = source.name .. "_retime"
            local onto = entrain.describe(take.voice).clock
            local has_no_mic = notes.reference_mic and not notes.mic
            return {
                name = source.name,
                node = node,
                source = source,
                stored = true,
                mic = microphone.stated(source)
                    or notes.device == stream.name and not has_no_mic and 1
                    or nil,
                clock = clock,
                aligned = rig:retime {
                    name = node,
                    stream = source.stream,
                    clock = clock,
                    onto = onto,
                },
            }
        end
    end
end

--- Adds all of a stream's channels but its microphones.
---@param list entrain.Stream[]
---@param stream entrain.Stream
---@param info entrain.StreamInfo
---@param mic (integer|string)?
local function add_channels(list, stream, info, mic)
    if info.kind ~= "signal" then
        return table.insert(list, stream)
    end
    local is_sound = info.rate_hz >= microphone.LOWEST_RATE_HZ
    for channel, field in ipairs(info.fields) do
        if channel ~= mic and not (is_sound and microphone.is_name(field.name)) then
            table.insert(list, stream[channel])
        end
    end
end

--- A phone's second channel is a second microphone: no sensor is stored in these formats.
---@param source entrain.Source
---@return boolean
local function is_only_sound(source)
    local extension = source.type == "file" and source.path:lower():match("%.(%w+)$")
    return ONLY_SOUND[extension] and not jobs.setting(source.name, "channels") or false
end

--- Tells of the devices in the voice's archive that the command does not name.
---@param take entrain.VoiceAndEgg
---@param used entrain.Source[]
local function tell_of_unused(take, used)
    local _, archive = archives.behind(take.source)
    local is_used = {}
    for _, source in ipairs(used) do
        if in_one_archive(source, take.source) then
            is_used[entrain.describe(source.stream).name] = true
        end
    end
    for _, stream in ipairs(archive and archive.streams or {}) do
        local is_device = stream.role == "" and not stream.untimed and not stream.withdrawn
        if is_device and stream.length > 0 and not is_used[stream.name] then
            local path, name = take.source.path, archives.printable(stream.name)
            local message = "%s also holds %s, which is left out; to map it, add --with %s:%s"
            jobs.warn(message:format(path, name, path, name))
        end
    end
end

--- Aligns each device to the voice. A slow table belongs to the recording named before it.
---@param rig entrain.Rig
---@param specs string[]
---@param take entrain.VoiceAndEgg
---@param stem string the take's folder and name
---@return entrain.Stream[] sensors
---@return entrain.AlignedDevice[] devices
function sensors.add(rig, specs, take, stem)
    local list, devices, used = {}, {}, { take.source, take.egg_source }
    for _, spec in ipairs(specs) do
        -- As a signal it would be resampled, and ring at every step.
        local source = jobs.source(rig, spec, align.is_slow_table(spec) and { kind = "records" })
        local info, last = entrain.describe(source.stream), devices[#devices]
        local is_slow = info.kind ~= "signal" or info.rate_hz < microphone.LOWEST_RATE_HZ
        local has_offset = align.has_fixed_offset(source.name)
        local device = as_stored(rig, source, take)
        table.insert(used, source)
        if info.clock == entrain.describe(take.voice).clock and not has_offset then
            add_channels(list, source.stream, info, microphone.stated(source))
        elseif is_slow and last and not (device or has_offset) then
            table.insert(list, align.follow(rig, source, align.owner_of(source, devices)))
        else
            device = device or align.wire(rig, { reference = take.voice, source = source })
            rig:csv { stream = device.clock, path = ("%s_%s_clock.csv"):format(stem, source.name) }
            table.insert(devices, device)
            if not is_only_sound(source) then
                add_channels(list, device.aligned, info, device.mic)
            end
        end
    end
    if #devices > 0 and #list == 0 then
        jobs.warn(specs[1] .. " has only a microphone; name its sensor table in a further --with")
    end
    tell_of_unused(take, used)
    return list, devices
end

return sensors
