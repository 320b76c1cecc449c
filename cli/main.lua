-- From the words on the command line to an exit status.
local entrain = require "entrain"
local commands = require "entrain.cli.commands"
local help = require "entrain.cli.help"
local host = require "entrain.internal.host"
local jobs = require "entrain.internal.jobs"
local parse = require "entrain.cli.arguments"
local problems = require "entrain.internal.problems"
local system = require "entrain.internal.system"

local STANDARD_OUTPUT = { ["/dev/stdout"] = true, ["/dev/fd/1"] = true, ["/proc/self/fd/1"] = true }

--- Takes the command's name off the words. A group's name alone gives nil and that name.
---@param words string[]
---@return string? command
---@return string? group
local function take_command(words)
    local first = table.remove(words, 1)
    if commands.find(first) then
        return first
    elseif words[1] and commands.find(first .. " " .. words[1]) then
        return first .. " " .. table.remove(words, 1)
    end
    local heads, tails = {}, {}
    for _, name in ipairs(commands.names()) do
        local head, tail = name:match("^(%S+) ?(.*)$")
        heads[#heads + 1] = head ~= heads[#heads] and head or nil
        tails[#tails + 1] = head == first and tail or nil
    end
    if #tails == 0 then
        jobs.fail(
            ('there is no command "%s"; %s'):format(first, jobs.suggest(first, heads)),
            jobs.USAGE
        )
    elseif words[1] ~= "--help" and words[1] ~= "-h" then
        local problem = words[1] and ('there is no command "%s %s"'):format(first, words[1])
            or first .. " needs a second word"
        jobs.fail(problem .. "; " .. jobs.suggest(words[1] or "", tails), jobs.USAGE)
    end
    return nil, first
end

--- Hands the flags that every command has to the graphs that it will make.
---@param args table
local function apply_common(args)
    for _, name in ipairs { "force", "seconds", "realtime" } do
        if args[name] then
            table.insert(host.settings, { target = "graph." .. name, value = tostring(args[name]) })
        end
    end
    for _, text in ipairs(args.set) do
        local target, value = text:match("^(..-%.[^=.]+)=(.*)$")
        if not target then
            jobs.fail(
                ("--set %s: write --set NODE.OPTION=VALUE, as in --set sync.filter=mean"):format(
                    text
                ),
                jobs.USAGE
            )
        end
        table.insert(host.settings, { target = target, value = value })
    end
    for _, path in ipairs(args.plugin) do
        entrain.load_plugin(path)
    end
    host.monitor = args.monitor or false
    host.silent = args.quiet or args.json or false
end

---@param words string[]
---@return boolean
local function names_standard_output(words)
    for _, word in ipairs(words) do
        if STANDARD_OUTPUT[word:match("[^=]*$")] then
            return true
        end
    end
    return false
end

---@param words string[]
---@param console table
---@return table? result
local function dispatch(words, console)
    local line = "-- entrain " .. table.concat(words, " "):gsub("%c", " ") .. "\n"
    if words[1] == "help" and words[2] then
        words[#words + 1] = "--help"
        table.remove(words, 1)
    end
    if words[1] == "--version" then
        return print("entrain " .. entrain.version)
    elseif words[1] == "--help" or words[1] == "-h" or words[1] == "help" then
        return print(help.overview())
    end
    local name, group = take_command(words)
    if not name then
        return print(help.overview(group))
    end
    local job = commands.find(name)
    local args = parse(name, job, words)
    if args.help then
        return print(help.command(name, job))
    end
    host.output_taken = names_standard_output(words)
    if host.output_taken and args.json then
        jobs.fail("--json needs standard output to itself; give the result a file", jobs.USAGE)
    end
    console.set_quiet(args.quiet)
    apply_common(args)
    host.command_line, host.script = line, line .. commands.source(name)
    return job.run(args) or {}
end

---@param words string[]
---@param console { set_quiet: fun(quiet: boolean), clear: fun() }
---@return integer status
return function(words, console)
    if #words == 0 then
        io.stderr:write(help.overview(), "\n")
        return jobs.USAGE
    end
    local wants_json = false
    for _, word in ipairs(words) do
        wants_json = wants_json or word == "--json"
    end
    host.clear = console.clear
    local worked, result = xpcall(dispatch, problems.explain, words, console)
    console.clear()
    if not worked then
        -- Lua calls no handler when memory has run out.
        result = type(result) == "table" and result or { status = jobs.FAILED, message = result }
        system.tell("fault", "", result.message)
        host.status, result = result.status, { error = result.message }
    end
    if wants_json and result then
        result.status, result.error = host.status, result.error or host.faults[1]
        result.files, result.warnings = result.files or host.files, host.warnings
        io.stdout:write(system.json_encode(result, true), "\n")
    end
    return host.status
end
