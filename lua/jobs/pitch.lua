local entrain = require "entrain"
local jobs = require "entrain.internal.jobs"
local one_channel = require "entrain.internal.one_channel"

---@type entrain.Job
return {
    summary = "Follow the fundamental frequency of a voice or an EGG",
    usage = "FILE --out CSV",
    example = "entrain pitch take.wav --out take_pitch.csv --plot take_pitch.png",
    details = "FILE:2 analyses channel 2. For the range, the envelope and the smoothing, see\n"
        .. "`entrain nodes pitch`.",
    operands = { min = 1, max = 1 },
    flags = {
        { name = "out", value = "CSV", required = true, help = "The table of the best pitch" },
        {
            name = "method",
            value = "NAME",
            choices = { "wavelet", "mpm", "zero-crossing" },
            help = "By default wavelet; zero-crossing suits only an EGG",
        },
        {
            name = "rate",
            value = "HZ",
            number = true,
            help = "Rows a second, up to the sampling rate; by default 200",
        },
        {
            name = "candidates",
            value = "CSV",
            help = "Also write the ranked wavelet candidates, with their SNR",
        },
        {
            name = "plot",
            value = "FILE",
            help = "Also draw the track, candidates and maps: .png, .svg or .pdf",
        },
    },
    run = function(args)
        local wavelet = (args.method or "wavelet") == "wavelet"
        if args.candidates and not wavelet then
            jobs.fail(
                "only the wavelet method has candidates; leave out --candidates or --method",
                jobs.USAGE
            )
        end
        local rig = entrain.graph()
        local source = jobs.source(rig, args[1])
        local maps = wavelet and (args.plot or args.monitor) and true or nil
        local pitch = rig:pitch {
            signal = one_channel(source),
            method = args.method,
            rate = args.rate,
            maps = maps,
        }
        rig:csv { stream = pitch.track, path = args.out, digits = jobs.DIGITS }
        if args.candidates then
            rig:csv {
                name = "candidates_csv",
                stream = pitch.candidates,
                path = args.candidates,
                digits = jobs.DIGITS,
            }
        end
        if args.plot then
            rig:pitch_plot {
                track = pitch.track,
                candidates = wavelet and pitch.candidates or nil,
                maps = maps and pitch.maps,
                path = args.plot,
                title = source.name,
            }
        end
        local facts = rig:run().nodes[entrain.describe(pitch).name]
        if facts.median_hz then
            local words = "%s: voiced for %.1f s of %.1f s, median %.1f Hz"
            jobs.say(words:format(source.name, facts.voiced_s, facts.duration_s, facts.median_hz))
        else
            jobs.warn(
                ("no pitch was found in %s; check the channel and the range of pitch"):format(
                    source.name
                )
            )
        end
        return {
            duration_s = facts.duration_s,
            voiced_s = facts.voiced_s,
            median_hz = facts.median_hz,
        }
    end,
}
