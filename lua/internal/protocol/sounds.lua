-- The sounds that a protocol plays, as strings of floats.
local native = require "entrain.native"
local define = require "entrain.internal.define"

local sounds = {}

local FADE_S = 0.01

--- A sine whose ends fade, so that it does not click.
---@param frequency_hz number
---@param duration_s number
---@param level_db number its peak, in dB of full scale
---@param rate_hz number
---@return string
function sounds.tone(frequency_hz, duration_s, level_db, rate_hz)
    local count, amplitude = math.floor(duration_s * rate_hz + 0.5), 10 ^ (level_db / 20)
    local fade, step, samples = FADE_S * rate_hz, 2 * math.pi * frequency_hz / rate_hz, {}
    for n = 0, count - 1 do
        local edge = math.min(n, count - 1 - n, fade) / fade
        samples[n + 1] =
            string.pack("f", amplitude * math.sin(edge * math.pi / 2) ^ 2 * math.sin(step * n))
    end
    return table.concat(samples)
end

define.register({ name = "sound_collector", internal = true, inputs = { "signal" } }, {
    prepare = function(node)
        node.input, node.pieces = define.inputs(node, "signal")[1], {}
    end,
    process = function(node)
        table.insert(node.pieces, native.input_read_packed(node.input.pointer))
    end,
}, true)

--- A sound file, mixed to one channel, read through a small graph of its own.
---@param path string
---@param rate_hz number
---@return string
function sounds.file(path, rate_hz)
    local wiring = require "entrain.internal.wiring"
    local rig = require("entrain.internal.rig")("inner")
    local signal = rig:file { path = path }
    if wiring.describe(signal).rate_hz ~= rate_hz then
        signal = rig:resample { signal = signal, rate = rate_hz }
    end
    local collector = wiring.node_of(rig:sound_collector { signal = signal }, "play")
    rig:run()
    return table.concat(collector.pieces)
end

return sounds
