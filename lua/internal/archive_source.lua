-- TAKE.entrain[:STREAM] as a command's source. Without a name it is the first signal.
local archives = require "entrain.internal.archives"
local sources = require "entrain.internal.sources"

---@param rig entrain.Rig
---@param path string
---@param stream string?
---@param settings table? further options for the replay node
---@return { stream: entrain.Stream, name: string }
return function(rig, path, stream, settings)
    local all = { path = path, streams = { stream or "1" } }
    for key, value in pairs(settings or {}) do
        all[key] = value
    end
    local name = sources.name_of(path) .. (stream and "_" .. archives.file_name(stream) or "")
    return { stream = rig:replay(all), name = name }
end
