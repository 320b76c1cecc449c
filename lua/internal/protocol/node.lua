-- The protocol node: runs a lab's procedure as a coroutine, on the time of its streams.
local native = require "entrain.native"
local define = require "entrain.internal.define"
local keys = require "entrain.internal.protocol.keys"
local new_lab = require "entrain.internal.protocol.lab"
local problems = require "entrain.internal.problems"
local Timeline = require "entrain.internal.protocol.timeline"
local wiring = require "entrain.internal.wiring"

local protocol = {}
local behaviour = {}

local LARGEST_SEED = 2 ^ 31 - 1

---@param node entrain.NodeEntry
---@return table[] inputs every watched stream, with the node and the port that it comes from
local function watched_streams(node)
    local inputs, count = define.inputs(node, "streams"), 0
    for _, feed in ipairs(node.feeds) do
        if feed.port == "streams" then
            count = count + 1
            inputs[count].node, inputs[count].output = feed.node, feed.output
            inputs[count].row_class = define.row_class { inputs[count] }
        end
    end
    return inputs
end

--- The stream that keeps the time: the chosen one, or else the first signal, or else any.
---@param node entrain.NodeEntry
---@param inputs table[]
---@return table
local function timekeeper(node, inputs)
    local chosen = define.inputs(node, "clock")[1]
    for _, kind in ipairs { "signal", "records" } do
        for _, input in ipairs(inputs) do
            chosen = chosen or (input.info.kind == kind and not input.info.untimed and input)
        end
    end
    return chosen or native.raise("has no stream to keep time by; add a source", problems.USAGE)
end

---@param options table
---@return table[]
local function result_columns(options)
    local columns, by_name = { { name = "time_s", unit = "s" } }, {}
    for _, name in ipairs(options.columns) do
        by_name[name] = { name = name }
        columns[#columns + 1] = by_name[name]
    end
    for _, name in ipairs(options.text_columns) do
        local column = by_name[name]
            or native.raise(
                ('text_columns has "%s"; list it in columns too'):format(name),
                problems.USAGE
            )
        column.text = true
    end
    return columns
end

---@param node entrain.NodeEntry
---@return boolean
local function stimulus_is_connected(node)
    for _, other in ipairs(wiring.states[node.rig].nodes) do
        for _, feed in ipairs(other.feeds) do
            if
                feed.node == node.name
                and feed.output == "stimulus"
                and other.type.name ~= "monitor"
            then
                return true
            end
        end
    end
    return false
end

function behaviour.prepare(node)
    if not node.procedure then
        native.raise("has no steps; give them as rig:run(function(lab) ... end)", problems.USAGE)
    end
    local options, inputs = native.node_options(node.pointer), watched_streams(node)
    local clock = timekeeper(node, inputs)
    local markers = define.output(node, "markers", {
        fields = {
            { name = "time_s", unit = "s" },
            { name = "kind", text = true },
            { name = "text", text = true },
        },
        role = "markers",
        clock = clock.info.clock,
    })
    local results = define.output(
        node,
        "results",
        { fields = result_columns(options), role = "results", clock = clock.info.clock }
    )
    -- A sound leaves the loudspeaker some unknown time after it was asked for: a clock of its own.
    local stimulus = define.output(
        node,
        "stimulus",
        { fields = { "stimulus" }, rate_hz = options.rate, clock = node.name }
    )
    node.timeline = Timeline.new(inputs, clock, markers, results, stimulus, options.rate)

    -- The markers of an earlier run of a protocol bring its seed and its key presses.
    for _, input in ipairs(inputs) do
        local seed = input.info.role == "markers" and native.input_annotation(input.pointer, "seed")
        if seed and not node.recorded then
            node.recorded, options.seed = input, options.seed or math.tointeger(tonumber(seed))
        end
    end
    node.seed = options.seed or math.random(LARGEST_SEED)
    native.stream_annotate(markers.pointer, "seed", tostring(node.seed))
    native.node_report(node.pointer, "seed", tostring(node.seed))
    native.node_report(node.pointer, "completed", "false")
end

function behaviour.start(node)
    node.timeline.audible = stimulus_is_connected(node)
    node.timeline:mark("seed", tostring(node.seed))
    node.lab = new_lab(node)
    node.thread = coroutine.create(node.procedure)
    node.timeline.thread = node.thread
end

function behaviour.process(node)
    local worked, raised = coroutine.resume(node.thread, node.lab)
    if not worked then
        error(problems.explain(raised, node.thread))
    elseif coroutine.status(node.thread) == "dead" then
        native.node_report(node.pointer, "completed", "true")
        native.node_done(node.pointer)
        -- Files are read to their end, so that what comes out does not depend on the block size.
        if native.node_is_live(node.pointer) then
            native.graph_stop(wiring.states[node.rig].graph)
        end
    end
end

function behaviour.command(node, name, argument)
    keys.press(node, name == "key" and argument or nil)
end

function behaviour.finish(node)
    keys.release(node)
    if coroutine.status(node.thread) ~= "dead" then
        local origin = problems.origin(node.thread)
        native.node_warn(
            node.pointer,
            "the input ended before the protocol did" .. (origin and ", at " .. origin or "")
        )
    end
    if node.take then
        node.timeline:mark("take_stop", node.take)
    end
    node.timeline:mark("end", "")
end

behaviour.abandon = keys.release

define.register({
    name = "protocol",
    help = "A lab's procedure, given as rig:run(function(lab) ... end). Add the node yourself "
        .. "to set its options or to connect its outputs.",
    inputs = {
        {
            name = "clock",
            optional = true,
            any_clock = true,
            help = "The stream that keeps the time; by default the first signal",
        },
        {
            name = "streams",
            optional = true,
            many = true,
            any_clock = true,
            help = "What it can wait for; every stream is connected for you",
        },
    },
    outputs = {
        {
            name = "markers",
            kind = "records",
            help = "Prompts, marks, keys, takes and changes: time_s, kind, text",
        },
        { name = "results", kind = "records", help = "A row for each lab:result" },
        {
            name = "stimulus",
            kind = "signal",
            help = "What lab:tone and lab:play make, on a clock of its own",
        },
    },
    options = {
        {
            name = "columns",
            type = "text",
            list = true,
            help = "The columns of the results, after time_s",
        },
        {
            name = "text_columns",
            type = "text",
            list = true,
            help = "Those of the columns that hold text",
        },
        {
            name = "seed",
            type = "integer",
            min = 0,
            max = LARGEST_SEED,
            help = "For shuffling; by default a replay's own, or else a new one",
        },
        {
            name = "rate",
            default = 48000,
            min = 8000,
            max = 192000,
            unit = "Hz",
            help = "The rate of the stimulus",
        },
    },
    commands = {
        { name = "continue", help = "Answers a wait for a key with the first key that it accepts" },
        { name = "key", help = "Presses the key that the argument names" },
    },
}, behaviour, true)

--- Gives a graph its procedure, and a protocol node if it has none.
---@param rig entrain.Rig
---@param procedure fun(lab: entrain.Lab)
function protocol.give(rig, procedure)
    if type(procedure) ~= "function" then
        problems.refuse("write rig:run() or rig:run(function(lab) ... end)")
    end
    local found
    for _, node in ipairs(wiring.states[rig].nodes) do
        if node.type.name == "protocol" then
            found = not found and node
                or problems.refuse("a graph has one protocol; remove %s", node.name)
        end
    end
    found = found or wiring.node_of(wiring.add(rig, "protocol", {}), "run")
    found.procedure = procedure
end

return protocol
