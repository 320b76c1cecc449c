-- The inputs of `voicemap`: the voice and the EGG.
local entrain = require "entrain"
local archives = require "entrain.internal.archives"
local jobs = require "entrain.internal.jobs"
local microphone = require "entrain.internal.microphone"
local sources = require "entrain.internal.sources"

local inputs = {}

local LOWEST_CYCLE_RATE_HZ = 1000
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

--- An archive's calibration holds for the microphone that was named with it, and for no other.
---@param source entrain.Source
---@param given (integer|string)?
---@param args table
---@return (integer|string)?
local function with_recorded_mic(source, given, args)
    local stream = archives.behind(source)
    local mic = microphone.recorded(stream)
    if not mic or not given then
        return given or (tonumber(args.egg_channel) ~= mic and mic or nil)
    end
    local info = entrain.describe(source.stream)
    local is_other = given ~= "none" and tonumber(given) ~= mic and given ~= info.fields[mic].name
    local is_replaced = args.calibration or jobs.setting("fonadyn", "full_scale_db")
    if is_other and stream.annotations.full_scale_db and not is_replaced then
        local message = "%s was calibrated for channel %d, so the levels of channel %s are no true "
            .. "dB SPL; give its own --calibration"
        jobs.warn(message:format(source.path, mic, given))
    end
    return given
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
        if rates[slower] < LOWEST_CYCLE_RATE_HZ then
            local message = "the %s has %g samples a second, too few to show a cycle; give one "
                .. "with at least %d, or add a slow sensor with --with"
            local which = slower == 1 and "voice" or "EGG"
            jobs.fail(message:format(which, rates[slower], LOWEST_CYCLE_RATE_HZ), jobs.USAGE)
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

--- X.egg belongs to the X.wav beside it, unless the user says where the EGG is.
---@param source entrain.Source
---@param args table
---@return string? path
local function paired_egg(source, args)
    local path = source.type == "file" and sources.egg_beside(source.path)
    if not path or args.egg_channel or args.voice_channel == "none" then
        return nil
    elseif not source.channel and #entrain.describe(source.stream).fields > 1 then
        local message = "%s is left out, since %s has several channels; to use it, add --egg %s"
        return jobs.warn(message:format(path, source.path, path))
    end
    return path
end

--- The source of --egg, which shares the voice's clock.
---@param rig entrain.Rig
---@param spec string
---@param voice entrain.Source
---@return entrain.Source
local function open_egg(rig, spec, voice)
    local is_file = voice.type == "file" and not spec:lower():find("%.entrain")
    local egg = jobs.source(rig, spec, { clock = is_file and voice.name or nil })
    local is_pair = egg.type == voice.type and (egg.type == "file" or egg.type == "replay")
    local clock = is_pair and entrain.describe(egg.stream).clock
    if not is_pair or clock ~= entrain.describe(voice.stream).clock then
        jobs.fail(
            "--egg pairs two sound files, or two streams of an archive that share a clock; for "
                .. "other sources use --egg-channel",
            jobs.USAGE
        )
    end
    return egg
end

---@class entrain.VoiceAndEgg
---@field source entrain.Source
---@field egg_source entrain.Source? with --egg
---@field voice entrain.Stream
---@field egg entrain.Stream
---@field voice_channel integer? with --egg

---@param rig entrain.Rig
---@param args table
---@return entrain.VoiceAndEgg
function inputs.voice_and_egg(rig, args)
    local specs = { args[1], args.egg }
    jobs.name_sources(table.move(args.with, 1, #args.with, #specs + 1, specs), TAKEN_NAMES)
    local source = jobs.source(rig, args[1])
    local voice_channel = channel_of(source, args.voice_channel, "--voice-channel")
    voice_channel = with_recorded_mic(source, voice_channel, args)
    local egg_spec = args.egg or paired_egg(source, args)
    if not egg_spec then
        local by_name = not voice_channel and is_named_egg(source) and 1 or nil
        local found = rig:find_egg {
            signal = source.stream,
            voice_channel = voice_channel,
            egg_channel = args.egg_channel or by_name,
            polarity = args.polarity,
        }
        return { source = source, voice = found.voice, egg = found.egg }
    end
    jobs.name_sources({ egg_spec }, TAKEN_NAMES)
    local other = open_egg(rig, egg_spec, source)
    local found = rig:find_egg {
        signal = other.stream,
        voice_channel = "none",
        egg_channel = channel_of(other, args.egg_channel, "--egg-channel"),
        polarity = args.polarity,
    }
    voice_channel = math.tointeger(tonumber(voice_channel or 1)) or voice_channel
    local voice, egg = at_one_rate(rig, { source.stream[voice_channel], found.egg })
    return {
        source = source,
        egg_source = other,
        voice = voice,
        egg = egg,
        voice_channel = voice_channel,
    }
end

return inputs
