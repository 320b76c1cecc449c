-- Running a user's script, for `run` and `check`.
local calibration = require "entrain.internal.calibration"
local host = require "entrain.internal.host"
local jobs = require "entrain.internal.jobs"
local problems = require "entrain.internal.problems"

local LARGEST_BYTES = 16 << 20

---@param path string
---@return string
local function read_script(path)
    local file, why = io.open(path, "rb")
    local text
    if file then
        text, why = file:read(LARGEST_BYTES + 1)
        text = text or not why and ""
        file:close()
    end
    if not text then
        jobs.fail(
            ("cannot read the script %s: %s; check its name"):format(
                path,
                why:match("[^:]*$"):gsub("^ ", "")
            )
        )
    elseif text:find("^\xFF\xFE") or text:find("^\xFE\xFF") then
        jobs.fail(path .. " is saved as UTF-16; save it as UTF-8", jobs.USAGE)
    elseif text:find("\0", 1, true) then
        jobs.fail(path .. " is not a Lua script; give a text file such as lab.lua", jobs.USAGE)
    elseif #text > LARGEST_BYTES then
        local message = "%s is over the limit of %d MB for a script; keep its data in a table file"
        jobs.fail(message:format(path, LARGEST_BYTES >> 20), jobs.USAGE)
    end
    -- Windows editors add a byte-order mark, and a #! line is not Lua.
    return (text:gsub("^\xEF\xBB\xBF", ""):gsub("^#", "--#"))
end

--- The script's globals. Reading one that was never set is an error: as nil, a misspelt device
--- would drop out of a list of streams without a word, and never be recorded.
---@return table
local function strict_globals()
    local assigned = { arg = true }
    return setmetatable({}, {
        __index = function(_, name)
            if _G[name] == nil and not assigned[name] then
                problems.refuse('"%s" has not been given a value; check its spelling', name)
            end
            return _G[name]
        end,
        __newindex = function(_, name, value)
            assigned[name], _G[name] = true, value
        end,
    })
end

---@param args table the script's path, then NAME=VALUE words
---@return boolean ran false if it was ended at its first rig:run() because it is being checked
return function(args)
    for i = 2, #args do
        local name, value = args[i]:match("^([%a_][%w_]*)=(.*)$")
        if not name then
            jobs.fail(('"%s" is not a parameter; write NAME=VALUE'):format(args[i]), jobs.USAGE)
        end
        host.parameters[name] = value
    end
    host.calibration = calibration.load(args.calibration)
    local path = args[1]
    local text = read_script(path)
    local chunk, why = load(text, "@" .. path, "t", strict_globals())
    if not chunk then
        local curly = why:find("<\\226>", 1, true) and '; use straight quotes (") and dashes (-)'
        jobs.fail(why .. (curly or ""), jobs.USAGE)
    end
    -- The command line goes last, so that the stored script keeps its line numbers.
    host.script = text .. (text:find("\n$") and "" or "\n") .. host.command_line
    local folder = path:match("^(.*)/") or "."
    if not folder:find("[;?]") then
        package.path = folder .. "/?.lua;" .. package.path
    end
    if args.json then
        -- Standard output is the summary's alone.
        io.output(io.stderr)
        _G.print = function(...)
            local words = table.pack(...)
            for i = 1, words.n do
                words[i] = tostring(words[i])
            end
            io.stderr:write(table.concat(words, "\t"), "\n")
        end
    end
    local worked, problem = xpcall(chunk, function(raised)
        return raised == host.checked and raised or problems.explain(raised)
    end)
    if not worked and problem ~= host.checked then
        error(problem)
    end
    if worked and host.calibration and not host.calibration_used then
        jobs.warn("--calibration had no effect: no node of the script has a full_scale_db")
    end
    return worked
end
