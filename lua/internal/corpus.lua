-- Runs a job on many recordings, each in a process of its own, so that a bad file costs only
-- itself. The job must take one FILE, --out DIR and --name NAME.
local jobs = require "entrain.internal.jobs"
local ledgers = require "entrain.internal.corpus_ledger"
local summary = require "entrain.internal.corpus_summary"
local system = require "entrain.internal.system"
local takes = require "entrain.internal.corpus_takes"

local corpus = {}

---@type entrain.Flag[]
corpus.flags = {
    {
        name = "jobs",
        value = "N",
        number = true,
        help = "Analyse N files at once; by default one for each core",
    },
    {
        name = "resume",
        help = "Skip the files that an earlier run finished with the same settings",
    },
}

local NOT_PASSED_ON = { out = true, name = true, jobs = true, resume = true }
local COMMON_PASSED_ON = { { name = "set" }, { name = "seconds" }, { name = "plugin" } }
local FOR_ONE_FILE = { "name", "egg", "with", "monitor" }
-- A mistake in the command fails every file alike; after this many, the rest are spared.
local ALIKE_REFUSALS = 3

---@param args table
---@return boolean
local function has_many(args)
    return #args > 1 or (system.stat(args[1]) or {}).kind == "folder"
end

--- True if the job should hand over to corpus.run.
---@param args table
---@return boolean
function corpus.wanted(args)
    if args.jobs and (args.jobs < 1 or args.jobs % 1 ~= 0) then
        jobs.fail("--jobs takes a whole number from 1 up", jobs.USAGE)
    end
    return has_many(args) or args.resume == true
end

--- The user's settings, as words for each take's command.
---@param flags entrain.Flag[]
---@param args table
---@return string[]
local function settings_of(flags, args)
    local words = {}
    for _, list in ipairs { flags, COMMON_PASSED_ON } do
        for _, flag in ipairs(list) do
            local key = flag.name:gsub("-", "_")
            local value = not NOT_PASSED_ON[key] and args[key] or {}
            for _, each in ipairs(type(value) == "table" and value or { value }) do
                words[#words + 1] = "--" .. flag.name .. (each == true and "" or "=" .. each)
            end
        end
    end
    return words
end

---@class entrain.CorpusRun
---@field command string
---@field args table
---@field settings string[]
---@field ledger entrain.Ledger
---@field takes entrain.Take[]
---@field recipes string[]
---@field results table[]
---@field finished integer
---@field failed integer
---@field refusals string[] the messages of takes that failed on their usage

---@param run entrain.CorpusRun
---@param index integer
---@return string output
---@return string errors
local function scratch_paths(run, index)
    local stem = run.ledger.folder .. "/" .. run.takes[index].name
    return stem .. ".output", stem .. ".errors"
end

---@param run entrain.CorpusRun
---@param index integer
---@return integer? process
---@return string? problem
local function start(run, index)
    local take = run.takes[index]
    local words = {
        system.program(),
        run.command,
        "--out=" .. run.args.out,
        "--name=" .. take.name,
    }
    table.move(run.settings, 1, #run.settings, #words + 1, words)
    words[#words + 1] = run.args.force and "--force" or nil
    table.move({ "--json", "--", take.input }, 1, 3, #words + 1, words)
    return system.spawn(words, scratch_paths(run, index))
end

---@param run entrain.CorpusRun
---@param index integer
---@param status integer
---@return table
local function collect(run, index, status)
    local output, errors = scratch_paths(run, index)
    local result = system.json_decode(ledgers.read(output))
    if type(result) ~= "table" then
        result = { error = "the analysis ended abruptly; run this file alone to see why" }
    end
    result.status = status
    os.remove(output)
    os.remove(errors)
    if #(result.files or {}) > 0 then
        run.ledger:note(run.takes[index], run.recipes[index], result)
    end
    return result
end

---@param run entrain.CorpusRun
---@param index integer
---@param result table
local function settle(run, index, result)
    local input = run.takes[index].input
    run.results[index], run.finished = result, run.finished + 1
    for _, warning in ipairs(result.warnings or {}) do
        jobs.warn(("%s: %s"):format(input, warning))
    end
    if result.status ~= 0 then
        run.failed = run.failed + 1
        result.error = result.error or ("it ended with status " .. result.status)
        jobs.fault((result.error:find(input, 1, true) and "" or input .. ": ") .. result.error)
    end
    if result.status == jobs.USAGE and result.error == (run.refusals[1] or result.error) then
        table.insert(run.refusals, result.error)
    end
end

---@param run entrain.CorpusRun
---@param waiting integer[]
local function work_through(run, waiting)
    local running, count, at = {}, 0, 1
    local most = run.args.jobs or system.cores()
    local function hopeless()
        local enough = math.min(ALIKE_REFUSALS, #run.takes)
        return #waiting == #run.takes and #run.refusals == run.finished and run.finished >= enough
    end
    while count > 0 or (waiting[at] and not hopeless()) do
        jobs.progress(run.finished / #waiting, ("%d of %d files"):format(run.finished, #waiting))
        if waiting[at] and count < most and not hopeless() then
            local process, problem = start(run, waiting[at])
            if process then
                running[process], count = waiting[at], count + 1
            else
                local message = "cannot start its analysis: " .. problem
                settle(run, waiting[at], { status = jobs.FAILED, error = message })
            end
            at = at + 1
        else
            local process, status = system.wait()
            if not process then
                jobs.fail("lost track of the analyses; run the command again with --resume")
            elseif running[process] then
                count = count - 1
                settle(run, running[process], collect(run, running[process], status))
            end
        end
    end
    if hopeless() then
        os.remove(run.ledger.folder)
        jobs.fail("every file was refused for the same reason; mend the command", jobs.USAGE)
    end
end

---@param args table
---@param table_path string?
local function check(args, table_path)
    for _, name in ipairs(table_path and FOR_ONE_FILE or {}) do
        if args[name] and (type(args[name]) ~= "table" or args[name][1]) then
            jobs.fail(("--%s fits one file only; run each alone"):format(name), jobs.USAGE)
        end
    end
    if table_path and system.stat(table_path) and not (args.force or args.resume) then
        jobs.fail(table_path .. " already exists; add --resume to go on, or --force to redo all")
    end
end

--- Analyses every operand, and writes DIR/summary.csv unless there is only one.
---@param command string
---@param flags entrain.Flag[] the job's own
---@param args table
---@return table result for --json
function corpus.run(command, flags, args)
    local table_path = has_many(args) and args.out:gsub("/*$", "/", 1) .. "summary.csv" or nil
    check(args, table_path)
    local ledger = ledgers.open(args.out)
    ---@type entrain.CorpusRun
    local run = {
        command = command, args = args, settings = settings_of(flags, args), ledger = ledger,
        takes = takes.find(args, args.out, ledger:names()),
        recipes = {}, results = {}, refusals = {}, finished = 0, failed = 0,
    }
    if #run.takes == 0 then
        return {}
    end
    local made, problem = system.mkdir(ledger.folder)
    if not made then
        jobs.fail(("cannot write %s; choose another place for the results"):format(problem))
    end
    local waiting = {}
    for i, take in ipairs(run.takes) do
        take.name, run.recipes[i] = args.name or take.name, ledgers.recipe(take, run.settings)
        run.results[i] = args.resume and ledger:result(take, run.recipes[i]) or nil
        waiting[#waiting + 1] = not run.results[i] and i or nil
    end
    work_through(run, waiting)

    local outcome = {
        analysed = #waiting - run.failed,
        skipped = #run.takes - #waiting,
        failed = run.failed,
        takes = {},
    }
    for i, take in ipairs(run.takes) do
        local result = run.results[i]
        result.name, result.file, outcome.takes[i] = take.name, take.input, result
    end
    for _, i in ipairs(waiting) do
        for _, path in ipairs(run.results[i].files or {}) do
            jobs.wrote(path)
        end
    end
    local tally = "%d analysed, %d already done, %d failed"
    jobs.say(tally:format(outcome.analysed, outcome.skipped, outcome.failed))
    if table_path then
        summary.write(table_path, run.takes, run.results)
        jobs.wrote(table_path)
        jobs.say("Wrote " .. table_path)
    end
    return outcome
end

return corpus
