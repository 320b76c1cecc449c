-- A protocol's time. It moves only by waiting, and only to times that the streams' content decides:
-- the end of a wait, or the row that met a condition. How late a stream arrives, and in what
-- blocks, therefore changes nothing, and a replay runs as the live take did.
local native = require "entrain.native"
local problems = require "entrain.internal.problems"

local ROWS_PER_STEP = 1024
local FLOAT_BYTES = 4
local SILENCE = ("\0"):rep(FLOAT_BYTES * 4096)

---@class entrain.Timeline
---@field now_s number
---@field inputs table[]
---@field clock table the input that keeps the time
---@field thread thread the procedure's
---@field audible boolean whether anything reads the stimulus
---@field results table
---@field rate_hz number
local Timeline = {}
Timeline.__index = Timeline

---@return entrain.Timeline
function Timeline.new(inputs, clock, markers, results, stimulus, rate_hz)
    return setmetatable({
        now_s = 0,
        inputs = inputs,
        clock = clock,
        markers = markers,
        results = results,
        stimulus = stimulus,
        rate_hz = rate_hz,
        frames = 0,
    }, Timeline)
end

---@param kind string
---@param text string
function Timeline:mark(kind, text)
    native.stream_write(self.markers.pointer, { self.now_s, kind, text })
end

--- Adds samples to the stimulus.
---@param samples string floats
function Timeline:sound(samples)
    native.stream_write_packed(self.stimulus.pointer, samples)
    self.frames = self.frames + #samples // FLOAT_BYTES
end

--- Moves on to a time before which the present wait cannot end, and lets go of what lies before it.
---@param time_s number
function Timeline:move_to(time_s)
    self.now_s = math.max(self.now_s, time_s)
    native.input_skip(self.clock.pointer, self.now_s)
    for _, input in ipairs(self.inputs) do
        native.input_skip(
            input.pointer,
            input.info.clock == self.clock.info.clock and self.now_s or math.huge
        )
    end
    native.stream_advance(self.markers.pointer, self.now_s)
    native.stream_advance(self.results.pointer, self.now_s)
    local due = math.floor(self.now_s * self.rate_hz + 0.5)
    while self.audible and self.frames < due do
        self:sound(SILENCE:sub(1, FLOAT_BYTES * (due - self.frames)))
    end
end

--- Hands the thread back to the graph until there is more input.
function Timeline:pause()
    if coroutine.running() ~= self.thread then
        problems.refuse("only the protocol's own function can wait")
    end
    coroutine.yield()
end

--- Follows the clock as far as it has come, up to a deadline; true once that is reached.
---@param deadline_s number
---@return boolean
function Timeline:follow_clock(deadline_s)
    local passed_s = native.input_skip(self.clock.pointer, deadline_s)
    local time_s, arrived = native.input_time(self.clock.pointer)
    self:move_to(math.min(time_s < math.huge and time_s or passed_s, deadline_s))
    return time_s >= deadline_s
        and time_s < math.huge
        and (arrived or self.clock.info.kind == "records")
end

---@param deadline_s number
function Timeline:wait_until(deadline_s)
    while not self:follow_clock(deadline_s) do
        self:pause()
    end
end

--- Offers `accept` each row from now until the deadline. Returns the first that it takes.
---@param input table
---@param accept fun(row: table): any
---@param deadline_s number
---@return table? row
function Timeline:search(input, accept, deadline_s)
    local rows = 0
    while true do
        local time_s, arrived = native.input_time(input.pointer)
        if time_s >= deadline_s then
            return nil, self:wait_until(deadline_s)
        elseif not arrived or rows == ROWS_PER_STEP then
            rows = 0
            self:move_to(time_s)
            self:pause()
        else
            rows = rows + 1
            local row = setmetatable(native.input_read(input.pointer), input.row_class)
            if time_s >= self.now_s then
                self.now_s = time_s
                if accept(row) then
                    return row, self:move_to(time_s)
                end
            end
        end
    end
end

return Timeline
