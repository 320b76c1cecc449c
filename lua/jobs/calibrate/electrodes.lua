local entrain = require "entrain"
local jobs = require "entrain.internal.jobs"

local USUAL_EGG_CHANNEL = 2

---@type entrain.Job
return {
    summary = "Choose the electrode pair with the strongest EGG, while a note is held",
    usage = "SOURCE[:N] [--port PORT]",
    example = "entrain calibrate electrodes audio:Fireface:2 --port /dev/ttyACM0",
    details = "The EGG is channel N of the source: by default 2, or the only one.",
    operands = { min = 1, max = 1 },
    flags = {
        {
            name = "port",
            value = "PORT",
            help = "The multiplexer's serial port, unless it is on the board that is the source",
        },
        { name = "baud", value = "N", number = true, help = "That port's speed (9600)" },
        { name = "wait", value = "S", number = true, help = "Time to begin the note (2)" },
    },
    run = function(args)
        local rig = entrain.graph()
        local source = jobs.source(rig, args[1])
        if not source.live then
            jobs.fail("a file cannot switch electrodes; name a live source", jobs.USAGE)
        end
        if not args.port and source.type ~= "teensy" then
            jobs.fail("give the multiplexer's --port; see `entrain devices`", jobs.USAGE)
        end
        local channels = #entrain.describe(source.stream).fields
        local channel = source.channel or math.min(USUAL_EGG_CHANNEL, channels)
        rig:electrodes {
            name = "electrodes",
            egg = source.stream[channel],
            board = not args.port and source.name or nil,
            port = args.port and (args.port:gsub("^teensy:", "")),
            baud = args.baud,
            wait = args.wait,
        }
        local found = rig:run().nodes.electrodes
        if found.chosen then
            for _, pair in ipairs(found.pairs) do
                local level = pair.heard == "voice" and ("%.1f dB"):format(pair.level_db)
                    or "only " .. pair.heard
                local mark = pair.pair == found.chosen and "  <- locked" or ""
                jobs.say(("pair %s  %s%s"):format(pair.pair, level, mark))
            end
        end
        return { chosen = found.chosen, pairs = found.pairs }
    end,
}
