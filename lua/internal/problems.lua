-- Errors that point at the user's script, not at entrain's own Lua.
local native = require "entrain.native"

local problems = { FAILED = 1, USAGE = 2 }

--- The innermost line of the user's own code, as "lab.lua:12"; nil within a bundled job.
---@param thread thread?
---@return string?
function problems.origin(thread)
    for level = 0, math.huge do
        local frame = debug.getinfo(thread or coroutine.running(), level, "Sl")
        if not frame then
            return nil
        elseif frame.currentline > 0 and not frame.source:find("^=%[entrain%]") then
            return frame.short_src .. ":" .. frame.currentline
        end
    end
end

--- Raises a usage error that opens with the script's line.
---@param format string
---@param ... any
function problems.refuse(format, ...)
    local origin = problems.origin()
    native.raise((origin and origin .. ": " or "") .. format:format(...), problems.USAGE)
end

--- Refuses a key that is not one of `known`, naming the nearest.
---@param given table
---@param known string[]
---@param what string such as "wait_for has no option"
function problems.check_keys(given, known, what)
    for key in pairs(given) do
        local found = false
        for _, name in ipairs(known) do
            found = found or name == key
        end
        if not found then
            problems.refuse('%s "%s"; %s', what, key, native.suggest(tostring(key), known))
        end
    end
end

--- For xpcall: any error as { status, message }, with the script's line if it lacks one.
---@param raised any
---@param thread thread? where it was raised, if that is not here
---@return { status: integer, message: string }
function problems.explain(raised, thread)
    if type(raised) == "table" and raised.message then
        return { status = raised.status or problems.FAILED, message = tostring(raised.message) }
    end
    local message, origin = tostring(raised), problems.origin(thread)
    if origin then
        message = message:gsub("^%[entrain%] [^:]*:%d+: ", "")
        message = message:find("^[^\n]-:%d+: ") and message or origin .. ": " .. message
    end
    return { status = problems.FAILED, message = message }
end

return problems
