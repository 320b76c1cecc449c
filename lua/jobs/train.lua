local entrain = require "entrain"
local jobs = require "entrain.internal.jobs"
local system = require "entrain.internal.system"

local SOUND_EXTENSIONS = " wav wave rf64 w64 aif aiff aifc caf flac ogg oga opus mp3 m4a aac egg "
    .. "mp4 mov mkv webm "

--- Adds a file, or the recordings in a folder and below it, in order of name.
---@param path string
---@param found string[]
---@param seen table<string, boolean> real paths, against links that lead in a circle
local function gather(path, found, seen)
    local about = system.stat(path)
    if not about then
        jobs.fail(("there is no %s; check its name and folder"):format(path))
    elseif seen[about.real_path] then
        return
    end
    seen[about.real_path] = true
    if about.kind ~= "folder" then
        table.insert(found, path)
        return
    end
    local names = system.list(path)
    table.sort(names)
    for _, name in ipairs(names) do
        local inner = path:gsub("/+$", "") .. "/" .. name
        local kind = not name:find("^%.") and (system.stat(inner) or {}).kind
        local extension = " " .. (name:match("%.(%w+)$") or ""):lower() .. " "
        if kind == "folder" or (kind == "file" and SOUND_EXTENSIONS:find(extension, 1, true)) then
            gather(inner, found, seen)
        end
    end
end

--- The recordings that each of the four flags names. None may serve twice.
---@param args table
---@return table<string, string[]>
local function recordings(args)
    local sets, owners = {}, {}
    for _, flag in ipairs { "speech", "singing", "test-speech", "test-singing" } do
        local found, seen, given = {}, {}, args[flag:gsub("-", "_")] or {}
        for _, path in ipairs(given) do
            gather(path, found, seen)
        end
        if #given > 0 and #found == 0 then
            jobs.fail(("%s holds no recordings; check --%s"):format(given[1], flag))
        end
        for _, path in ipairs(found) do
            local real = system.stat(path).real_path
            if owners[real] then
                local words = "%s is under both --%s and --%s; keep it in one of them"
                jobs.fail(words:format(path, owners[real], flag), jobs.USAGE)
            end
            owners[real] = flag
        end
        sets[flag] = found
    end
    return sets
end

--- The share of the files' voiced time that the model takes for singing; nil if there is none.
---@param paths string[]
---@param args table
---@return number?
local function share_sung(paths, args)
    local voiced_s, singing_s = 0, 0
    for _, path in ipairs(paths) do
        local rig = jobs.side_graph()
        rig:classify { voice = rig:file { path = path }[args.channel or 1], model = args.out }
        local facts = rig:run().nodes.classify
        voiced_s, singing_s = voiced_s + facts.voiced_s, singing_s + facts.singing_s
    end
    return voiced_s > 0 and singing_s / voiced_s or nil
end

---@param name string
---@param help string
---@return entrain.Flag
local function folder_flag(name, help)
    return { name = name, value = "DIR", many = true, help = help }
end

---@type entrain.Job
return {
    summary = "Train the speech or singing classifier on your own recordings",
    usage = "--speech DIR --singing DIR --out MODEL",
    example = "entrain train --speech talking --singing songs --out ours.json",
    details = "Each DIR may also be one file, and may be given several times. Use the model with\n"
        .. "`entrain classify --model ours.json` or `--set classify.model=ours.json`.",
    operands = { max = 0 },
    flags = {
        { name = "out", value = "MODEL", required = true, help = "The model file to write" },
        folder_flag("speech", "Recordings of speech alone"),
        folder_flag("singing", "Recordings of singing alone"),
        folder_flag("test-speech", "Speech by other people, to measure the accuracy on"),
        folder_flag("test-singing", "Singing by other people, likewise"),
        { name = "channel", value = "N", number = true, help = "The files' channel; by default 1" },
        {
            name = "synthetic",
            value = "N",
            number = true,
            help = "Also learn from N synthetic voices; a few hundred help with new people",
        },
        {
            name = "features",
            value = "NAME",
            choices = { "stability", "mfcc" },
            help = "By default stability; mfcc is the published network",
        },
    },
    run = function(args)
        local sets = recordings(args)
        if (args.synthetic or 0) == 0 and (#sets.speech == 0 or #sets.singing == 0) then
            jobs.fail("training needs both kinds; give --speech DIR and --singing DIR", jobs.USAGE)
        end
        local rig = entrain.graph()
        rig:train {
            path = args.out,
            speech = sets.speech,
            singing = sets.singing,
            channel = args.channel,
            synthetic = args.synthetic,
            features = args.features,
        }
        local facts = rig:run().nodes.train
        if not facts.speech_windows then
            jobs.fail("training was stopped, so no model was written")
        end
        local words = "Learnt from %d windows of speech and %d of singing."
        jobs.say(words:format(facts.speech_windows, facts.singing_windows))

        -- A bare name might be that of a built-in model.
        args.out = args.out:find("/") and args.out or "./" .. args.out
        local wrong = share_sung(sets["test-speech"], args)
        local sung = share_sung(sets["test-singing"], args)
        local result = {
            speech_windows = facts.speech_windows,
            singing_windows = facts.singing_windows,
            speech_accuracy = wrong and 1 - wrong,
            singing_accuracy = sung,
            balanced_accuracy = wrong and sung and (1 - wrong + sung) / 2,
        }
        for _, kind in ipairs { "speech", "singing", "balanced" } do
            if result[kind .. "_accuracy"] then
                jobs.say(("Test accuracy, %s: %.3f"):format(kind, result[kind .. "_accuracy"]))
            end
        end
        if not (wrong or sung) then
            jobs.say("To measure it, give other people's --test-speech and --test-singing.")
        end
        return result
    end,
}
