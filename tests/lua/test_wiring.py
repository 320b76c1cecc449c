"""Wrong wiring is refused before anything runs, with the node, the script line and the fix."""
import json

from support import ProgramTest
from support.lua_nodes import KEEP, RAMP

PASS = ('entrain.define { name = "pass", inputs = { { name = "signal", kind = "signal", '
        'mono = true } }, prepare = function(self) self:output("rows", { columns = { "time_s" } })'
        ' end, finish = function() print("ran") end }; ')


class Wiring(ProgramTest):
    def refused(self, body, *parts, arguments=()):
        done = self.script(RAMP + KEEP + PASS + body + "\nrig:run()", *arguments, status=2)
        self.assertEqual(len(done.stderr.splitlines()), 1, done.stderr)
        self.assertEqual(done.stdout, "")
        for part in parts:
            self.assertIn(part, done.stderr)

    def test_loop(self):
        self.refused(
            '\nrig:pass { name = "a", signal = "c" }\nrig:pass { name = "b", signal = "a" }'
            '\nrig:pass { name = "c", signal = "b" }',
            "lab.lua:3: b:",
            "a -> b -> c -> a",
            "remove one")

    def test_missing_input(self):
        self.refused("\n\nrig:pass {}", "lab.lua:3: pass:", '"signal" is missing', "add signal =")

    def test_two_clocks(self):
        self.refused('local a, b = rig:ramp { name = "desk" }, rig:ramp { name = "belt" }\n'
                     "rig:keep { streams = { a, b } }",
                     "lab.lua:2: keep:", "desk and belt", "different clocks", "rig:sync")

    def test_unknown_option(self):
        self.refused("\nrig:ramp { secnods = 1 }", "lab.lua:2: ramp:", 'did you mean "seconds"?')

    def test_option_without_its_unit(self):
        self.refused("rig:ramp { rate = 1 }", 'did you mean "rate_hz"?')

    def test_option_out_of_range(self):
        self.refused("\nrig:ramp { seconds = -1 }", "lab.lua:2: ramp:", "use 0 to 1000000")

    def test_option_of_the_wrong_kind(self):
        self.refused('rig:ramp { seconds = "1,5" }', "decimal point")
        self.refused("rig:ramp { seconds = { 1, 2 } }", "not a list")
        self.refused("rig:ramp { seconds = rig:ramp {} }", "not a stream")

    def test_unknown_type(self):
        self.refused("\nrig:rmap {}", "lab.lua:2:", 'did you mean "ramp"?')

    def test_unknown_channel(self):
        self.refused("local r = rig:ramp {}\nrig:keep { streams = r.sigal }",
                     "lab.lua:2: keep:", 'did you mean "signal"?')
        self.refused("rig:keep { streams = rig:ramp {}[3] }", "choose from t, n")

    def test_wrong_kind_of_stream(self):
        self.refused("rig:pass { signal = rig:pass { signal = rig:ramp {}.t } }", "takes a signal")
        self.refused("rig:pass { signal = rig:ramp {} }", "one channel", "ramp[1]")

    def test_same_name_twice(self):
        self.refused(
            'rig:ramp { name = "a" }\nrig:ramp { name = "a" }',
            "lab.lua:2:",
            "another name")

    def test_a_misspelt_device_does_not_drop_out_of_a_list(self):
        self.refused("local desk = rig:ramp {}\nrig:keep { streams = { desk, blet } }",
                     'lab.lua:2: "blet"', "spelling")
        self.refused("local none; rig:keep { streams = { none, rig:ramp {} } }", "item 1")

    def test_dot_for_colon(self):
        self.refused("rig.ramp {}", "with a colon")

    def test_stream_of_another_graph(self):
        self.refused("rig:keep { streams = entrain.graph():ramp {} }", "another graph")

    def test_set_that_fits_nothing(self):
        self.refused("rig:ramp {}", 'did you mean "ramp"?', arguments=["--set", "rmap.seconds=1"])
        self.refused("rig:ramp {}", 'did you mean "seconds"?', arguments=["--set", "ramp.second=1"])

    def test_set_overrules_the_script_and_a_name_overrules_a_type(self):
        done = self.script(RAMP + KEEP + """
            for _, name in ipairs { "a", "b" } do
                local ramp = rig:ramp { name = name, seconds = 9 }
                rig:keep { name = "keep_" .. name, streams = ramp }
            end
            rig:run()""", "--set", "a.seconds=0.03", "--set", "ramp.seconds=0.05", "--json")
        nodes = json.loads(done.stdout)["nodes"]
        self.assertEqual([len(nodes[name]["rows"]) for name in ("keep_a", "keep_b")], [3, 5])

    def test_check_runs_nothing(self):
        (self.folder / "lab.lua").write_text(
            'local entrain = require "entrain"; local rig = entrain.graph(); ' + RAMP + PASS +
            'local r = rig:ramp {}; rig:pass { signal = r.t }\n'
            'rig:csv { stream = r, path = "out/x.csv" }; rig:run(); print("after")')
        self.assertEqual(self.entrain("check", "lab.lua").stdout,
                         "lab.lua is ready to run: 3 nodes, wired correctly.\n")
        self.assertFalse((self.folder / "out").exists())
