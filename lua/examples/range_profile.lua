-- A guided voice range profile: a tone, and then a swell from soft to loud, on each of some notes.
--
--     entrain run range_profile.lua --monitor
--     entrain run range_profile.lua desk=audio:Fireface speaker=Fireface notes=48,52,55 out=P07
local entrain = require "entrain"

local given = entrain.parameters {
    desk = "", -- voice and EGG, in that order; simulated unless given
    speaker = "", -- the audio output for the tones
    notes = { 45, 48, 52, 55, 57, 60, 64, 67 }, -- MIDI
    swell_s = 8,
    out = "range_profile",
}

local rig = entrain.graph()
local desk = given.desk == "" and rig:rig {}.desk or entrain.open(rig, given.desk)
local fona = rig:fonadyn { voice = desk[1], egg = desk[2] }
local map = rig:voice_map { cycles = fona.cycles }
local protocol = rig:protocol { columns = { "note", "cycles", "softest_db", "loudest_db" } }

rig:archive { path = given.out .. "/take.entrain", streams = { desk } }
rig:csv { path = given.out .. "/range.csv", stream = protocol.results }
rig:vrp { path = given.out .. "/range_VRP.csv", cells = map }
rig:map_plot { path = given.out .. "/range_map.png", cells = map }
if given.speaker ~= "" then
    rig:audio_out { device = given.speaker, stream = protocol.stimulus }
else
    rig:wav { path = given.out .. "/tones.wav", stream = protocol.stimulus }
end

rig:run(function(lab)
    for _, note in ipairs(given.notes) do
        lab:prompt("Listen")
        lab:tone { midi = note }
        lab:prompt("Sing that note on /a/, from your softest to your loudest")
        lab:start_take("note " .. note)
        local levels = {}
        for _, cycle in ipairs(lab:collect(fona.cycles, given.swell_s)) do
            if cycle.accepted == 1 and math.abs(cycle.midi - note) < 1 then
                levels[#levels + 1] = cycle.spl_db
            end
        end
        lab:stop_take()
        table.sort(levels)
        lab:result {
            note = note,
            cycles = #levels,
            softest_db = levels[1],
            loudest_db = levels[#levels],
        }
    end
    lab:prompt("Thank you")
end)
