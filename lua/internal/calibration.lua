-- The file that `calibrate spl` writes.
local jobs = require "entrain.internal.jobs"
local system = require "entrain.internal.system"

local FORMAT, VERSION = "entrain SPL calibration", 1
local LARGEST_BYTES = 65536

local calibration = {}

---@type entrain.Flag
calibration.flag = {
    name = "calibration",
    value = "FILE",
    help = "Give levels in dB SPL, by a file from `entrain calibrate spl`",
}

---@class entrain.Calibration
---@field full_scale_db number the sound pressure level of a signal whose RMS is 0 dBFS
---@field text string the whole file, for an archive to keep

---@param path string?
---@return entrain.Calibration? calibration nil without a path
function calibration.load(path)
    if not path then
        return nil
    end
    local file, problem = io.open(path, "rb")
    if not file then
        jobs.fail(("cannot read %s; make the file with `entrain calibrate spl`"):format(problem))
    end
    local text = (file:read(LARGEST_BYTES) or ""):gsub("^\u{FEFF}", "")
    file:close()
    local found = system.json_decode(text)
    if type(found) ~= "table" or found.format ~= FORMAT or type(found.version) ~= "number" then
        jobs.fail(path .. " is not a calibration file; make one with `entrain calibrate spl`")
    elseif found.version > VERSION then
        jobs.fail(("%s has version %s, from a newer entrain; update"):format(path, found.version))
    elseif type(found.full_scale_db) ~= "number" then
        jobs.fail(("%s has lost its number full_scale_db; calibrate again"):format(path))
    end
    found.text = text
    return found
end

return calibration
