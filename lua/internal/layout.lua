-- Text laid out for a terminal.
local layout = {}

local WIDTH, WIDEST_LABEL = 100, 28

---@param text string
---@param indent integer of every line but the first, which is taken to start there too
---@return string
function layout.wrap(text, indent)
    local lines, line = {}, ""
    for word in text:gmatch("%S+") do
        if line ~= "" and indent + #line + 1 + #word > WIDTH then
            lines[#lines + 1], line = line, ""
        end
        line = line .. (line == "" and "" or " ") .. word
    end
    lines[#lines + 1] = line
    return table.concat(lines, "\n" .. (" "):rep(indent))
end

--- Labels on the left, and their wrapped texts on the right.
---@param rows string[][]
---@return string
function layout.columns(rows)
    local width, lines = 0, {}
    for _, row in ipairs(rows) do
        width = #row[1] <= WIDEST_LABEL and math.max(width, #row[1]) or width
    end
    for i, row in ipairs(rows) do
        local gap = #row[1] > width and "\n" .. (" "):rep(width + 4)
            or (" "):rep(width + 2 - #row[1])
        lines[i] = "  " .. row[1] .. gap .. layout.wrap(row[2], width + 4)
    end
    return table.concat(lines, "\n")
end

return layout
