"""Scripts: their parameters, their errors, nodes of their own, and plain Lua as the host."""
import json
import os
import subprocess

import numpy as np
from support import BUILD, ProgramTest, plain_build_only, read_table
from support.lua_nodes import KEEP, RAMP

SUMS = """entrain.define { name = "sums", inputs = { "signal" },
    options = { { name = "every", default = 10, type = "integer" } },
    prepare = function(self)
        self.sum = 0
        self.out = self:output("sums",
            { columns = { "time_s", "sum", { name = "word", text = true } } })
    end,
    on_row = function(self, frame)
        self.sum = self.sum + frame.n
        if (frame.n + 1) % self.options.every == 0 then
            self.out:write { sum = self.sum, word = "é" }
        end
    end }; """.replace("\n", " ")


class Scripts(ProgramTest):
    def test_parameters_take_the_type_of_their_default(self):
        body = ('local p = entrain.parameters { n = 1, who = "", loud = false, notes = { 60 } }\n'
                "print(p.n + 1, p.who, p.loud, p.notes[2] + 1)")
        done = self.script(body, "n=2.5", "who=007", "loud=yes", "notes=60, 64")
        self.assertEqual(done.stdout, "3.5\t007\ttrue\t65\n")
        self.assertIn('did you mean "loud"?', self.script(body, "lood=yes", status=2).stderr)
        self.assertIn("give a number", self.script(body, "n=two", status=2).stderr)

    def test_a_parameter_that_nothing_reads_is_refused(self):
        self.assertIn('"n"', self.script(RAMP + "rig:ramp {}; rig:run()", "n=1", status=2).stderr)

    def test_errors_show_file_line_and_cause(self):
        self.assertRegex(self.script("\nlocal x = nil + 1", status=1).stderr,
                         r"^entrain: lab.lua:2: attempt to perform arithmetic")
        self.assertRegex(self.script("\n\nif then", status=2).stderr, r"^entrain: lab.lua:3: ")
        self.assertIn("straight quotes", self.script("print(“a”)", status=2).stderr)
        self.assertIn("cannot read the script", self.entrain("run", "absent.lua", status=1).stderr)

    def test_a_script_saved_on_windows(self):
        (self.folder / "lab.lua").write_bytes(b'\xef\xbb\xbfprint("a")\r\nprint("b")\r\n')
        self.assertEqual(self.entrain("run", "lab.lua").stdout, "a\nb\n")

    def test_print_keeps_out_of_the_json(self):
        self.assertEqual(json.loads(self.script('print("hello")', "--json").stdout)["status"], 0)

    def test_a_lua_node_matches_the_closed_form_at_any_block_size(self):
        for block in (1, 64, 1000):
            self.script(RAMP + SUMS + 'rig:csv { stream = rig:sums { signal = rig:ramp {} }, '
                        'path = "s.csv" }; rig:run()', "--force", "--set", f"graph.block={block}")
            table, n = read_table(self.folder / "s.csv"), np.arange(9, 100, 10)
            np.testing.assert_array_equal(table["sum"], n * (n + 1) / 2)
            np.testing.assert_allclose(table["time_s"], n / 100)
            self.assertEqual(table["word"], ["é"] * 10)

    def test_inputs_are_merged_in_order_of_time(self):
        done = self.script(RAMP + KEEP + SUMS + "local r = rig:ramp { seconds = 30 }\n"
                           "rig:keep { streams = { rig:sums { signal = r }.sum, r.n } }; rig:run()",
                           "--json")
        rows = json.loads(done.stdout)["nodes"]["keep"]["rows"]
        order = [(row["time_s"], row["input"]) for row in rows]
        self.assertEqual(len(rows), 3300)
        self.assertEqual(order, sorted(order))

    def faulty(self, on_row):
        """A node that goes wrong at frame 50 costs its own table, and no other."""
        done = self.script(RAMP + """
            entrain.define { name = "bad", inputs = { "signal" },
                prepare = function(self) self.o = self:output("o", { columns = { "time_s" } }) end,
                on_row = function(self, frame) if frame.n == 50 then %s end end }
            local r = rig:ramp {}
            rig:csv { stream = rig:bad { signal = r }, path = "bad.csv" }
            rig:csv { stream = r, path = "all.csv" }
            rig:run()""" % on_row, "--force", status=1)
        self.assertEqual(len(read_table(self.folder / "all.csv")["n"]), 100)
        self.assertFalse((self.folder / "bad.csv").exists())
        self.assertIn("lab.lua:4: ", done.stderr)
        return done.stderr

    def test_an_error_in_a_callback(self):
        self.assertIn("nil value", self.faulty("self.nothing()"))
        self.assertIn('did you mean "n"?', self.faulty("print(frame.N)"))
        self.assertIn('did you mean "time_s"?', self.faulty("self.o:write { tim_s = 1 }"))
        self.assertIn("delay_s", self.faulty("self.o:write { time_s = 0.1 }"))

    def test_an_endless_loop_even_under_pcall(self):
        self.assertIn("endless loop",
                      self.faulty("while true do pcall(function() while true do end end) end"))

    @plain_build_only
    def test_plain_lua_can_require_the_module(self):
        (self.folder / "lab.lua").write_text(
            'local entrain = require "entrain"; local rig = entrain.graph(); ' + RAMP + KEEP +
            "rig:keep { streams = rig:ramp { seconds = entrain.parameters { s = 1 }.s } }\n"
            "print(#rig:run().nodes.keep.rows)")
        done = subprocess.run(["lua5.4", "lab.lua", "s=2"], cwd=self.folder, capture_output=True,
                              text=True, env={**os.environ, "LUA_CPATH": f"{BUILD}/lua/?.so"})
        self.assertEqual(done.stdout, "200\n", done.stderr)
