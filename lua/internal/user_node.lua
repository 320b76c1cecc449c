-- entrain.define: a node that a lab writes in Lua. It sees its inputs one row at a time, merged in
-- order of time, so that its results cannot depend on block sizes or on which input came first.
local native = require "entrain.native"
local define = require "entrain.internal.define"
local problems = require "entrain.internal.problems"
local system = require "entrain.internal.system"

local ROWS_PER_STEP = 1024
local LONGEST_SIGNAL_S = 1e8

---@type table<table, entrain.NodeEntry> from what the user holds to the node behind it
local owners = setmetatable({}, { __mode = "k" })

---@param held table
---@return entrain.NodeEntry
local function owner_of(held)
    local node = owners[held] or problems.refuse("call this with a colon, as in self:warn(...)")
    if define.current ~= node then
        problems.refuse("%s can only be used from within its own functions", node.name)
    end
    return node
end

local output_methods = {}
output_methods.__index = output_methods

--- Gives a row its time. Rows must come in order, and no later than the output's delay allows.
---@param node entrain.NodeEntry
---@param output table
---@param row table
local function stamp(node, output, row)
    local time_name = output.names[1]
    local time_s = row[time_name] or row[1]
    if time_s == nil and node.now_s then
        time_s, row[time_name] = node.now_s, node.now_s
    elseif type(time_s) ~= "number" or time_s ~= time_s then
        problems.refuse("this row needs its time in seconds, as %s", time_name)
    end
    if time_s < output.last_s then
        problems.refuse(
            "rows must come in order of time, but %g s comes after %g s",
            time_s,
            output.last_s
        )
    elseif node.now_s and time_s < node.now_s - output.delay_s - 1e-9 then
        problems.refuse(
            "this row lies %g s before the input being read; give the output such a delay_s",
            node.now_s - time_s
        )
    end
    output.last_s = time_s
end

--- Keeps a signal's frame at the time that it states, if any, with a gap before it.
---@param output table
---@param time_s any
local function place(output, time_s)
    if time_s ~= nil then
        if type(time_s) ~= "number" or time_s ~= time_s or math.abs(time_s) > LONGEST_SIGNAL_S then
            problems.refuse("a frame's time_s is in seconds from the start, not %s", time_s)
        end
        local missing = math.floor(time_s * output.rate_hz + 1e-6) - output.frames
        if missing < -1 then
            local message = "the frame for %g s comes when the output has reached %g s; write "
                .. "only rate_hz frames a second"
            problems.refuse(message, time_s, output.frames / output.rate_hz)
        elseif missing > 0 then
            native.stream_write_gap(output.pointer, missing)
            output.frames = output.frames + missing
        end
    end
    output.frames = output.frames + 1
end

---@param row table
function output_methods:write(row)
    local node, output = owner_of(self), self.hidden
    if type(row) ~= "table" then
        problems.refuse(
            "write takes a row in braces, such as { %s = 1 }",
            output.names[#output.names]
        )
    end
    local values = {}
    for key, value in pairs(row) do
        values[key] = value
        if not output.known[key] then
            problems.check_keys(
                { [key] = true },
                output.names,
                "this output has no channel or column"
            )
        end
    end
    if output.delay_s then
        stamp(node, output, values)
    elseif output.rate_hz then
        place(output, values.time_s)
    end
    native.stream_write(output.pointer, values)
end

local node_methods = {}
node_methods.__index = node_methods

---@param port string
---@param spec entrain.OutputSpec
---@return entrain.Output
function node_methods:output(port, spec)
    local node = owner_of(self)
    problems.check_keys(
        spec,
        { "columns", "channels", "rate_hz", "delay_s", "untimed" },
        "an output has no setting"
    )
    if not spec.columns == not spec.channels or not spec.channels ~= not spec.rate_hz then
        problems.refuse("an output has either columns, or channels and a rate_hz")
    end
    local output = define.output(
        node,
        port,
        { fields = spec.columns or spec.channels, rate_hz = spec.rate_hz, untimed = spec.untimed }
    )
    output.rate_hz, output.frames = spec.rate_hz, 0
    output.known = { time_s = spec.channels and true }
    for i, name in ipairs(output.names) do
        output.known[i], output.known[name] = true, true
    end
    if spec.columns and not spec.untimed then
        output.delay_s, output.last_s = spec.delay_s or 0, -math.huge
    end
    local held = setmetatable({ hidden = output }, output_methods)
    owners[held] = node
    return held
end

---@param text string
function node_methods:inform(text)
    native.node_inform(owner_of(self).pointer, tostring(text))
end

---@param text string
function node_methods:warn(text)
    native.node_warn(owner_of(self).pointer, tostring(text))
end

---@param key string
---@param value any
function node_methods:report(key, value)
    native.node_report(owner_of(self).pointer, key, system.json_encode(value))
end

--- The input whose turn it is, with its time, and whether its next row has arrived.
---@param inputs table[]
---@return table? input
---@return number time_s
---@return boolean arrived
local function earliest(inputs)
    local first, first_s, first_arrived = nil, math.huge, false
    for _, input in ipairs(inputs) do
        local time_s, arrived = native.input_time(input.pointer)
        if time_s < first_s then
            first, first_s, first_arrived = input, time_s, arrived
        end
    end
    return first, first_s, first_arrived
end

---@param node entrain.NodeEntry
---@param spec entrain.NodeSpec
local function read_rows(node, spec)
    for _ = 1, ROWS_PER_STEP do
        local input, time_s, arrived = earliest(node.inputs)
        if not arrived then
            break
        end
        node.now_s = time_s > -math.huge and time_s or nil
        local row = setmetatable(native.input_read(input.pointer), node.row_class)
        if spec.on_row then
            spec.on_row(node.instance, row, input.port, input.number)
        end
    end
    local _, reached_s = earliest(node.inputs)
    for _, output in ipairs(node.outputs) do
        if output.delay_s and reached_s < math.huge then
            native.stream_advance(output.pointer, reached_s - output.delay_s - 1e-9)
        end
    end
end

---@param node entrain.NodeEntry
---@param spec entrain.NodeSpec
local function produce_rows(node, spec)
    for _ = 1, math.min(native.node_block_frames(node.pointer), ROWS_PER_STEP) do
        if not (spec.produce and spec.produce(node.instance)) then
            return native.node_done(node.pointer)
        end
    end
end

---@param spec entrain.NodeSpec
---@return entrain.Behaviour
local function behaviour_of(spec)
    local function call(name, node, ...)
        if spec[name] then
            spec[name](node.instance, ...)
        end
    end
    local behaviour = {}
    function behaviour.prepare(node)
        local instance =
            { name = node.name, options = native.node_options(node.pointer), inputs = {} }
        node.instance, node.inputs = setmetatable(instance, node_methods), {}
        owners[instance] = node
        for _, port in ipairs(node.type.inputs) do
            local infos = {}
            for number, input in ipairs(define.inputs(node, port.name)) do
                input.number, infos[number] = number, input.info
                table.insert(node.inputs, input)
            end
            instance.inputs[port.name] = port.many and infos or infos[1]
        end
        node.row_class = define.row_class(node.inputs)
        call("prepare", node)
    end
    function behaviour.process(node)
        return (#node.inputs > 0 and read_rows or produce_rows)(node, spec)
    end
    function behaviour.update(node)
        node.instance.options = native.node_options(node.pointer)
    end
    function behaviour.command(node, name, argument)
        call("on_command", node, name, argument)
    end
    function behaviour.finish(node)
        call("finish", node)
    end
    return behaviour
end

---@param spec entrain.NodeSpec
return function(spec)
    if type(spec) ~= "table" then
        problems.refuse('write entrain.define { name = "my_node", ... }, with braces')
    end
    problems.check_keys(spec, {
        "name",
        "help",
        "inputs",
        "outputs",
        "options",
        "commands",
        "prepare",
        "on_row",
        "produce",
        "on_command",
        "finish",
    }, "a node type has no field")
    define.register(spec, behaviour_of(spec))
end
