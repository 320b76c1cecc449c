-- A source as users name it: FILE[:N], audio:DEVICE, teensy:PORT, - or TAKE.entrain[:STREAM[:N]].
local wiring = require "entrain.internal.wiring"
local problems = require "entrain.internal.problems"
local system = require "entrain.internal.system"

local sources = {}

local TABLE_EXTENSIONS = { csv = true, tsv = true, txt = true }
local SPREADSHEET_EXTENSIONS = { xlsx = true, xls = true, ods = true, numbers = true }
-- After these, a number names the device, not a channel.
local ENDS_IN_A_NUMBER =
    { audio = true, teensy = true, ["audio:hw"] = true, ["audio:plughw"] = true }

--- A file's name less its folder, its extension and any _Voice_EGG.
---@param path string
---@return string
function sources.name_of(path)
    local name = path:match("([^/]*)/*$")
    name = name:match("^(.+)%.[^.]*$") or name
    local suffix = "_voice_egg"
    if #name > #suffix and name:sub(-#suffix):lower() == suffix then
        return name:sub(1, -#suffix - 1)
    end
    return name ~= "" and name or "input"
end

--- The X.egg beside a recording X.wav, if there is one.
---@param path string
---@return string?
function sources.egg_beside(path)
    local stem, extension = path:match("^(.*)%.(%w+)$")
    for _, ending in ipairs(stem and extension:lower() ~= "egg" and { ".egg", ".EGG" } or {}) do
        if (system.stat(stem .. ending) or {}).kind == "file" then
            return stem .. ending
        end
    end
end

--- Takes a trailing :N off. A file that really has such a name keeps it.
---@param spec string
---@return string rest
---@return integer? channel
local function split_channel(spec)
    local rest, digits = spec:match("^(.+):(%d+)$")
    if not rest or ENDS_IN_A_NUMBER[rest] or system.stat(spec) then
        return spec, nil
    end
    local channel = math.tointeger(tonumber(digits))
    if not channel or channel < 1 then
        problems.refuse("%s: channels are counted from 1", spec)
    end
    return rest, channel
end

---@param rig entrain.Rig
---@param wanted string
---@return string
local function free_name(rig, wanted)
    local name, number = wanted, 1
    while wiring.states[rig].by_name[name] or name == "graph" do
        number = number + 1
        name = wanted .. "_" .. number
    end
    return name
end

---@param spec string
---@return string type_name
---@return table settings
local function choose(spec)
    local kind, device = spec:match("^(%l+):(.*)$")
    if spec == "-" then
        return "stdin", { name = "stdin" }
    elseif kind == "audio" and not system.stat(spec) then
        return "audio", { name = "audio", device = device ~= "" and device or nil }
    elseif kind == "teensy" and not system.stat(spec) then
        return "teensy", { name = "teensy", port = device ~= "" and device or nil }
    end
    local extension = (spec:match("%.(%w+)$") or ""):lower()
    if SPREADSHEET_EXTENSIONS[extension] then
        problems.refuse("%s is a spreadsheet's own file; save it as CSV, and give that", spec)
    end
    return TABLE_EXTENSIONS[extension] and "table" or "file",
        { name = sources.name_of(spec), path = spec }
end

--- The type of node that reads a source, unless that is an archive.
---@param spec string
---@return string
function sources.type_of(spec)
    return (choose((split_channel(spec))))
end

---@class entrain.Source
---@field stream entrain.Stream
---@field name string
---@field channel integer? the N of FILE:N
---@field live boolean
---@field path string? for files
---@field type string the node's type

--- Adds the source to a graph. `settings` are further options for its node.
---@param rig entrain.Rig
---@param spec string
---@param settings table?
---@param whole boolean? an archive replays its other streams too, such as a protocol's markers
---@return entrain.Source
function sources.open(rig, spec, settings, whole)
    local rest, channel = split_channel(spec)
    local path, stream = rest:match("^(.*%.[Ee][Nn][Tt][Rr][Aa][Ii][Nn]):(.+)$")
    if not path or system.stat(rest) then
        path, stream = rest:lower():find("%.entrain$") and rest, nil
    end
    if path then
        local all = { streams = whole and {} or nil }
        for key, value in pairs(settings or {}) do
            all[key] = value
        end
        local source = require("entrain.internal.archive_source")(rig, path, stream, all)
        source.stream = whole and stream and source.stream[stream] or source.stream
        source.channel, source.live, source.path, source.type = channel, false, path, "replay"
        return source
    end
    local type_name, all = choose(rest)
    all.name = free_name(rig, all.name)
    for key, value in pairs(settings or {}) do
        all[key] = value
    end
    return {
        stream = wiring.add(rig, type_name, all),
        name = all.name,
        channel = channel,
        live = not all.path,
        path = all.path,
        type = type_name,
    }
end

return sources
