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

---@type table<string, string> the node's name for each file that sources.name_all has seen
local names = {}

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

---@param spec string without its channel
---@return string? path nil if it is no archive
---@return string? stream
local function archive_of(spec)
    local path, stream = spec:match("^(.*%.[Ee][Nn][Tt][Rr][Aa][Ii][Nn]):(.+)$")
    if not path or system.stat(spec) then
        return spec:lower():find("%.entrain$") and spec, nil
    end
    return path, stream
end

---@param taken table<string, any>
---@param wanted string
---@return string
function sources.free_name(taken, wanted)
    local name, number = wanted, 1
    while taken[name] do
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
        { name = names[spec] or sources.name_of(spec), path = spec }
end

--- The type of node that reads a source, unless that is an archive.
---@param spec string
---@return string
function sources.type_of(spec)
    return (choose((split_channel(spec))))
end

--- Gives each of a command's files one name, which it then has in every graph: a --set must reach
--- the same file in a first look at it as in the run. Beside phone.m4a, phone.csv is phone_table.
---@param specs string[]
---@param reserved table<string, boolean>? names of the command's own nodes
function sources.name_all(specs, reserved)
    local taken = {}
    for _, wanted_type in ipairs { "file", "table" } do
        for _, spec in ipairs(specs) do
            local type_name, settings = choose((split_channel(spec)))
            local path, name = settings.path, settings.name
            if type_name == wanted_type and not names[path] and not archive_of(path) then
                if reserved and reserved[name] then
                    name = name .. "_file"
                end
                if type_name == "table" and taken[name] == "file" then
                    name = name .. "_table"
                end
                names[path] = sources.free_name(taken, name)
                taken[names[path]] = type_name
            end
        end
    end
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
    local path, stream = archive_of(rest)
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
    -- In --set, "graph" means the graph itself.
    local wanted = all.name == "graph" and "graph_2" or all.name
    all.name = sources.free_name(wiring.states[rig].by_name, wanted)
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
