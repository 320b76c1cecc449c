local entrain = require "entrain"
local jobs = require "entrain.internal.jobs"

--- The channel of a source that a job analyses: the N of FILE:N, or else the first, and then the
--- user is told if there was a choice.
---@param source entrain.Source
---@return entrain.Stream
return function(source)
    local count = #entrain.describe(source.stream).fields
    if count > 1 and not source.channel then
        jobs.inform(
            ("using channel 1 of %s's %d; add :2 to its name for the second"):format(
                source.name,
                count
            )
        )
    end
    return source.stream[source.channel or 1]
end
