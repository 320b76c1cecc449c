-- Which recordings a corpus holds, and the name that each one's results get.
local jobs = require "entrain.internal.jobs"
local sources = require "entrain.internal.sources"
local system = require "entrain.internal.system"

local takes = {}

local SOUND_EXTENSIONS = " wav wave bwf flac aif aiff aifc au snd sph nist ogg opus mp3 m4a aac "
    .. "w64 rf64 caf egg entrain "
-- What lies beside recordings, and is plainly none.
local OTHER_EXTENSIONS = " csv tsv txt json xml md html pdf svg png jpg doc docx xls xlsx ods lua "
    .. "m py r textgrid "
local DEVICE_KINDS = { audio = true, teensy = true }
local MOST_FOLDERS = 6
-- FonaDyn keeps its results in sound files too.
local RESULT_ENDINGS = { "_log", "_cycledetection", "_gates", "_points", "_sampen", "_freqamp" }

---@class entrain.Take
---@field input string as the user named it
---@field identity string the same however the file is reached
---@field about table? what system.stat says of it
---@field name string

---@param name string
---@return "recording"|"other"|"unknown"
local function kind_of(name)
    local stem, extension = name:lower():match("^(.*)%.(%w+)$")
    if not stem or not SOUND_EXTENSIONS:find(" " .. extension .. " ") then
        return stem and OTHER_EXTENSIONS:find(" " .. extension .. " ") and "other" or "unknown"
    end
    for _, ending in ipairs(RESULT_ENDINGS) do
        if stem:sub(-#ending) == ending then
            return "other"
        end
    end
    return "recording"
end

--- Adds the recordings in a folder and below it, in order of name.
---@param folder string
---@param found { recording: string[], unknown: string[], other: string[] }
---@param visited table<string, boolean> folders, by their real paths
local function search(folder, found, visited)
    local names, problem = system.list(folder)
    if not names then
        return jobs.fault(("cannot look into %s; its recordings are left out"):format(problem))
    end
    table.sort(names)
    for _, name in ipairs(names) do
        local path = folder:gsub("/*$", "/", 1) .. name
        local about = not name:find("^%.") and (system.stat(path) or {})
        if about and about.kind == "folder" and not visited[about.real_path] then
            visited[about.real_path] = true
            search(path, found, visited)
        elseif about and about.kind ~= "folder" then
            table.insert(found[kind_of(name)], path)
        end
    end
end

--- Splits FILE:N and TAKE.entrain:STREAM into the file and the rest.
---@param input string
---@return string path
---@return string part
local function split(input)
    local path = input
    while path and not system.stat(path) do
        path = path:match("^(.+):[^:/]*$")
    end
    return path or input, input:sub(#(path or input) + 1)
end

--- Names for a take, from the plainest to the most exact.
---@param take entrain.Take
---@return string[]
local function candidates(take)
    local path = split(take.input)
    local names = { jobs.name_of(path) }
    local folders = {}
    local parent = path:match("^(.*/)") or "."
    for folder in ((system.stat(parent) or {}).real_path or parent):gmatch("[^/]+") do
        table.insert(folders, 1, folder)
    end
    for i, folder in ipairs(folders) do
        names[i + 1] = folder .. "_" .. names[i]
    end
    return names
end

--- Gives takes with equal names as many of their folders' names as it takes to tell them apart.
--- Case is ignored, since many disks ignore it.
---@param list entrain.Take[]
---@param held table<string, string> names that earlier runs gave, by identity
local function give_names(list, held)
    local taken, waiting, choices = {}, {}, {}
    for _, name in pairs(held) do
        taken[name:lower()] = true
    end
    for _, take in ipairs(list) do
        take.name = held[take.identity]
        if not take.name then
            waiting[#waiting + 1], choices[take] = take, candidates(take)
        end
    end
    ---@param name_of fun(take: entrain.Take): string?
    local function grant_unique(name_of)
        local wanted = {}
        for _, take in ipairs(waiting) do
            local name = not take.name and name_of(take)
            if name then
                wanted[name:lower()] = (wanted[name:lower()] or 0) + 1
            end
        end
        for _, take in ipairs(waiting) do
            local name = not take.name and name_of(take)
            if name and wanted[name:lower()] == 1 and not taken[name:lower()] then
                take.name, taken[name:lower()] = name, true
            end
        end
    end
    for depth = 1, MOST_FOLDERS + 1 do
        grant_unique(function(take)
            return choices[take][depth]
        end)
    end
    -- What is left shares a folder, as a.wav and a.flac do.
    for _, take in ipairs(waiting) do
        local full = take.input:match("[^/]*$"):gsub("[.:]", "_")
        local name, number = full, 1
        while not take.name and taken[name:lower()] do
            number = number + 1
            name = full .. "_" .. number
        end
        take.name = take.name or name
        taken[take.name:lower()] = true
    end
end

--- Leaves out each X.egg that is analysed with its X.wav.
---@param paths string[]
---@return string[]
local function without_paired(paths)
    local paired, rest = {}, {}
    for _, path in ipairs(paths) do
        local egg = sources.egg_beside(path)
        if egg then
            paired[egg] = true
        end
    end
    for _, path in ipairs(paths) do
        rest[#rest + 1] = not paired[path] and path or nil
    end
    return rest
end

--- The takes that the operands name: files, and the recordings in folders.
---@param operands string[]
---@param out string the folder of results, which is not searched
---@param held table<string, string> names that earlier runs gave, by identity
---@return entrain.Take[]
function takes.find(operands, out, held)
    local paths, visited = {}, { [(system.stat(out) or {}).real_path or out] = true }
    for _, operand in ipairs(operands) do
        local about = system.stat(operand)
        if about and about.kind == "folder" then
            local before, unknown = #paths, {}
            visited[about.real_path] = true
            search(operand, { recording = paths, unknown = unknown, other = {} }, visited)
            if #paths == before then
                jobs.fault(("found no recordings in %s; name the files themselves"):format(operand))
            elseif unknown[1] then
                local more = unknown[2] and (" and %d more"):format(#unknown - 1) or ""
                local message = "left out by their extensions: %s%s; name any that are recordings"
                jobs.warn(message:format(unknown[1], more))
            end
        elseif not about and (operand == "-" or DEVICE_KINDS[operand:match("^(%l+):")]) then
            jobs.fail(operand .. " is live, so cannot join a corpus; run it alone", jobs.USAGE)
        else
            paths[#paths + 1] = operand
        end
    end
    local list, seen = {}, {}
    for _, input in ipairs(without_paired(paths)) do
        local path, part = split(input)
        local about = system.stat(path)
        local identity = (about and about.real_path or path) .. part
        if seen[identity] then
            jobs.warn(("%s is given twice, and is analysed once"):format(input))
        else
            list[#list + 1] = { input = input, identity = identity, about = about }
            seen[identity] = true
        end
    end
    give_names(list, held)
    return list
end

return takes
