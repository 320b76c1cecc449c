-- The node reference, made from the types' own tables: for a terminal, and as Markdown.
local native = require "entrain.native"
local layout = require "entrain.internal.layout"

local reference = {}

--- The types that scripts may rely on.
---@return table[]
function reference.types()
    local list = {}
    for _, type in ipairs(native.type_list()) do
        list[#list + 1] = not type.internal and type or nil
    end
    return list
end

---@param facts (string|false|nil)[]
---@param count integer
---@return string
local function joined(facts, count)
    local kept = {}
    for i = 1, count do
        kept[#kept + 1] = facts[i] or nil
    end
    return table.concat(kept, "; ")
end

---@param port table
---@return string
local function port_facts(port)
    local kind = port.kind == "either" and "signal or records" or port.kind
    return joined({
        port.mono and port.kind == "signal" and "one channel" or kind,
        port.many and "any number",
        port.optional and "optional",
        port.any_clock and "any clock",
    }, 4)
end

---@param option table
---@return string
local function option_facts(option)
    local values = option.choices and option.choices:gsub("|", ", ")
        or ({ boolean = "true or false", integer = "whole number" })[option.type]
        or option.type
    if option.min and option.max then
        values = ("%.12g to %.12g"):format(option.min, option.max)
    elseif option.min or option.max then
        values = ("%.9g or %s"):format(option.min or option.max, option.min and "more" or "less")
    end
    return joined({
        (option.list and "list: " or "") .. values .. (option.unit and " " .. option.unit or ""),
        option.required and "required",
        option.default and option.default ~= "" and "default " .. option.default,
        option.live and "can change while running",
    }, 4)
end

--- A type's parts, each as a title and rows of name, facts and help.
---@param type table
---@return { title: string, rows: string[][] }[]
local function sections(type)
    local list = {}
    for _, part in ipairs {
        { "Input", type.inputs, port_facts },
        { "Output", type.outputs, port_facts },
        { "Option", type.options, option_facts },
        { "Command", type.commands },
    } do
        local rows = {}
        for i, entry in ipairs(part[2]) do
            rows[i] = { entry.name, part[3] and part[3](entry) or "", entry.help or "" }
        end
        list[#list + 1] = #rows > 0 and { title = part[1], rows = rows } or nil
    end
    return list
end

---@param type table
---@return string
function reference.text(type)
    local parts = { layout.wrap(type.name .. ": " .. (type.help or ""), 0) }
    for _, section in ipairs(sections(type)) do
        local rows = {}
        for i, row in ipairs(section.rows) do
            rows[i] = { row[1], row[3] .. (row[2] ~= "" and " [" .. row[2] .. "]" or "") }
        end
        parts[#parts + 1] = section.title .. "s:\n" .. layout.columns(rows)
    end
    return table.concat(parts, "\n\n")
end

---@param types table[]
---@return string
function reference.markdown(types)
    local links = {}
    for i, type in ipairs(types) do
        links[i] = ("[%s](#%s)"):format(type.name, type.name)
    end
    local lines = {
        "# Nodes\n",
        "Made by `entrain nodes --markdown` from the nodes' own tables. Add a node with",
        "`rig:TYPE { INPUT = stream, OPTION = value }`; any command takes",
        "`--set NODE.OPTION=VALUE`.\n",
        layout.wrap(table.concat(links, ", "), 0),
    }
    for _, type in ipairs(types) do
        lines[#lines + 1] = ("\n## %s\n\n%s"):format(type.name, layout.wrap(type.help or "", 0))
        for _, section in ipairs(sections(type)) do
            lines[#lines + 1] = ("\n| %s | Takes or gives | Meaning |\n| --- | --- | --- |"):format(
                section.title
            )
            for _, row in ipairs(section.rows) do
                lines[#lines + 1] = ("| `%s` | %s | %s |"):format(
                    row[1],
                    row[2],
                    (row[3]:gsub("[|<*]", "\\%0"))
                )
            end
        end
    end
    return table.concat(lines, "\n")
end

return reference
