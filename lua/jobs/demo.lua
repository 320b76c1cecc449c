local entrain = require "entrain"
local align = require "entrain.internal.align"
local jobs = require "entrain.internal.jobs"
local mapping = require "entrain.internal.mapping"
local voicemap = require "entrain.internal.voicemap"

local FULL_SCALE_DB = 120 -- of the simulated desk

---@param found table the sync node's facts
---@param truth table the rig's facts
local function compare(found, truth)
    local function row(label, format, measured, actual)
        local function cell(value)
            return value and format:format(value) or "none"
        end
        jobs.say(("  %-10s %14s %14s"):format(label, cell(measured), cell(actual)))
    end
    local jump, dropped = (found.jumps or {})[1], truth.dropout_s > 0
    jobs.say(("The belt, aligned by sound:\n  %-10s %14s %14s"):format("", "found", "true"))
    row("Offset", "%.5f s", found.offset_s, truth.offset_s)
    row("Drift", "%+.1f ppm", found.drift_ppm, truth.drift_ppm)
    row("Drop-out", "%.2f ms", jump and 1e3 * jump.size_s, dropped and 1e3 * truth.dropout_s)
end

---@type entrain.Job
return {
    summary = "Run the whole chain on a simulated singer with a breathing belt",
    usage = "--out DIR",
    details = "The belt has a poor microphone and its own clock, which starts late, drifts and\n"
        .. "drops out. Both devices' recordings are saved too, to try the other commands on.",
    example = "entrain demo --out demo --monitor",
    flags = {
        {
            name = "out",
            value = "DIR",
            help = "The folder for the results; demo-output unless told",
        },
        table.unpack(mapping.flags),
    },
    run = function(args)
        local out = args.out or "demo-output"
        local rig = entrain.graph()
        local room = rig:rig {}
        local belt = align.wire(rig, {
            reference = room.desk.voice,
            source = { stream = room.belt, name = "belt", channel = "mic" },
            folder = out,
        })
        voicemap.add(rig, {
            voice = room.desk.voice,
            egg = room.desk.egg,
            sensors = { belt.aligned.breath },
            stem = out .. "/demo",
            title = "A simulated singer",
            options = { full_scale_db = FULL_SCALE_DB },
            args = args,
        })
        rig:wav { stream = room.desk, path = out .. "/demo_Voice_EGG.wav" }
        rig:wav { stream = room.belt, path = out .. "/belt.wav" }
        rig:archive {
            path = out .. "/demo.entrain",
            streams = { room.desk, room.belt, belt.clock },
            full_scale_db = FULL_SCALE_DB,
        }
        if args.monitor then
            rig:pitch { signal = room.desk.voice, maps = true }
            rig:midi { voice = room.desk.egg, signal = "egg" }
        end

        local summary = rig:run()
        local found, nodes = align.facts(summary, belt), summary.nodes
        compare(found, nodes.rig)
        local result = {
            found = found,
            truth = {
                offset_s = nodes.rig.offset_s,
                drift_ppm = nodes.rig.drift_ppm,
                dropout_s = nodes.rig.dropout_s,
            },
            cycles = nodes.fonadyn.cycles,
            accepted = nodes.fonadyn.accepted,
            cells = nodes.voice_map.cells,
        }
        jobs.say(
            ("\n%d glottal cycles, %d accepted, in %d cells of the voice map."):format(
                result.cycles,
                result.accepted,
                result.cells
            )
        )
        jobs.say("\nFiles written:\n  " .. table.concat(summary.files, "\n  "))
        for _, path in ipairs(summary.files) do
            if path:find("_map%.%a+$") then
                jobs.say("\nOpen " .. path .. " to see the voice map.")
            end
        end
        return result
    end,
}
