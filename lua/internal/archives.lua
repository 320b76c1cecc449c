-- What the commands that read an archive have in common. Its texts are other people's: they are
-- never run, and are made harmless before they reach a terminal or a path.
local new_rig = require "entrain.internal.rig"
local wiring = require "entrain.internal.wiring"

local LONGEST_NAME_BYTES = 120

local archives = {}

---@class entrain.ArchivedStream
---@field name string
---@field kind "signal"|"records"
---@field role string
---@field clock string
---@field clock_map string? the stream that leads from its clock to another
---@field rate_hz number?
---@field format string?
---@field untimed boolean?
---@field withdrawn boolean
---@field fields { name: string, unit: string }[]
---@field annotations table<string, string>
---@field length integer frames or rows
---@field duration_s number
---@field end_s number on the reference's clock
---@field gap_frames integer
---@field lost { from_s: number?, to_s: number?, first: integer, count: integer }[]

---@class entrain.Archive
---@field version integer
---@field program string
---@field started_utc string
---@field notes string
---@field script string
---@field bytes integer
---@field closed boolean
---@field indexed boolean
---@field streams entrain.ArchivedStream[] signals first
---@field takes { name: string, from_s: number, to_s: number? }[]
---@field damaged_bytes { offset: integer, size: integer }[]

---@param path string
---@param verify boolean? decode every chunk
---@return entrain.Archive
function archives.survey(path, verify)
    local rig = new_rig("inner")
    rig:archive_survey { name = "archive", path = path, verify = verify or false }
    return (verify and rig:run() or rig:check()).nodes.archive.archive
end

--- What a command's source replays; nothing, unless it is an archive.
---@param source entrain.Source
---@return entrain.ArchivedStream?
---@return entrain.Archive?
function archives.behind(source)
    if source.type ~= "replay" then
        return nil
    end
    local name = wiring.describe(source.stream).name
    local archive = archives.survey(source.path)
    for _, stream in ipairs(archive.streams) do
        if stream.name == name then
            return stream, archive
        end
    end
end

--- Control characters could move a terminal's cursor, or worse.
---@param text string
---@return string
function archives.printable(text)
    return (text:gsub("\194[\128-\159]", " "):gsub("[\0-\8\11-\31\127]", " "))
end

--- A name that stays inside its folder, on any common file system.
---@param name string
---@return string
function archives.file_name(name)
    local safe = archives.printable(name):gsub('[\t\n/\\:*?"<>|]', "_"):gsub("^%.", "_")
    if #safe > LONGEST_NAME_BYTES then
        safe = safe:sub(1, LONGEST_NAME_BYTES):gsub("[\192-\255][\128-\191]*$", "")
    end
    return safe ~= "" and safe or "stream"
end

--- One line for each thing that damage has taken.
---@param archive entrain.Archive
---@return string[]
function archives.losses(archive)
    local lines = {}
    for _, stream in ipairs(archive.streams) do
        for _, span in ipairs(stream.lost) do
            local unit = stream.kind == "signal" and "frames" or "rows"
            local when = span.to_s
                and (" from %.3f s to %.3f s"):format(span.from_s or 0, span.to_s)
            lines[#lines + 1] = ("%s has lost %d %s%s"):format(
                stream.name,
                span.count,
                unit,
                when or ""
            )
        end
    end
    for _, span in ipairs(archive.damaged_bytes) do
        local last = span.offset + span.size - 1
        lines[#lines + 1] = ("bytes %d to %d are unreadable"):format(span.offset, last)
    end
    return lines
end

return archives
