-- Pitch matching: tones in random order, and a row for each that says how near the answer came.
--
--     entrain run pitch_matching.lua
--     entrain run pitch_matching.lua voice=audio:Fireface:1 speaker=Fireface notes=57,60,64
local entrain = require "entrain"

local given = entrain.parameters {
    voice = "", -- a microphone or an EGG; simulated unless given
    speaker = "", -- the audio output for the tones
    notes = { 48, 52, 55, 57, 60 }, -- MIDI
    out = "pitch_matching",
}
local PATIENCE_S, SETTLING_S, LISTENING_S = 5, 0.3, 1

local rig = entrain.graph()
local voice = (given.voice == "" and rig:rig { duration_s = 45 }.desk or entrain.open(
    rig,
    given.voice
))[1]
local pitch = rig:pitch { signal = voice }
local protocol = rig:protocol { columns = { "trial", "target", "reaction_s", "sung", "cents" } }

rig:archive { path = given.out .. "/take.entrain", streams = { voice } }
rig:csv { path = given.out .. "/trials.csv", stream = protocol.results }
if given.speaker ~= "" then
    rig:audio_out { device = given.speaker, stream = protocol.stimulus }
else
    rig:wav { path = given.out .. "/tones.wav", stream = protocol.stimulus }
end

---@param frequencies_hz number[] 0 where there was no voice
---@return number? midi
local function median_pitch(frequencies_hz)
    local voiced = {}
    for _, fo_hz in ipairs(frequencies_hz) do
        if fo_hz > 0 then
            voiced[#voiced + 1] = 69 + 12 * math.log(fo_hz / 440, 2)
        end
    end
    table.sort(voiced)
    return voiced[#voiced // 2 + 1]
end

rig:run(function(lab)
    for trial, target in ipairs(lab:shuffle(given.notes)) do
        lab:prompt("Listen")
        lab:tone { midi = target }
        lab:prompt("Now sing that note")
        local asked_s, row = lab:time(), { trial = trial, target = target }
        local answered = lab:wait_for(pitch.fo_hz, function(fo_hz)
            return fo_hz > 0
        end, { timeout = PATIENCE_S })
        if answered then
            row.reaction_s = lab:time() - asked_s
            lab:wait(SETTLING_S)
            row.sung = median_pitch(lab:collect(pitch.fo_hz, LISTENING_S))
            row.cents = row.sung and 100 * (row.sung - target)
        end
        lab:result(row)
    end
end)
