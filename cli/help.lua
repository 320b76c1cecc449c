-- The texts of --help.
local commands = require "entrain.cli.commands"
local layout = require "entrain.internal.layout"

local help = {}

---@param flags entrain.Flag[]
---@return string
local function flag_table(flags)
    local rows = {}
    for i, flag in ipairs(flags) do
        local value = flag.choices and table.concat(flag.choices, "|") or flag.value
        rows[i] = { "--" .. flag.name .. (value and " " .. value or ""), flag.help or "" }
    end
    return layout.columns(rows)
end

---@param name string
---@param job entrain.Job
---@return string
function help.command(name, job)
    local own, common = commands.flags(job)
    local parts = { job.summary .. ".", ("Usage: entrain %s %s"):format(name, job.usage) }
    parts[#parts + 1] = job.details and job.details:gsub("%s+$", "")
    parts[#parts + 1] = #own > 0 and "Options:\n" .. flag_table(own) or nil
    parts[#parts + 1] = "Options of every command:\n" .. flag_table(common)
    parts[#parts + 1] = "Example:\n  " .. job.example
    return table.concat(parts, "\n\n")
end

--- Lists all the commands, or those of one group such as "map".
---@param group string?
---@return string
function help.overview(group)
    local rows, example = {}, "entrain voicemap take_Voice_EGG.wav --with belt.wav --out results"
    for _, name in ipairs(commands.names()) do
        if not group or name:match("^%S+") == group then
            rows[#rows + 1] = { name, commands.find(name).summary }
            example = group and #rows == 1 and commands.find(name).example or example
        end
    end
    return table.concat({
        "entrain aligns voice, EGG and sensor devices by sound, analyses them and records them.",
        "Usage: entrain COMMAND ...   (entrain COMMAND --help says more)",
        layout.columns(rows),
        "A source is a file, audio:NAME_OR_INDEX, teensy:PORT, or - for a piped WAV;\n"
            .. "FILE:N picks channel N. Exit status: 0 done, 1 failed, 2 usage, 3 no alignment.",
        "Example:\n  " .. example,
    }, "\n\n")
end

return help
