local entrain = require "entrain"
local jobs = require "entrain.internal.jobs"
local one_channel = require "entrain.internal.one_channel"
local system = require "entrain.internal.system"

-- A recording wants a sound card's buffer to be safe; an instrument wants it short.
local PLAYING_LATENCY_S = 0.01

---@type entrain.Job
return {
    summary = "Turn a voice into MIDI, in a file or played live",
    usage = "FILE --out MID",
    example = "entrain midi song.wav --out song.mid --notes song_notes.csv",
    details = "To play live from an EGG on input 2:\n"
        .. "  entrain midi audio:Scarlett:2 --signal egg --port virtual\n"
        .. "For scales, tuning, bend and velocity, see `entrain nodes midi`.",
    operands = { min = 1, max = 1 },
    flags = {
        { name = "out", value = "MID", help = "The Standard MIDI File to write" },
        { name = "notes", value = "CSV", help = "The table of notes to write" },
        { name = "port", value = "NAME", help = 'Play to this MIDI port; "virtual" makes one' },
        {
            name = "signal",
            value = "KIND",
            choices = { "egg", "mic" },
            help = "What FILE holds; by default mic",
        },
        {
            name = "mode",
            value = "MODE",
            choices = { "notes", "glide" },
            help = "By default notes; glide bends one note through each phonation",
        },
        { name = "causal", help = "Decide as a live run would, without looking ahead" },
        { name = "gate", help = "Play only singing, and nothing for speech" },
    },
    run = function(args)
        if not (args.out or args.notes or args.port) then
            jobs.fail(
                "there is nowhere for the notes to go; add --out song.mid, or --port NAME to play",
                jobs.USAGE
            )
        end
        local rig = entrain.graph { realtime = args.port and true or nil }
        local played = args.port and args[1]:find("^audio:") and not system.stat(args[1])
        local source =
            jobs.source(rig, args[1], played and { latency_s = PLAYING_LATENCY_S } or nil)
        local voice = one_channel(source)
        local midi = rig:midi {
            voice = voice,
            gate = args.gate and rig:classify { voice = voice, causal = args.causal or nil } or nil,
            signal = args.signal,
            mode = args.mode,
            causal = args.causal or nil,
        }
        if args.port then
            rig:midi_out {
                messages = midi.messages,
                port = args.port ~= "virtual" and args.port or nil,
            }
        end
        if args.out then
            rig:midi_file { messages = midi.messages, path = args.out }
        end
        if args.notes then
            rig:csv { stream = midi.notes, path = args.notes, digits = jobs.DIGITS }
        end
        local notes = rig:run().nodes[entrain.describe(midi).name].notes
        if notes == 0 then
            jobs.warn(
                ("no singing was found in %s; check the channel, its level and --signal"):format(
                    source.name
                )
            )
        else
            jobs.say(("%s: %d %s"):format(source.name, notes, notes == 1 and "note" or "notes"))
        end
        return { notes = notes }
    end,
}
