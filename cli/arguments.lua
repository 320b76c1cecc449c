-- A command's words, checked against its table of flags.
local commands = require "entrain.cli.commands"
local jobs = require "entrain.internal.jobs"

---@param name string the command
---@param format string
---@param ... any
local function refuse(name, format, ...)
    local message = format:format(...)
    local separator = message:find("%?$") and " See" or "; see"
    jobs.fail(("%s%s `entrain %s --help`"):format(message, separator, name), jobs.USAGE)
end

---@param name string the command
---@param flag entrain.Flag
---@param text string
---@return string|number
local function convert(name, flag, text)
    if flag.number then
        local number = not text:find("[xX]") and tonumber(text)
        return number
            or refuse(name, '--%s takes a number, with a decimal point, not "%s"', flag.name, text)
    end
    for _, choice in ipairs(flag.choices or {}) do
        if choice:lower() == text:lower() then
            return choice
        end
    end
    if flag.choices then
        refuse(name, '--%s cannot be "%s"; %s', flag.name, text, jobs.suggest(text, flag.choices))
    elseif text == "" then
        refuse(name, "--%s needs its %s", flag.name, flag.value)
    end
    return text
end

---@param flag entrain.Flag
---@return string
local function key_of(flag)
    return (flag.name:gsub("-", "_"))
end

---@param name string
---@param job entrain.Job
---@param args table
local function check_complete(name, job, args)
    local limits = job.operands or { max = 0 }
    if #args < (limits.min or 0) then
        refuse(name, "something is missing: write entrain %s %s", name, job.usage)
    elseif #args > (limits.max or math.huge) then
        refuse(
            name,
            '"%s" is one word too many: write entrain %s %s',
            args[limits.max + 1],
            name,
            job.usage
        )
    end
    for _, flag in ipairs(job.flags or {}) do
        local value = args[key_of(flag)]
        if flag.required and (value == nil or (flag.many and #value == 0)) then
            refuse(name, "--%s %s is missing", flag.name, flag.value)
        end
    end
end

--- Operands go by number, flags by name with _ for -. A flag that may be repeated gives a list.
---@param name string
---@param job entrain.Job
---@param words string[]
---@return table
return function(name, job, words)
    local args, flags, spellings = {}, {}, {}
    for _, list in ipairs { commands.flags(job) } do
        for _, flag in ipairs(list) do
            flags["--" .. flag.name] = flag
            spellings[#spellings + 1] = "--" .. flag.name
            args[key_of(flag)] = flag.many and {} or nil
        end
    end
    flags["-h"], flags["-o"] = flags["--help"], flags["--out"]

    local at, flags_ended = 1, false
    while words[at] do
        local word = words[at]
        local spelling, attached = word:match("^(%-%-[^=]+)=(.*)$")
        local flag = flags[spelling or word]
        if word == "--" and not flags_ended then
            flags_ended = true
        elseif flags_ended or not (flag or word:find("^%-%-")) then
            args[#args + 1] = word
        elseif not flag then
            refuse(
                name,
                "there is no option %s; %s",
                spelling or word,
                jobs.suggest(spelling or word, spellings)
            )
        elseif not flag.value then
            args[key_of(flag)] = not attached or refuse(name, "--%s takes no value", flag.name)
        else
            at = at + (attached and 0 or 1)
            local text = attached or not flags[words[at] or "--help"] and words[at]
            local value = convert(
                name,
                flag,
                text or refuse(name, "--%s needs its %s", flag.name, flag.value)
            )
            if flag.many then
                table.insert(args[key_of(flag)], value)
            elseif args[key_of(flag)] ~= nil then
                refuse(name, "--%s is given twice", flag.name)
            else
                args[key_of(flag)] = value
            end
        end
        at = at + 1
    end
    if not args.help then
        check_complete(name, job, args)
    end
    return args
end
