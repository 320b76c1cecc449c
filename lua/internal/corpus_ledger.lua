-- What a corpus run has finished: a small file for each take in DIR/.entrain-done, so that runs on
-- many machines can share one folder.
local entrain = require "entrain"
local jobs = require "entrain.internal.jobs"
local sources = require "entrain.internal.sources"
local system = require "entrain.internal.system"

local VERSION = 1

---@class entrain.Ledger
---@field out string the folder of results
---@field folder string its own
---@field entries table<string, table> by the take's identity
local ledger = {}
ledger.__index = ledger

---@param path string
---@return string text empty if there is no such file
function ledger.read(path)
    local file <close> = io.open(path, "rb")
    return file and file:read("a") or ""
end

--- File names need not be UTF-8, which JSON wants.
---@param text string
---@return string
local function escaped(text)
    return (text:gsub("[%%\128-\255]", function(byte)
        return ("%%%02X"):format(byte:byte())
    end))
end

---@param text string
---@return string
local function unescaped(text)
    return (text:gsub("%%(%x%x)", function(digits)
        return string.char(tonumber(digits, 16))
    end))
end

---@param about table?
---@return string
local function fingerprint(about)
    local is_file = about and about.kind == "file"
    return is_file and ("%.0f bytes at %.3f"):format(about.size, about.modified_s) or ""
end

--- Everything that a take's results depend on, as one text.
---@param take entrain.Take
---@param settings string[] the words that its command gets
---@return string
function ledger.recipe(take, settings)
    local parts = { entrain.version, fingerprint(take.about) }
    local egg = sources.egg_beside(take.input)
    parts[#parts + 1] = egg and fingerprint(system.stat(egg)) or nil
    for _, word in ipairs(settings) do
        -- A calibration or cluster file may change and keep its name.
        local value = word:match("^%-%-set=[^=]*=(.*)$") or word:match("=(.*)$") or ""
        local about = system.stat(value) or system.stat((value:gsub(":%d+$", "")))
        parts[#parts + 1] = word .. " " .. fingerprint(about)
    end
    return escaped(table.concat(parts, "\n"))
end

---@param out string
---@return entrain.Ledger
function ledger.open(out)
    local self = setmetatable({ out = out, folder = out .. "/.entrain-done", entries = {} }, ledger)
    for _, file in ipairs(system.list(self.folder) or {}) do
        local name = file:match("^(.*)%.json$")
        local entry = name and system.json_decode(ledger.read(self.folder .. "/" .. file))
        local whole = type(entry) == "table" and entry.version == VERSION
        -- The name of a recording that has moved is free again.
        if whole and system.stat(unescaped(entry.file)) then
            entry.name = name
            self.entries[unescaped(entry.input)] = entry
        end
    end
    return self
end

--- The names that earlier runs gave, by identity.
---@return table<string, string>
function ledger:names()
    local names = {}
    for identity, entry in pairs(self.entries) do
        names[identity] = entry.name
    end
    return names
end

--- The result of an earlier run, if it would come out the same and its files are all there.
---@param take entrain.Take
---@param recipe string
---@return table?
function ledger:result(take, recipe)
    local entry = self.entries[take.identity]
    if not entry or entry.recipe ~= recipe or entry.result.status ~= 0 then
        return nil
    end
    for _, ending in ipairs(entry.endings or {}) do
        if not system.stat(("%s/%s%s"):format(self.out, take.name, ending)) then
            return nil
        end
    end
    return entry.result
end

--- Notes a run that wrote files.
---@param take entrain.Take
---@param recipe string
---@param result table its --json object
function ledger:note(take, recipe, result)
    local endings = {}
    -- In JSON, bytes that are not UTF-8 have become others, one for one.
    local stem = system.json_decode(system.json_encode(take.name))
    for _, path in ipairs(result.files) do
        local file = path:match("[^/]*$")
        endings[#endings + 1] = file:sub(1, #stem) == stem and file:sub(#stem + 1) or nil
    end
    local path = ("%s/%s.json"):format(self.folder, take.name)
    local file, problem = io.open(path, "wb")
    local text = system.json_encode {
        version = VERSION,
        input = escaped(take.identity),
        file = escaped(take.about and take.about.real_path or ""),
        recipe = recipe,
        endings = endings,
        result = result,
    }
    if not (file and file:write(text, "\n") and file:close()) then
        jobs.warn(("cannot write %s, so --resume will not skip this take"):format(problem or path))
    end
end

return ledger
