-- Which channel of a source is the microphone that it is aligned by.
local entrain = require "entrain"
local archives = require "entrain.internal.archives"
local jobs = require "entrain.internal.jobs"

local microphone = { LOWEST_RATE_HZ = 1000 }

--- True for mic, mic2, Microphone_L, voice and the like.
---@param name string
---@return boolean
function microphone.is_name(name)
    local word = name:lower():match("^%a+")
    return word == "mic" or word == "microphone" or name:lower() == "voice"
end

---@param fields entrain.Field[]
---@param wanted (integer|string)? a number or a name
---@return integer?
local function index_of(fields, wanted)
    local found = math.tointeger(tonumber(wanted))
    for i = #fields, 1, -1 do
        if type(wanted) == "string" and fields[i].name:lower() == wanted:lower() then
            found = i
        end
    end
    return found
end

---@param fields entrain.Field[]
---@return integer?
local function named(fields)
    local first
    for i, field in ipairs(fields) do
        first = first or microphone.is_name(field.name) and i or nil
    end
    return index_of(fields, "mic") or first
end

--- What the archive's clock maps say of a replayed stream.
---@param stream entrain.ArchivedStream?
---@param archive entrain.Archive?
---@return string?
local function stored(stream, archive)
    for _, map in ipairs(stream and archive.streams or {}) do
        local notes = map.role == "clock" and map.annotations or {}
        if notes.device == stream.name then
            return notes.mic
        elseif notes.reference == stream.name then
            return notes.reference_mic
        end
    end
end

--- The channel that was named as the reference's microphone when the archive was recorded.
---@param stream entrain.ArchivedStream?
---@return integer?
function microphone.recorded(stream)
    for i, field in ipairs(stream and stream.fields or {}) do
        if field.name == stream.annotations.mic then
            return i
        end
    end
end

--- The channel that is given, stored or named as the microphone, if any.
---@param source entrain.Source
---@return (integer|string)?
function microphone.stated(source)
    local fields = entrain.describe(source.stream).fields
    if source.channel then
        return source.channel
    end
    local stream, archive = archives.behind(source)
    return index_of(fields, stored(stream, archive)) or microphone.recorded(stream) or named(fields)
end

--- Names that were meant for the sensors alone would each land on the wrong channel.
---@param source entrain.Source
---@param fields entrain.Field[]
---@param channel integer
local function check_names(source, fields, channel)
    local names = jobs.setting(source.name, "channels") or jobs.setting(source.type, "channels")
    local count = names and select(2, names:gsub(",", "")) + 1 or 0
    if count < #fields and channel <= count and not microphone.is_name(fields[channel].name) then
        local message = '%s has %d channels, and the name "%s" falls on its microphone, channel '
            .. "%d; name them all in order, with mic for the microphone"
        jobs.fail(message:format(source.name, #fields, fields[channel].name, channel), jobs.USAGE)
    end
end

--- A device's microphone, as its sync node will take it. With a fixed offset it may have none.
---@param source entrain.Source
---@param node string the sync node's name
---@return integer? channel
function microphone.of_device(source, node)
    local info = entrain.describe(source.stream)
    if info.kind ~= "signal" then
        return nil
    end
    local set = jobs.setting(node, "mic") or jobs.setting("sync", "mic")
    local channel = index_of(info.fields, set or microphone.stated(source))
    if set and channel and source.channel and channel ~= index_of(info.fields, source.channel) then
        local message = "the option mic=%s and %s:%s name different channels; give only one"
        jobs.fail(message:format(set, source.name, source.channel), jobs.USAGE)
    end
    if not (jobs.setting(node, "offset_s") or jobs.setting("sync", "offset_s")) then
        channel = channel or 1
    end
    if channel and info.fields[channel] then
        check_names(source, info.fields, channel)
    end
    return channel
end

return microphone
