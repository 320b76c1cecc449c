-- Node types written in Lua: registering one, and passing the graph's calls on to it.
local native = require "entrain.native"
local problems = require "entrain.internal.problems"

local define = {}

--- How a type answers the graph: a function for each event, given the node's entry.
---@alias entrain.Behaviour table<string, fun(node: entrain.NodeEntry, ...)>

---@type table<string, entrain.Behaviour>
local behaviours = {}

--- The node whose callback is running. Its streams may be touched at no other time.
---@type entrain.NodeEntry?
define.current = nil

local KEYS = {
    inputs = { "name", "help", "kind", "optional", "many", "mono", "any_clock" },
    outputs = { "name", "help", "kind" },
    options = {
        "name",
        "help",
        "type",
        "default",
        "min",
        "max",
        "unit",
        "choices",
        "required",
        "list",
        "live",
    },
    commands = { "name", "help" },
}
local OPTION_TYPES = { "number", "integer", "boolean", "text", "choice" }

--- Fills in what an option's default or choices make plain.
---@param option table
local function complete_option(option)
    local default = option.default
    local is_list = type(default) == "table"
    local example = is_list and default[1] or default
    option.type = option.type
        or option.choices and "choice"
        or ({ boolean = "boolean", string = "text" })[type(example)]
        or "number"
    problems.check_keys({ [option.type] = true }, OPTION_TYPES, "there is no option type")
    if option.type == "choice" and type(option.choices) ~= "table" then
        problems.refuse('%s needs its choices as a list, such as { "soft", "loud" }', option.name)
    end
    option.list = option.list or is_list
    option.choices = option.choices and table.concat(option.choices, "|")
    if default ~= nil then
        local texts = {}
        for i, item in ipairs(is_list and default or { default }) do
            -- The host's locale may write a decimal comma.
            texts[i] = type(item) == "number" and tostring(item):gsub(",", ".") or tostring(item)
        end
        option.default = table.concat(texts, ",")
    end
end

---@param part string
---@param given (table|string)[]?
---@return table[]
local function entries(part, given)
    if given and (type(given) ~= "table" or (next(given) and #given == 0)) then
        problems.refuse(
            '%s must be a list, such as { { name = "first" }, { name = "second" } }',
            part
        )
    end
    local list = {}
    for i, item in ipairs(given or {}) do
        local entry = {}
        for key, value in pairs(type(item) == "table" and item or { name = item }) do
            entry[key] = value
        end
        problems.check_keys(entry, KEYS[part], "an entry of " .. part .. " has no field")
        if type(entry.name) ~= "string" or entry.name == "name" then
            problems.refuse('each entry of %s needs a name, other than "name"', part)
        end
        entry.kind = entry.kind or "either"
        problems.check_keys(
            { [entry.kind] = true },
            { "signal", "records", "either" },
            "there is no kind"
        )
        if part == "options" then
            complete_option(entry)
        end
        list[i] = entry
    end
    return list
end

---@param spec table name, help, inputs, outputs, options, commands, and for entrain's own: internal
---@param behaviour entrain.Behaviour
---@param built_in boolean? another Lua state in this process may have registered it already
function define.register(spec, behaviour, built_in)
    if type(spec.name) ~= "string" or not spec.name:find("^[a-z][a-z0-9_]*$") then
        problems.refuse(
            'a node type needs a name of small letters, digits and _, as in name = "my_level"'
        )
    elseif behaviours[spec.name] or spec.name == "run" or spec.name == "check" then
        problems.refuse('"%s" is taken; choose another name for the node type', spec.name)
    end
    local description = { name = spec.name, help = spec.help, internal = spec.internal }
    for part in pairs(KEYS) do
        description[part] = entries(part, spec[part])
    end
    if not (built_in and native.type_find(spec.name)) then
        native.type_register(description)
    end
    behaviours[spec.name] = behaviour
end

--- The function that the graph calls for a new node; nil unless its type is written in Lua.
---@param type_name string
---@param node entrain.NodeEntry
---@param rig entrain.Rig
---@return function?
function define.handler(type_name, node, rig)
    local behaviour = behaviours[type_name]
    if not behaviour then
        return nil
    end
    node.rig, node.outputs = rig, {}
    return function(event, ...)
        -- What a failed node wrote from files is half a result; live, it is all there will be.
        if event == "abandon" and not native.node_is_live(node.pointer) then
            for _, output in ipairs(node.outputs) do
                native.stream_withdraw(output.pointer)
            end
        end
        if not behaviour[event] then
            return nil
        end
        local outer = define.current
        define.current = node
        local worked, problem = xpcall(behaviour[event], problems.explain, node, ...)
        define.current = outer
        if not worked then
            return tostring(problem.message or problem), problem.status or problems.FAILED
        end
    end
end

--- The connections of one port, each as { pointer, info, port }.
---@param node entrain.NodeEntry
---@param port string
---@return table[]
function define.inputs(node, port)
    local list = {}
    for i = 1, math.huge do
        local pointer, info = native.node_input(node.pointer, port, i)
        if not pointer then
            return list
        end
        list[i] = { pointer = pointer, info = info, port = port }
    end
end

--- A metatable for the rows of these inputs. An unknown value is nil, so a misspelt column would
--- otherwise be nil too, and a condition on it would never be met.
---@param inputs table[]
---@return table
function define.row_class(inputs)
    local names, known = {}, {}
    for _, input in ipairs(inputs) do
        for _, field in ipairs(input.info.fields) do
            names[#names + 1], known[field.name] = field.name, true
        end
    end
    return {
        __index = function(_, key)
            if type(key) == "string" and not known[key] then
                problems.check_keys({ [key] = true }, names, "there is no channel or column")
            end
        end,
    }
end

--- Declares an output; a field is a name, or { name, unit, text, held }.
---@param node entrain.NodeEntry
---@param port string
---@param spec table fields; and rate_hz for a signal, role, clock and untimed
---@return { pointer: lightuserdata, names: string[] }
function define.output(node, port, spec)
    local fields, names = {}, {}
    for i, field in ipairs(spec.fields) do
        fields[i] = type(field) == "table" and field or { name = field }
        problems.check_keys(
            fields[i],
            { "name", "unit", "text", "held" },
            "a channel or column has no field"
        )
        names[i] = fields[i].name
    end
    local pointer = native.node_add_output(node.pointer, port, {
        fields = fields,
        rate_hz = spec.rate_hz,
        role = spec.role,
        clock = spec.clock,
        untimed = spec.untimed,
    })
    local output = { pointer = pointer, names = names }
    table.insert(node.outputs, output)
    return output
end

return define
