local entrain = require "entrain"
local jobs = require "entrain.internal.jobs"
local one_channel = require "entrain.internal.one_channel"

---@type entrain.Job
return {
    summary = "Tell singing from speech",
    usage = "FILE --out CSV",
    example = "entrain classify take.wav --out take_singing.csv",
    details = "FILE:2 analyses channel 2, which may be a microphone or an EGG.",
    operands = { min = 1, max = 1 },
    flags = {
        {
            name = "out",
            value = "CSV",
            required = true,
            help = "The table of time_s, voiced, and the probability of singing",
        },
        {
            name = "model",
            value = "MODEL",
            help = "stability (the default), mfcc, or a file from `entrain train`",
        },
        { name = "causal", help = "Decide as a live run would, without looking ahead" },
    },
    run = function(args)
        local rig = entrain.graph()
        local source = jobs.source(rig, args[1])
        local gate = rig:classify {
            voice = one_channel(source),
            model = args.model,
            causal = args.causal or nil,
        }
        rig:csv { stream = gate, path = args.out, digits = jobs.DIGITS }
        local facts = rig:run().nodes[entrain.describe(gate).name]
        if (facts.voiced_s or 0) > 0 then
            local words = "%s: %.1f s of singing and %.1f s of speech"
            jobs.say(words:format(source.name, facts.singing_s, facts.voiced_s - facts.singing_s))
        else
            jobs.warn(("no voice was found in %s; check the channel"):format(source.name))
        end
        return { voiced_s = facts.voiced_s, singing_s = facts.singing_s }
    end,
}
