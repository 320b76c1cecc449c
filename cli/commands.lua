-- The commands are the bundled jobs: lua/jobs/map/merge.lua is `entrain map merge`.
local native = require "entrain.native"

local commands = {}

---@type entrain.Flag[]
commands.common_flags = {
    {
        name = "set",
        value = "NODE.OPTION=VALUE",
        many = true,
        help = "Set a node's option; see `entrain nodes`",
    },
    { name = "force", help = "Overwrite existing files" },
    { name = "seconds", value = "N", number = true, help = "Stop after N seconds" },
    { name = "realtime", help = "Play files at the pace of a live run" },
    { name = "monitor", help = "Watch the run in a browser" },
    { name = "plugin", value = "FILE", many = true, help = "Load node types from a plug-in" },
    { name = "json", help = "Print one summary object, and nothing else, on standard output" },
    { name = "quiet", help = "Print only prompts, warnings and failures" },
    { name = "help", help = "Show this text" },
}

--- Every command's name, in order: "demo", "map merge" and so on.
---@return string[]
function commands.names()
    local names = {}
    for module in pairs(package.preload) do
        local name = module:match("^entrain%.jobs%.(.*)$")
        names[#names + 1] = name and (name:gsub("%.", " "))
    end
    table.sort(names)
    return names
end

---@param name string
---@return string
local function module_of(name)
    return "entrain.jobs." .. name:gsub(" ", ".")
end

---@param name string
---@return entrain.Job?
function commands.find(name)
    return not name:find(".", 1, true)
            and package.preload[module_of(name)]
            and require(module_of(name))
        or nil
end

--- A command's own flags, and then the common ones that it does not define itself.
---@param job entrain.Job
---@return entrain.Flag[] own
---@return entrain.Flag[] common
function commands.flags(job)
    local own, common, taken = job.flags or {}, {}, {}
    for _, flag in ipairs(own) do
        taken[flag.name] = true
    end
    for _, flag in ipairs(commands.common_flags) do
        common[#common + 1] = not taken[flag.name] and flag or nil
    end
    return own, common
end

---@param name string
---@return string
function commands.source(name)
    return native.bundled()[module_of(name)]
end

return commands
