local archives = require "entrain.internal.archives"
local jobs = require "entrain.internal.jobs"

local MOST_NAMED = 3

---@param archive entrain.Archive
---@return table[] lost
---@return number duration_s
local function totals(archive)
    local lost, duration_s = {}, 0
    for _, stream in ipairs(archive.streams) do
        duration_s = math.max(duration_s, stream.duration_s)
        for _, span in ipairs(stream.lost) do
            span.stream = stream.name
            lost[#lost + 1] = span
        end
    end
    return lost, duration_s
end

---@param path string
---@param archive entrain.Archive
---@param losses string[]
---@param has_lost_data boolean
local function report_damage(path, archive, losses, has_lost_data)
    local named = table.concat(losses, "; ", 1, math.min(#losses, MOST_NAMED))
    if #losses > MOST_NAMED then
        jobs.say(archives.printable(table.concat(losses, "\n")))
        named = named .. ("; and %d more"):format(#losses - MOST_NAMED)
    end
    -- Without an index, nothing tells of a stream's last chunk once its header is gone.
    local outlook = has_lost_data and "the rest can be exported, in time"
        or archive.indexed and "no samples or rows are lost"
        or "no stream has a hole, though one may end a chunk early"
    jobs.fault(archives.printable(("%s is damaged: %s; %s"):format(path, named, outlook)))
end

---@type entrain.Job
return {
    summary = "Check every byte of an archive, and name what is lost",
    usage = "TAKE.entrain",
    details = "Exits with 1 if anything is damaged. A file cut short is not damaged.",
    example = "entrain archive verify take1.entrain",
    operands = { min = 1, max = 1 },
    run = function(args)
        local archive = archives.survey(args[1], true)
        local losses = archives.losses(archive)
        local lost, duration_s = totals(archive)
        if losses[1] then
            report_damage(args[1], archive, losses, lost[1] ~= nil)
        elseif archive.closed then
            jobs.say(("%s is intact: %.3f s."):format(args[1], duration_s))
        else
            jobs.warn(
                ("%s was never closed, or is cut short; its %.3f s are intact"):format(
                    args[1],
                    duration_s
                )
            )
        end
        return {
            intact = not losses[1],
            closed = archive.closed,
            duration_s = duration_s,
            lost = lost,
            damaged_bytes = archive.damaged_bytes,
        }
    end,
}
