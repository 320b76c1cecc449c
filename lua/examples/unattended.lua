-- Records for a set time with nobody watching, and marks each stretch of sound as a take.
-- `entrain archive export TAKE.entrain --take 3 --out DIR` then fetches one of them.
--
--     entrain run unattended.lua
--     nohup entrain run unattended.lua source=audio:Fireface minutes=480 level_dbfs=-45 &
local entrain = require "entrain"

local given = entrain.parameters {
    source = "", -- the first channel is listened to; simulated unless given
    minutes = 1,
    level_dbfs = -50,
    pause_s = 0.3, -- a shorter sound or silence counts for nothing
    out = "unattended",
}
local length_s = 60 * given.minutes

local rig = entrain.graph()
local source = given.source == "" and rig:rig { duration_s = length_s + 1 }.desk
    or entrain.open(rig, given.source)
local sound = rig:threshold {
    stream = rig:envelope { signal = source[1] },
    level = 10 ^ (given.level_dbfs / 20),
    min_duration_s = given.pause_s,
}
rig:archive { path = given.out .. os.date("!/%Y%m%dT%H%M%SZ.entrain"), streams = { source } }

rig:run(function(lab)
    local in_take = false
    while true do
        local event = lab:wait_for(sound, { timeout = math.max(length_s - lab:time(), 0) })
        if not event then
            break
        elseif event.rising == 1 then
            lab:start_take()
        elseif in_take then
            lab:stop_take()
        end
        in_take = event.rising == 1
    end
end)
