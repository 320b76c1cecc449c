local entrain = require "entrain"
local calibration = require "entrain.internal.calibration"
local jobs = require "entrain.internal.jobs"
local map_files = require "entrain.internal.map_files"

---@type entrain.Job
return {
    summary = "Draw a voice map, or a take's metrics over time",
    usage = "MAP --out FILE",
    example = "entrain map plot take_VRP.csv --layer Qcontact --out qci.pdf",
    details = "MAP is a _VRP.csv, a _Log.aiff or a _cycles.csv. For axes and resolution, see\n"
        .. "`entrain nodes map_plot`.",
    operands = { min = 1, max = 1 },
    flags = {
        {
            name = "out",
            value = "FILE",
            required = true,
            help = "The plot to write: .png, .svg or .pdf",
        },
        {
            name = "layer",
            value = "NAME",
            many = true,
            help = "A layer to draw; by default an overview",
        },
        { name = "range", value = "LOW,HIGH", help = "The ends of the colour scale" },
        { name = "title", value = "TEXT", help = "The heading; by default the file's name" },
        { name = "bare", help = "Leave the heading out, for a figure with its own caption" },
        { name = "over-time", help = "Draw the metrics of a log or cycle table over time" },
        calibration.flag,
    },
    run = function(args)
        local rig, path = entrain.graph(), args[1]
        if (args.over_time or args.calibration) and not map_files.holds_cycles(path) then
            local flag = args.over_time and "--over-time" or "--calibration"
            jobs.fail(flag .. " needs single cycles; give the take's _Log.aiff", jobs.USAGE)
        elseif args.over_time and args.range then
            jobs.fail("--over-time has no colour scale; leave --range out", jobs.USAGE)
        end
        local title = args.bare and "" or args.title or map_files.title_of(path)
        local layers = #args.layer > 0 and table.concat(args.layer, ",") or nil
        if args.over_time then
            local cycles = map_files.cycles(rig, path, args)
            rig:cycles_plot { cycles = cycles, path = args.out, title = title, columns = layers }
            return map_files.run(rig, "cycles_plot", args)
        end
        local cells = map_files.cells(rig, path, args)
        rig:map_plot {
            cells = cells,
            path = args.out,
            title = title,
            layer = layers,
            range = args.range,
        }
        return map_files.run(rig, "map_plot", args)
    end,
}
