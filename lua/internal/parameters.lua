-- entrain.parameters: a script's NAME=VALUE arguments, typed by their defaults.
local host = require "entrain.internal.host"
local problems = require "entrain.internal.problems"

local FLAGS = { ["true"] = true, yes = true, on = true, ["false"] = false, no = false, off = false }

---@param name string
---@param text string
---@param default any
---@return any
local function convert(name, text, default)
    if type(default) == "number" then
        return tonumber(text)
            or problems.refuse("%s=%s: give a number, with a decimal point", name, text)
    elseif type(default) == "boolean" then
        if FLAGS[text:lower()] == nil then
            problems.refuse("%s=%s: give true or false", name, text)
        end
        return FLAGS[text:lower()]
    elseif type(default) == "table" then
        local list = {}
        for item in text:gmatch("[^,]+") do
            list[#list + 1] = convert(name, item:match("^%s*(.-)%s*$"), default[1])
        end
        return list
    end
    return text
end

--- Under plain Lua, the arguments are the script's own.
---@return table<string, string>
local function given()
    local all = host.parameters
    for _, word in ipairs(type(arg) == "table" and arg or {}) do
        local name, text = word:match("^([%w_]+)=(.*)$")
        if name then
            all[name] = text
        end
    end
    return all
end

---@generic T: table
---@param defaults T
---@return T
return function(defaults)
    local values, names, texts = {}, {}, given()
    for name, default in pairs(defaults) do
        names[#names + 1] = name
        values[name] = default
        if texts[name] then
            values[name] = convert(name, texts[name], default)
        end
    end
    table.sort(names)
    problems.check_keys(texts, names, "this script has no parameter")
    host.parameters_read = true
    return values
end
