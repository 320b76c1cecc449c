local archives = require "entrain.internal.archives"
local jobs = require "entrain.internal.jobs"
local layout = require "entrain.internal.layout"

local MOST_FIELDS_SHOWN = 16

---@param stream entrain.ArchivedStream
---@return string
local function field_names(stream)
    local names = {}
    for i, field in ipairs(stream.fields) do
        if i > MOST_FIELDS_SHOWN then
            names[i] = ("and %d more"):format(#stream.fields - MOST_FIELDS_SHOWN)
            break
        end
        names[i] = field.name .. (field.unit ~= "" and (" (%s)"):format(field.unit) or "")
    end
    return table.concat(names, ", ")
end

---@param stream entrain.ArchivedStream
---@return string
local function size_of(stream)
    if stream.kind == "records" then
        return stream.withdrawn and "nothing valid was found"
            or ("%d rows of %s"):format(stream.length, field_names(stream))
    end
    local text = ("%.3f s at %.10g Hz, %s; channels %s"):format(
        stream.duration_s,
        stream.rate_hz,
        stream.format,
        field_names(stream)
    )
    if stream.gap_frames > 0 then
        text = text .. ("; %.3f s were never captured"):format(stream.gap_frames / stream.rate_hz)
    end
    return text
end

---@param archive entrain.Archive
---@return string[][]
local function stream_rows(archive)
    local rows, reference = {}, archive.streams[1]
    for _, stream in ipairs(archive.streams) do
        local text = size_of(stream)
        if stream.kind == "signal" and stream.clock_map then
            text = text .. "; aligned by " .. stream.clock_map
        elseif stream.kind == "signal" and stream.clock ~= reference.clock then
            text = text .. "; NOT aligned with " .. reference.name
        end
        rows[#rows + 1] = { stream.name, text }
        local keys = {}
        for key in pairs(stream.kind == "signal" and stream.annotations or {}) do
            keys[#keys + 1] = key
        end
        table.sort(keys)
        for _, key in ipairs(keys) do
            rows[#rows + 1] = { "", key .. ": " .. stream.annotations[key] }
        end
    end
    return rows
end

---@param archive entrain.Archive
---@return string[][]
local function take_rows(archive)
    local rows = {}
    for i, take in ipairs(archive.takes) do
        local to = take.to_s and ("%.3f s"):format(take.to_s) or "the end"
        rows[i] = { tostring(i), ("%.3f s to %s: %s"):format(take.from_s, to, take.name) }
    end
    return rows
end

---@param path string
---@param archive entrain.Archive
---@return string
local function report(path, archive)
    local parts = {
        ("%s: %.3f MB, format version %d, recorded %s by %s"):format(
            path,
            archive.bytes / 1e6,
            archive.version,
            archive.started_utc,
            archive.program
        ),
    }
    if not archive.closed then
        parts[#parts + 1] = "It was never closed, and holds all that reached the disk."
    end
    parts[#parts + 1] = archive.notes ~= "" and "Notes: " .. archive.notes or nil
    parts[#parts + 1] = "Streams:\n" .. layout.columns(stream_rows(archive))
    parts[#parts + 1] = archive.takes[1] and "Takes:\n" .. layout.columns(take_rows(archive))
    return table.concat(parts, "\n")
end

---@type entrain.Job
return {
    summary = "Say what an archive holds",
    usage = "TAKE.entrain",
    details = "--json adds every node's settings. This reads little of the file; "
        .. "`archive verify` checks all of it.",
    example = "entrain archive info take1.entrain",
    operands = { min = 1, max = 1 },
    flags = { { name = "script", help = "Show the script that made it instead; it is not run" } },
    run = function(args)
        local archive = archives.survey(args[1])
        jobs.say(archives.printable(args.script and archive.script or report(args[1], archive)))
        if archives.losses(archive)[1] then
            jobs.warn(args[1] .. " is damaged; `entrain archive verify` says what is lost")
        end
        return archive
    end,
}
