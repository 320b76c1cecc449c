-- Voice and movement from two devices, each on its own clock: the sensor at every glottal cycle,
-- and an event whenever it passes a level.
--
--     entrain run movement.lua
--     entrain run movement.lua desk=audio:Fireface worn=teensy:/dev/ttyACM0 level=1.8 --monitor
local entrain = require "entrain"

local given = entrain.parameters {
    desk = "", -- voice and EGG, in that order; both devices are simulated unless given
    worn = "", -- a microphone and a sensor, in that order
    level = 0, -- in the sensor's unit
    out = "movement",
}

local rig = entrain.graph()
local desk, worn
if given.desk == "" then
    local room = rig:rig { duration_s = 60 }
    desk, worn = room.desk, room.belt
else
    desk, worn = entrain.open(rig, given.desk), entrain.open(rig, given.worn)
end

local sync = rig:sync { reference = desk[1], device = worn }
local sensor = sync.aligned[2]
local smooth = rig:filter { signal = sensor, lowpass_hz = 10, zero_phase = true }
local events = rig:threshold { stream = smooth, level = given.level, min_duration_s = 0.1 }
local fona = rig:fonadyn { voice = desk[1], egg = desk[2] }
local cycles = rig:join { records = fona.cycles, signals = { sensor } }

rig:archive { path = given.out .. "/take.entrain", streams = { desk, worn, sync.clock } }
rig:csv { path = given.out .. "/cycles.csv", stream = cycles }
rig:csv { path = given.out .. "/events.csv", stream = events }
rig:cycles_plot { path = given.out .. "/time.png", cycles = cycles }
rig:run()
