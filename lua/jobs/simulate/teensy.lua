local entrain = require "entrain"
local jobs = require "entrain.internal.jobs"

local RIG_DURATION_S = 3600

--- A path that nothing else has, for the port.
---@return string
local function fresh_path()
    local path = os.tmpname()
    os.remove(path)
    return (path:gsub("lua_([^/]*)$", "teensy-%1"))
end

---@param rig entrain.Rig
---@param args table
---@return entrain.Stream
local function pins(rig, args)
    if args[1] then
        local source = jobs.source(rig, args[1])
        return source.channel and source.stream[source.channel] or source.stream
    end
    local simulated = rig:rig { duration_s = RIG_DURATION_S }
    return args.pairs and simulated.desk or simulated.belt
end

---@type entrain.Job
return {
    summary = "Stand in for a board: play a file or the simulated rig into a serial port",
    usage = "[FILE] [--link PATH] [--protocol NAME]",
    example = "entrain simulate teensy belt.wav --link /tmp/belt --drift 200 --loss 0.001",
    details = "It prints the port's path, and begins when a program opens it, as in "
        .. "`entrain record teensy:/tmp/belt --out take.entrain`. Times count from then.",
    operands = { max = 1 },
    flags = {
        { name = "link", value = "PATH", help = "Where the port appears; by default in /tmp" },
        {
            name = "protocol",
            value = "NAME",
            choices = { "teensydaq", "binary", "numbers" },
            help = "What the board sends (teensydaq)",
        },
        { name = "rate", value = "HZ", number = true, help = "The board's nominal rate (8000)" },
        { name = "bits", value = "N", number = true, help = "The converter's resolution (13)" },
        { name = "drift", value = "PPM", number = true,
          help = "How much too fast the board's clock runs" },
        { name = "loss", value = "SHARE", number = true,
          help = "Lose this share of the samples, in short runs" },
        { name = "garbage", value = "N", number = true,
          help = "Send N bursts of random bytes a second" },
        { name = "reset", value = "S", number = true, many = true,
          help = "Reset the board at this time" },
        { name = "disconnect", value = "S", number = true, many = true,
          help = "Unplug the board at this time" },
        { name = "outage", value = "S", number = true, help = "How long it stays unplugged (1)" },
        { name = "pairs", value = "A,B,C",
          help = "The gains of three electrode pairs behind a multiplexer" },
        { name = "seed", value = "N", number = true, help = "For other losses and garbage" },
    },
    run = function(args)
        local rig = entrain.graph { realtime = true }
        local settings = { name = "board", link = args.link or fresh_path() }
        settings.stream = pins(rig, args)
        for name in ("protocol rate bits drift loss garbage outage pairs seed"):gmatch("%a+") do
            settings[name] = args[name]
        end
        for _, name in ipairs { "reset", "disconnect" } do
            if args[name] and #args[name] > 0 then
                table.sort(args[name])
                settings[name] = args[name]
            end
        end
        entrain.describe(rig:board_simulator(settings))
        jobs.say(settings.link)
        io.stdout:flush()
        local board = rig:run().nodes.board
        return {
            port = settings.link,
            frames = board.frames,
            dropped_frames = board.dropped_frames,
            overruns = board.overruns,
            locked_pair = board.locked_pair and ("abc"):sub(board.locked_pair, board.locked_pair),
        }
    end,
}
