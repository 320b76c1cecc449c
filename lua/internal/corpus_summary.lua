-- A corpus's summary.csv: a row for each take, with every plain figure that its run gave.
local define = require "entrain.internal.define"
local jobs = require "entrain.internal.jobs"
local native = require "entrain.native"
local new_rig = require "entrain.internal.rig"

local summary = {}

local OPENING = { "name", "file", "status" }
local CLOSING = { "error", "warnings" }

--- Figures go between the fixed columns, in the alphabet's order.
---@param rows table[]
---@return table[]
local function fields_of(rows)
    local is_text = { name = true, file = true, status = false, error = true, warnings = true }
    local figures = {}
    for _, row in ipairs(rows) do
        for key, value in pairs(row) do
            if is_text[key] == nil then
                figures[#figures + 1] = key
            end
            is_text[key] = is_text[key] or type(value) == "string"
        end
    end
    table.sort(figures)
    local fields = {}
    for _, names in ipairs { OPENING, figures, CLOSING } do
        for _, name in ipairs(names) do
            fields[#fields + 1] = { name = name, text = is_text[name] }
        end
    end
    return fields
end

---@param take entrain.Take
---@param result table its run's --json object
---@return table
local function row_of(take, result)
    local row = {}
    for key, value in pairs(result) do
        if type(value) == "boolean" then
            row[key] = value and 1 or 0
        elseif type(value) ~= "table" then
            row[key] = value
        end
    end
    row.name, row.file = take.name, take.input
    row.warnings = table.concat(result.warnings or {}, " | ")
    return row
end

---@param path string
---@param takes entrain.Take[]
---@param results table[] in the same order
function summary.write(path, takes, results)
    local rows = {}
    for i, take in ipairs(takes) do
        rows[i] = row_of(take, results[i])
    end
    local fields = fields_of(rows)
    define.register({ name = "corpus_rows", help = "The takes of a corpus", internal = true }, {
        prepare = function(node)
            define.output(node, "rows", { fields = fields, untimed = true })
        end,
        process = function(node)
            for _, row in ipairs(rows) do
                for _, field in ipairs(fields) do
                    local value = row[field.name]
                    row[field.name] = field.text and tostring(value or "") or value
                end
                native.stream_write(node.outputs[1].pointer, row)
            end
            native.node_done(node.pointer)
        end,
    })
    local rig = new_rig("inner", { force = true })
    rig:csv { stream = rig:corpus_rows {}, path = path, digits = jobs.DIGITS }
    rig:run()
end

return summary
