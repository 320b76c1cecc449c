local entrain = require "entrain"
local jobs = require "entrain.internal.jobs"
local one_channel = require "entrain.internal.one_channel"

local LISTEN_S = 5
local FAINT_DBFS = -45

---@param found table
---@return string
local function words(found)
    local sound = found.frequency_hz and ("a tone of %.0f Hz"):format(found.frequency_hz) or "noise"
    local where = found.distance_cm and " at 30 cm" or ""
    return ("Found %s from %.1f to %.1f s, at %.2f dBFS and steady within %.2f dB.\n"):format(
        sound,
        found.start_s,
        found.start_s + found.duration_s,
        found.measured_dbfs,
        found.spread_db
    ) .. ("Full scale is %.2f dB SPL%s."):format(found.full_scale_db, where)
end

---@type entrain.Job
return {
    summary = "Calibrate sound levels from a sound of known level",
    usage = "SOURCE[:N] --level DB --out FILE",
    example = "entrain calibrate spl calibrator.wav --level 94 --out mic.json",
    details = "Record a calibrator, or a steady sound beside a level meter, at the takes' gain.\n"
        .. ("A live source is heard for %d seconds, or for --seconds."):format(LISTEN_S),
    operands = { min = 1, max = 1 },
    flags = {
        {
            name = "level",
            value = "DB",
            number = true,
            required = true,
            help = "The sound's level in dB SPL",
        },
        { name = "out", value = "FILE", required = true, help = "The calibration file to write" },
        {
            name = "distance",
            value = "CM",
            number = true,
            help = "From mouth to microphone in the takes; levels are then given as at 30 cm",
        },
        {
            name = "tolerance",
            value = "DB",
            number = true,
            help = "How far the level may wander (2)",
        },
    },
    run = function(args)
        local kind = jobs.source(jobs.side_graph(), args[1]).type
        local endless = kind == "audio" or kind == "teensy"
        local rig = entrain.graph { seconds = endless and LISTEN_S or nil }
        local source = jobs.source(rig, args[1])
        rig:spl_calibration {
            signal = one_channel(source),
            source = args[1],
            path = args.out,
            level_db = args.level,
            distance_cm = args.distance,
            tolerance_db = args.tolerance,
        }
        if endless then
            jobs.inform(("Listening for %g s; hold the sound."):format(args.seconds or LISTEN_S))
        end
        local found = rig:run().nodes.spl_calibration.calibration
        if found then
            local has_others = #entrain.describe(source.stream).fields > 1 and not source.channel
            if has_others and found.measured_dbfs < FAINT_DBFS then
                local message = "the sound on channel 1 is faint; if the microphone is on another "
                    .. "channel, calibrate again with %s:2"
                jobs.warn(message:format(args[1]))
            end
            jobs.say(words(found))
            jobs.say(("Use --calibration %s for takes made at this gain."):format(args.out))
        end
        return found
    end,
}
