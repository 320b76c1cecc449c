-- Lists where a recording's first channel was too loud, with the node from overload.c.
local entrain = require "entrain"
local given = entrain.parameters {
    plugin = "build/overload.so",
    sound = "take.wav",
    limit = 0.99,
    out = "overloads.csv",
}
entrain.load_plugin(given.plugin)

local rig = entrain.graph()
local sound = entrain.open(rig, given.sound)
rig:csv { stream = rig:overload { signal = sound[1], limit = given.limit }, path = given.out }
rig:run()
