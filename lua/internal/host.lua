-- What the command line asks of every graph, and what the graphs have done so far.
-- Under plain Lua it keeps these defaults.

---@class entrain.Host
---@field settings { target: string, value: string }[] NODE.OPTION and its value
---@field parameters table<string, string> NAME=VALUE for the script
---@field parameters_read boolean
---@field script string? the text that archives and reports keep
---@field command_line string? as a Lua comment
---@field calibration entrain.Calibration? for every node that takes a level
---@field calibration_used boolean?
---@field monitor boolean
---@field checking boolean only check the first graph, then end the script
---@field checked table raised to end a script that is only being checked
---@field silent boolean nothing but JSON goes to standard output
---@field output_taken boolean a result goes to standard output, so nothing else may
---@field graphs integer how many have been made
---@field status integer the first fault's
---@field files string[]
---@field warnings string[]
---@field faults string[]
---@field nodes table<string, table> the facts of the last graph that ran
---@field clear fun() takes the progress line off the terminal
return {
    settings = {},
    parameters = {},
    parameters_read = false,
    monitor = false,
    checking = false,
    checked = {},
    silent = false,
    output_taken = false,
    graphs = 0,
    status = 0,
    files = {},
    warnings = {},
    faults = {},
    nodes = {},
    clear = function() end,
}
