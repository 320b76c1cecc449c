-- References to streams: node, node.output, node.channel, node[2], node.output.column.
-- They only collect names, and have no methods, so that a channel may be called anything.
local problems = require "entrain.internal.problems"

local references = {}

---@class entrain.Path
---@field rig entrain.Rig?
---@field node string
---@field output string?
---@field field string?

---@type table<entrain.Stream, entrain.Path>
local paths = setmetatable({}, { __mode = "k" })
local class = { __name = "entrain stream" }

---@param path entrain.Path
---@return entrain.Stream
function references.new(path)
    local reference = setmetatable({}, class)
    paths[reference] = path
    return reference
end

---@param value any
---@return entrain.Path? path nil for anything but a reference
function references.path(value)
    return paths[value]
end

--- As `path`, but a text such as "desk.voice" counts too: it can name a node that comes later.
---@param value any
---@return entrain.Path?
function references.parse(value)
    if type(value) ~= "string" then
        return paths[value]
    end
    local node, output, field = value:match("^([^.]*)%.?([^.]*)%.?(.*)$")
    return {
        node = node,
        output = output ~= "" and output or nil,
        field = field ~= "" and field or nil,
    }
end

function class.__tostring(reference)
    local path = paths[reference]
    return path.node
        .. (path.output and "." .. path.output or "")
        .. (path.field and "." .. path.field or "")
end

function class.__index(reference, key)
    local path = paths[reference]
    local is_number = math.type(key) ~= nil
    if is_number and key > 4096 then
        problems.refuse(
            "%s is a stream, not a list; see entrain.describe",
            reference
        )
    end
    local name = tostring(is_number and math.tointeger(key) or key)
    if path.field and name == "1" then
        return reference
    elseif path.field then
        problems.refuse('%s is one channel, and has no "%s"', reference, name)
    elseif path.output or is_number then
        local channel = { rig = path.rig, node = path.node, output = path.output, field = name }
        return references.new(channel)
    end
    return references.new { rig = path.rig, node = path.node, output = name }
end

function class.__newindex(reference, key)
    problems.refuse("cannot assign to %s.%s; give options when the node is made", reference, key)
end

function class.__call(reference)
    problems.refuse("%s is a stream, not a function", reference)
end

return references
