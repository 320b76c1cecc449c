-- Plays a synthesiser with the voice, and turns a controller with a sensor.
--
--     entrain run synthesiser.lua
--     entrain run synthesiser.lua egg=audio:Fireface:2 sensor=teensy:/dev/ttyACM0:2 port=FLUID
local entrain = require "entrain"

local given = entrain.parameters {
    egg = "", -- both are simulated unless given
    sensor = "",
    low = -1, -- the sensor's values at the controller's two ends
    high = 1,
    controller = 2, -- breath
    port = "", -- part of a MIDI port's name
    out = "synthesiser",
}

local rig = entrain.graph()
local egg, sensor
if given.egg == "" then
    local room = rig:rig { duration_s = 30 }
    egg, sensor = room.desk.egg, room.belt.breath
else
    egg, sensor = entrain.open(rig, given.egg), entrain.open(rig, given.sensor)
end

-- The sensor is played as it arrives: aligning it by sound would make it seconds late.
local notes = rig:midi { voice = egg, signal = "egg", mode = "glide" }
local control = rig:midi_control {
    sensor = sensor,
    controller = given.controller,
    low = given.low,
    high = given.high,
}
if given.port ~= "" then
    rig:midi_out { port = given.port, messages = { notes, control } }
end
rig:midi_file { path = given.out .. "/voice.mid", messages = notes }
rig:midi_file { path = given.out .. "/sensor.mid", messages = control }
rig:run()
