local entrain = require "entrain"
local jobs = require "entrain.internal.jobs"

---@param title string
---@param lines string[]
---@param advice string for when there are none
local function section(title, lines, advice)
    jobs.say(title .. "\n  " .. (#lines > 0 and table.concat(lines, "\n  ") or "none; " .. advice))
end

---@param list table[]
---@param describe fun(item: table): string
---@return string[]
local function lines_of(list, describe)
    local lines = {}
    for i, item in ipairs(list) do
        lines[i] = describe(item):gsub("%c", " ")
    end
    return lines
end

---@param device table
---@return string
local function audio_line(device)
    local defaults = (device.default_input and ", default input" or "")
        .. (device.default_output and ", default output" or "")
    return ("audio:%-3d %s  (%s, %d in, %d out, %g Hz%s)"):format(
        device.index, device.name, device.system,
        device.inputs, device.outputs, device.rate_hz, defaults)
end

---@param port table
---@return string
local function serial_line(port)
    return ("teensy:%-2d %s  (%s)"):format(port.index, port.name, port.description)
end

---@param port table
---@return string
local function midi_line(port)
    return ("%s  (%s)"):format(port.name, port.system)
end

---@type entrain.Job
return {
    summary = "List the audio devices, serial ports and MIDI ports",
    usage = "",
    example = "entrain devices",
    details = "Numbers change when devices come and go; in scripts, use a name or a path. "
        .. "A sound card that another program holds is not listed.",
    operands = { max = 0 },
    run = function()
        local rig = entrain.graph()
        rig:device_list { name = "devices" }
        local found = rig:run().nodes.devices
        section("Audio devices", lines_of(found.audio, audio_line), "plug an interface in")
        section("Serial ports", lines_of(found.serial, serial_line), "plug a board in")
        section("MIDI ports", lines_of(found.midi, midi_line), "start a synthesizer")
        return { audio = found.audio, serial = found.serial, midi = found.midi }
    end,
}
