"""A German locale, with its decimal comma, changes nothing: in the program, in Lua, or in C."""
import json
import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from support import BUILD, ROOT, plain_build_only, read_table
from support.every_command import EveryCommandTest
from support.maps import needs_plots

LAB = """
local entrain = require "entrain"
local given = entrain.parameters { out = "", host = "", lowpass_hz = 1.0 }
assert(os.setlocale(given.host))
assert(tostring(0.5) == (given.host == "C" and "0.5" or "0,5"))
assert(entrain.parameters { out = "", host = "", lowpass_hz = 1.0 }.lowpass_hz == 12.5)
entrain.define { name = "scaled", inputs = { { name = "rows" } },
    options = { { name = "by", default = 0.25, min = 0.125, max = 1.5 },
                { name = "plus", default = { 1.5, 2.5 } } },
    prepare = function(self) self.out = self:output("out", { columns = { "time_s", "y" } }) end,
    on_row = function(self, row)
        self.out:write { y = row.x * self.options.by + self.options.plus[2] }
    end,
    finish = function(self) self:report("half", 0.5) end }
local rig = entrain.graph { seconds = 4.5 }
local take, belt = rig:file { path = "take.wav" }, rig:file { path = "belt.wav" }
local worn = rig:sync { reference = take[1], device = belt }
local fona = rig:fonadyn { voice = take[1], egg = take[2] }
local map = rig:voice_map { cycles = fona.cycles }
local function at(name) return given.out .. "/" .. name end
rig:csv { stream = worn.clock, path = at "clock.csv" }
rig:csv { stream = fona.cycles, path = at "cycles.csv" }
rig:csv { stream = rig:scaled { rows = rig:table { path = "x.csv" } }, path = at "scaled.csv" }
rig:csv { stream = rig:envelope { signal = belt, lowpass_hz = given.lowpass_hz },
          path = at "level.csv" }
rig:vrp { cells = map, path = at "map.csv" }
rig:map_plot { cells = map, layer = "qci", path = at "map.svg" }
rig:xdf { streams = { worn, fona.cycles }, path = at "all.xdf" }
rig:archive { streams = { belt, worn.clock }, full_scale_db = 111.25, path = at "all.entrain" }
assert(rig:run().nodes.scaled.half == 0.5)
assert(tostring(0.5) == (given.host == "C" and "0.5" or "0,5"), "the host's locale is left alone")
"""

# The example program, in a host that has taken up the user's locale.
HOST = """
#include <locale.h>
#define main example
#include "examples/program/align.c"
#undef main
int main(int count, char **arguments)
{
    if (!setlocale(LC_ALL, ""))
        return 99;
    int status = example(count, arguments);
    fprintf(stderr, "%g", 0.5);
    return status;
}
"""


@unittest.skipUnless(shutil.which("localedef") and Path("/usr/share/i18n/locales/de_DE").exists(),
                     "the sources of locales are not installed")
class German(EveryCommandTest):
    @classmethod
    def setUpClass(cls):
        locales = tempfile.TemporaryDirectory(prefix="entrain-test-")
        cls.addClassCleanup(locales.cleanup)
        subprocess.run(["localedef", "-i", "de_DE", "-f", "UTF-8", f"{locales.name}/de_DE.UTF-8"],
                       check=True)
        cls.german = {**os.environ, "LOCPATH": locales.name, "LC_ALL": "de_DE.UTF-8",
                      "LUA_CPATH": f"{BUILD}/lua/?.so"}

    def setUp(self):
        super().setUp()
        self.save_inputs()

    @needs_plots
    def test_every_command(self):
        plain = self.run_all(), self.results()
        shutil.rmtree(self.folder / "out")
        summaries = self.run_all(env=self.german)
        self.assertEqual([name for name, data in self.results().items() if data != plain[1][name]],
                         [])
        for command in "sync", "voicemap", "pitch", "midi", "classify", "run":
            self.assertEqual(summaries[command], plain[0][command])

    def check_script(self, *interpreter):
        (self.folder / "lab.lua").write_text(LAB)
        (self.folder / "x.csv").write_text("time_s,x\n0.5,1.5\n1.25,3\n4,-2\n")
        for out, host in ("plain", "C"), ("german", "de_DE.UTF-8"):
            done = subprocess.run([*interpreter, "lab.lua", f"out={out}", f"host={host}",
                                   "lowpass_hz=12.5"], cwd=self.folder, env=self.german,
                                  capture_output=True, text=True)
            self.assertEqual(done.returncode, 0, done.stderr)
        plain, german = self.results("plain"), self.results("german")
        self.assertEqual(len(plain), 7)
        self.assertEqual([name for name in plain if german[name] != plain[name]], [])
        self.assertEqual(list(read_table(self.folder / "german/scaled.csv")["y"]), [2.875, 3.25, 2])
        belt = self.summary("archive", "info", "german/all.entrain")["streams"][0]
        self.assertEqual(belt["annotations"]["full_scale_db"], "111.25")

    @needs_plots
    def test_a_script_that_sets_it(self):
        self.check_script(BUILD / "entrain", "run")

    @plain_build_only
    @needs_plots
    def test_plain_lua_that_sets_it(self):
        self.check_script("lua5.4")

    @plain_build_only
    def test_a_c_program_that_sets_it(self):
        subprocess.run(["cc", "-x", "c", "-", "-o", self.folder / "host", f"-I{ROOT}",
                        f"-I{ROOT}/include", f"-L{BUILD}", f"-Wl,-rpath,{BUILD}", "-lentrain"],
                       input=HOST, text=True, check=True)
        outcomes, aligned = [], self.folder / "aligned.wav"
        for name, half in ("C", "0.5"), ("de_DE.UTF-8", "0,5"):
            done = subprocess.run(["./host", "take.wav", "belt.wav", aligned], cwd=self.folder,
                                  env={**self.german, "LC_ALL": name}, capture_output=True,
                                  text=True)
            self.assertEqual((done.returncode, done.stderr), (0, half))
            outcomes.append((json.loads(done.stdout), aligned.read_bytes()))
            aligned.unlink()
        self.assertAlmostEqual(outcomes[1][0]["nodes"]["sync"]["offset_s"], 0.3, delta=0.001)
        self.assertTrue(outcomes[0] == outcomes[1])
