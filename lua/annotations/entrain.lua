---@meta entrain
-- The Lua API for editors that use the Lua Language Server. Add this folder to
-- Lua.workspace.library. docs/lua.md is the manual, and docs/nodes.md lists the nodes.
-- luacheck: no unused

---@class entrain
---@field version string
local entrain = {}

--- A node, one of its outputs, or one channel or column: desk, fona.cycles, desk.voice, desk[2].
---@class entrain.Stream
---@field [string] entrain.Stream
---@field [integer] entrain.Stream

---@class entrain.GraphSettings
---@field force boolean? overwrite existing files
---@field realtime boolean? play files at the pace of a live run
---@field seconds number? stop after this long
---@field block integer? frames that a source writes at a time

---@class entrain.Field
---@field name string
---@field unit string?
---@field text boolean? a column of text
---@field held boolean? a trigger or button, which is never interpolated
---@field detail boolean? left out of tables unless asked for

---@class entrain.StreamInfo
---@field kind "signal"|"records"
---@field name string
---@field role string
---@field clock string
---@field untimed boolean
---@field rate_hz number? for a signal
---@field duration_s number? where it is known
---@field fields entrain.Field[]
---@field outputs string[]? all the outputs of its node

---@class entrain.Summary
---@field completed boolean
---@field nodes table<string, table> each node's facts, by its name
---@field files string[]
---@field warnings string[]
---@field faults string[]

--- Values by channel or column name; one that is unknown or lost is nil. A frame of a signal also
--- has time_s, and its channels by number.
---@alias entrain.Row table<string|integer, any>

--- A graph. rig:TYPE { name =, INPUT = stream, OPTION = value } adds a node of any type.
---@class entrain.Rig
---@field [string] fun(self: entrain.Rig, settings: table?): entrain.Stream
local Rig = {}

--- Runs the graph until its sources end, or, live, until the procedure returns.
---@param procedure fun(lab: entrain.Lab)?
---@return entrain.Summary summary
---@return string? fault a failure that the run survived
function Rig:run(procedure) end

--- Raises an error for wrong wiring or options, and runs nothing.
---@param procedure fun(lab: entrain.Lab)?
---@return entrain.Summary
function Rig:check(procedure) end

---@param settings entrain.GraphSettings?
---@return entrain.Rig
function entrain.graph(settings) end

--- Adds a source named as on the command line: FILE[:N], audio:DEVICE, teensy:PORT, - or
--- TAKE.entrain[:STREAM[:N]].
---@param rig entrain.Rig
---@param source string
---@param settings table? further options for its node
---@return entrain.Stream
function entrain.open(rig, source, settings) end

--- What a stream carries. Its node's options are fixed from here on.
---@param stream entrain.Stream
---@return entrain.StreamInfo
function entrain.describe(stream) end

--- The defaults, with the script's NAME=VALUE arguments in their place.
---@generic T: table
---@param defaults T
---@return T
function entrain.parameters(defaults) end

--- Registers the node types of a C plug-in.
---@param path string
function entrain.load_plugin(path) end

--- Registers a node type written in Lua.
---@param spec entrain.NodeSpec
function entrain.define(spec) end

---@class entrain.PortSpec
---@field name string
---@field help string?
---@field kind "signal"|"records"|"either"?
---@field optional boolean?
---@field many boolean?
---@field mono boolean?
---@field any_clock boolean?

---@class entrain.OptionSpec
---@field name string
---@field help string?
---@field type "number"|"integer"|"boolean"|"text"|"choice"? by default, that of the default
---@field default any
---@field min number?
---@field max number?
---@field unit string?
---@field choices string[]?
---@field required boolean?
---@field list boolean?
---@field live boolean? may change while running

---@class entrain.NodeSpec
---@field name string
---@field help string?
---@field inputs (string|entrain.PortSpec)[]?
---@field outputs (string|entrain.PortSpec)[]? for the reference; prepare declares them
---@field options entrain.OptionSpec[]?
---@field commands (string|{ name: string, help: string? })[]?
---@field prepare fun(self: entrain.Node)?
---@field on_row fun(self: entrain.Node, row: entrain.Row, port: string, number: integer)?
---@field produce (fun(self: entrain.Node): boolean)? for a source: false at its end
---@field on_command fun(self: entrain.Node, name: string, argument: string)?
---@field finish fun(self: entrain.Node)?

---@class entrain.OutputSpec
---@field columns (string|entrain.Field)[]? records; the first is the time
---@field channels (string|entrain.Field)[]? a signal
---@field rate_hz number? with channels
---@field delay_s number? how far a row may lie before the input that is being read
---@field untimed boolean? records with no time column

--- Keep anything else of your own in it too.
---@class entrain.Node
---@field name string
---@field options table<string, any>
---@field inputs table<string, entrain.StreamInfo|entrain.StreamInfo[]>
---@field [string] any
local Node = {}

--- Declares an output, in prepare.
---@param port string
---@param spec entrain.OutputSpec
---@return entrain.Output
function Node:output(port, spec) end

---@param text string
function Node:inform(text) end

---@param text string
function Node:warn(text) end

--- Adds a fact to the run's summary.
---@param key string
---@param value any
function Node:report(key, value) end

---@class entrain.Output
local Output = {}

--- Writes a row or a frame. A row without a time gets that of the input being read.
---@param row entrain.Row
function Output:write(row) end

--- What a protocol can do. All times are the streams' own, in seconds.
---@class entrain.Lab
local Lab = {}

---@return number
function Lab:time() end

--- Shows a text on the terminal and in the monitor, and marks it.
---@param text string
function Lab:prompt(text) end

---@param text string
function Lab:mark(text) end

---@param seconds number
function Lab:wait(seconds) end

--- Waits for a row that meets the condition; for one channel or column, for such a value.
---@param stream entrain.Stream
---@param condition (fun(item: any, row: entrain.Row): any)?
---@param settings { timeout: number? }?
---@return any item nil after a time-out
function Lab:wait_for(stream, condition, settings) end

--- The rows, or the values of one channel or column, of the next seconds.
---@param stream entrain.Stream
---@param seconds number
---@return any[]
function Lab:collect(stream, seconds) end

---@param settings { keys: string[]?, timeout: number? }?
---@return string? key such as "y", "space" or "enter"; nil after a time-out
function Lab:wait_key(settings) end

--- Plays a sine, and waits for its end. It lasts 1 s at -20 dB of full scale unless told.
---@param settings { hz: number?, midi: number?, seconds: number?, level_db: number? }
function Lab:tone(settings) end

--- Plays a sound file, mixed to one channel, and waits for its end.
---@param path string
function Lab:play(path) end

---@param name string? by default its number
function Lab:start_take(name) end

function Lab:stop_take() end

--- Changes an option that can change while running.
---@param node entrain.Stream
---@param option string
---@param value string|number|boolean
function Lab:set(node, option, value) end

--- Sends one of the node's commands.
---@param node entrain.Stream
---@param command string
---@param argument string|number?
function Lab:send(node, command, argument) end

--- A copy in random order, from the protocol's recorded seed.
---@generic T
---@param list T[]
---@return T[]
function Lab:shuffle(list) end

---@return number uniform from 0 up to 1, from the protocol's recorded seed
function Lab:random() end

--- Writes a row of the protocol's results.
---@param values table<string, string|number|boolean>
function Lab:result(values) end

return entrain
