-- The inputs of `voicemap`: the voice, the EGG, and the sensors of other devices.
local entrain = require "entrain"
local align = require "entrain.internal.align"
local jobs = require "entrain.internal.jobs"

local inputs = {}

local LOWEST_MICROPHONE_HZ = 1000
-- A source is named after its file, and must not take the name of one of the job's own nodes.
local TAKEN_NAMES = {
    fonadyn = true,
    find_egg = true,
    voice_map = true,
    cycles = true,
    breaks = true,
    shapes = true,
    log = true,
}

---@param rig entrain.Rig
---@param spec string
---@param settings table?
---@return entrain.Source
local function open(rig, spec, settings)
    local name = jobs.name_of((spec:gsub(":%d+$", "")))
    settings = settings or {}
    if TAKEN_NAMES[name] and not spec:lower():find("%.entrain") then
        settings.name = name .. "_file"
    end
    return jobs.source(rig, spec, settings)
end

---@param source entrain.Source
---@param flag string?
---@param flag_name string
---@return (integer|string)?
local function channel_of(source, flag, flag_name)
    if source.channel and flag and tostring(source.channel) ~= flag then
        local message = "%s and :%d name different channels; give only one"
        jobs.fail(message:format(flag_name, source.channel), jobs.USAGE)
    end
    return source.channel or flag
end

--- Brings the slower of two signals up to the other's rate.
---@param rig entrain.Rig
---@param signals entrain.Stream[]
---@return entrain.Stream
---@return entrain.Stream
local function at_one_rate(rig, signals)
    local rates = { entrain.describe(signals[1]).rate_hz, entrain.describe(signals[2]).rate_hz }
    if rates[1] ~= rates[2] then
        local slower = rates[1] < rates[2] and 1 or 2
        if rates[slower] < LOWEST_MICROPHONE_HZ then
            local message = "the %s has %g samples a second, too few to show a cycle; give one "
                .. "with at least %d, or add a slow sensor with --with"
            local which = slower == 1 and "voice" or "EGG"
            jobs.fail(message:format(which, rates[slower], LOWEST_MICROPHONE_HZ), jobs.USAGE)
        end
        signals[slower] = rig:resample { signal = signals[slower], rate = rates[3 - slower] }
    end
    return signals[1], signals[2]
end

--- One channel with nothing to compare it to is hard to judge, so a name such as x_EGG.wav counts.
---@param source entrain.Source
---@return boolean
local function is_named_egg(source)
    local path = source.type == "file" and "/" .. source.path:lower() or ""
    local named = path:find("%.egg$") or path:find("[/ _.-]egg%.%w+$")
    return named and not path:find("voice.egg%.%w+$")
        and #entrain.describe(source.stream).fields == 1
end

---@class entrain.VoiceAndEgg
---@field source entrain.Source
---@field voice entrain.Stream
---@field egg entrain.Stream
---@field voice_channel integer? with --egg

---@param rig entrain.Rig
---@param args table
---@return entrain.VoiceAndEgg
function inputs.voice_and_egg(rig, args)
    local source = open(rig, args[1])
    local voice_channel = channel_of(source, args.voice_channel, "--voice-channel")
    if not args.egg then
        local by_name = not voice_channel and is_named_egg(source) and 1 or nil
        local found = rig:find_egg {
            signal = source.stream,
            voice_channel = voice_channel,
            egg_channel = args.egg_channel or by_name,
            polarity = args.polarity,
        }
        return { source = source, voice = found.voice, egg = found.egg }
    end
    local other = source.type == "file" and open(rig, args.egg, { clock = source.name })
    if not other or other.type ~= "file" then
        jobs.fail("--egg pairs two sound files; for other sources use --egg-channel", jobs.USAGE)
    end
    local found = rig:find_egg {
        signal = other.stream,
        voice_channel = "none",
        egg_channel = channel_of(other, args.egg_channel, "--egg-channel"),
        polarity = args.polarity,
    }
    voice_channel = math.tointeger(tonumber(voice_channel or 1)) or voice_channel
    local voice, egg = at_one_rate(rig, { source.stream[voice_channel], found.egg })
    return { source = source, voice = voice, egg = egg, voice_channel = voice_channel }
end

--- Aligns each device to the voice. A slow table belongs to the recording named before it.
---@param rig entrain.Rig
---@param specs string[]
---@param voice entrain.Stream
---@param stem string the take's folder and name
---@return entrain.Stream[] sensors
---@return entrain.AlignedDevice[] devices
function inputs.sensors(rig, specs, voice, stem)
    local sensors, devices = {}, {}
    for _, spec in ipairs(specs) do
        local source = open(rig, spec)
        local info, last = entrain.describe(source.stream), devices[#devices]
        if last and (info.kind ~= "signal" or info.rate_hz < LOWEST_MICROPHONE_HZ) then
            sensors[#sensors + 1] = rig:retime {
                name = source.name .. "_retime",
                stream = source.stream,
                clock = last.clock,
            }
        else
            local device = align.wire(rig, { reference = voice, source = source })
            rig:csv { stream = device.clock, path = ("%s_%s_clock.csv"):format(stem, source.name) }
            table.insert(devices, device)
            for channel = 1, #info.fields do
                if channel ~= (source.channel or 1) then
                    table.insert(sensors, device.aligned[channel])
                end
            end
        end
    end
    if #devices > 0 and #sensors == 0 then
        jobs.warn(specs[1] .. " has only a microphone; name its sensor table in a further --with")
    end
    return sensors, devices
end

return inputs
