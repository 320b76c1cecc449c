-- Maps a voice before and after an exercise, and draws the difference.
--
--     entrain run before_after.lua
--     entrain run before_after.lua desk=audio:Fireface take_s=120 out=P07 --monitor
local entrain = require "entrain"

local given = entrain.parameters {
    desk = "", -- voice and EGG, in that order; simulated unless given
    exercise = "Phonate through a straw for five minutes",
    take_s = 120,
    out = "before_after",
}
local path = given.out .. "/session.entrain"

-- First record the whole session, with the two takes marked in it.
local rig = entrain.graph()
local desk = given.desk == "" and rig:rig { duration_s = 2 * given.take_s + 1 }.desk
    or entrain.open(rig, given.desk)
rig:archive { path = path, streams = { desk } }
rig:fonadyn { voice = desk[1], egg = desk[2] } -- for --monitor to show

rig:run(function(lab)
    ---@param name string
    local function take(name)
        lab:prompt("Sing /a/ over your whole range, soft and loud")
        lab:start_take(name)
        lab:wait(given.take_s)
        lab:stop_take()
    end
    take("before")
    lab:prompt(given.exercise .. ", then press a key")
    lab:wait_key()
    take("after")
end)

-- Then map each take from the archive.
local analysis = entrain.graph()
local maps = {}
for _, name in ipairs { "before", "after" } do
    local take = analysis:replay { path = path, take = name }
    local fona = analysis:fonadyn { voice = take[1], egg = take[2] }
    maps[name] = analysis:voice_map { name = name, cycles = fona.cycles }
    analysis:vrp { path = ("%s/%s_VRP.csv"):format(given.out, name), cells = maps[name] }
end
local change = analysis:map_diff { first = maps.before, second = maps.after }
analysis:vrp { path = given.out .. "/change_D_VRP.csv", cells = change }
analysis:map_plot { path = given.out .. "/change.png", cells = change, title = "After less before" }
analysis:run()
