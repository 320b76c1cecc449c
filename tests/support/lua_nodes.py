"""Lua that defines a source and a sink with no files or devices behind them. Each is one line, so
that a test's own script keeps its line numbers."""

# Channel t holds each frame's own time, and channel n its number.
RAMP = """entrain.define { name = "ramp",
    options = { { name = "seconds", default = 1, min = 0, max = 1e6 },
                { name = "rate_hz", default = 100 } },
    prepare = function(self)
        self.n = 0
        self.out = self:output("signal",
                               { channels = { "t", "n" }, rate_hz = self.options.rate_hz })
    end,
    produce = function(self)
        self.out:write { self.n / self.options.rate_hz, self.n }
        self.n = self.n + 1
        return self.n < self.options.seconds * self.options.rate_hz
    end }; """.replace("\n", " ")

# Reports every row that it was given as the fact "rows".
KEEP = """entrain.define { name = "keep", inputs = { { name = "streams", many = true } },
    prepare = function(self) self.rows = {} end,
    on_row = function(self, row, _, number)
        local named = { input = number }
        for key, value in pairs(row) do named[key] = type(key) == "string" and value or nil end
        table.insert(self.rows, named)
    end,
    finish = function(self) self:report("rows", self.rows) end }; """.replace("\n", " ")
