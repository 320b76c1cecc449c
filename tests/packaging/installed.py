"""Uses an installed entrain as a lab would, with no checkout in reach. scripts/check-install runs
it: installed.py PREFIX [CLASS...]"""
import csv
import json
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import numpy as np
import soundfile as sf

PREFIX = Path(sys.argv.pop(1))
EXAMPLES = PREFIX / "share/entrain/examples"
OFFSET_S = 0.4


def installed(name):
    path, = PREFIX.rglob(name)
    return path


class Lab(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory(prefix="entrain-test-")
        self.addCleanup(scratch.cleanup)
        self.addCleanup(os.chdir, "/")
        os.chdir(scratch.name)

    def shell(self, command, status=0):
        environment = dict(os.environ, PATH=f"{PREFIX}/bin:{os.environ['PATH']}",
                           PKG_CONFIG_PATH=str(installed("entrain.pc").parent),
                           LUA_CPATH_5_4=str(installed("entrain.so").with_name("?.so")),
                           CMAKE_PREFIX_PATH=str(PREFIX), EXAMPLES=str(EXAMPLES))
        done = subprocess.run(["bash", "-ec", command], env=environment, text=True,
                              stdin=subprocess.DEVNULL, capture_output=True)
        self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        return done

    def simulate(self):
        Path("rig.lua").write_text(f'''local rig = require("entrain").graph()
            local room = rig:rig {{ duration_s = 20, offset_s = {OFFSET_S} }}
            rig:wav {{ stream = room.desk, path = "desk.wav" }}
            rig:wav {{ stream = room.belt, path = "belt.wav" }}
            print(rig:run().nodes.rig.offset_s)''')
        return float(self.shell("entrain run rig.lua").stdout)

    def rows(self, path):
        with open(path, newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))


class Whole(Lab):
    def test_the_demo_runs(self):
        files = json.loads(self.shell("entrain demo --out demo --json").stdout)["files"]
        self.assertLessEqual({".csv", ".entrain"}, {Path(file).suffix for file in files})
        self.assertTrue(all(Path(file).stat().st_size for file in files))

    def test_a_c_program_builds_with_pkg_config(self):
        offset_s = self.simulate()
        done = self.shell('''cc -Wall -Wextra -Werror "$EXAMPLES/program/align.c" -o align \\
                                 $(pkg-config --cflags --libs entrain)
                             ./align desk.wav belt.wav aligned.wav''')
        self.assertAlmostEqual(json.loads(done.stdout)["nodes"]["sync"]["offset_s"], offset_s, 3)
        self.assertGreater(sf.info("aligned.wav").duration, 15)

    def test_the_plug_in_builds_with_cmake_and_loads_in_entrain_and_in_plain_lua(self):
        sound = np.zeros(8000)
        sound[[1000, 1400, 6000]] = 1, -1, 1
        sf.write("take.wav", sound, 8000)
        self.shell('cmake -S "$EXAMPLES/plugin" -B build -G Ninja; cmake --build build')
        for i, runner in enumerate(("entrain run", "lua5.4")):
            self.shell(f'{runner} "$EXAMPLES/plugin/overloads.lua" out={i}.csv')
            self.assertEqual([tuple(map(float, row.values())) for row in self.rows(f"{i}.csv")],
                             [(0.125, 0.175), (0.75, 0.75)])

    def test_each_header_stands_alone_in_c_and_cpp(self):
        headers = sorted(installed("graph.h").parent.iterdir())
        self.assertGreater(len(headers), 3)
        for header in headers:
            for compiler in ("cc -x c -std=c17", "c++ -x c++"):
                self.shell(f"echo '#include <entrain/{header.name}>' | {compiler} -Wall -Werror "
                           "-fsyntax-only $(pkg-config --cflags entrain) -")

    def test_the_library_exports_only_its_own_names(self):
        names = self.shell(f"nm -D --defined-only -j '{installed('libentrain.so')}'").stdout.split()
        self.assertIn("entrain_graph_run", names)
        self.assertEqual([name for name in names if not name.startswith("entrain_")], [])

    def test_the_manual_page_has_the_commands_and_their_flags(self):
        done = self.shell(f"MANWIDTH=200 man --warnings -M '{PREFIX}/share/man' entrain")
        self.assertEqual(done.stderr, "")
        for words in ("entrain archive export", "--format wav|csv|xdf", "--force", "entrain sync"):
            self.assertIn(words, done.stdout)

    def test_bash_completes_commands_flags_choices_and_options(self):
        for line, wanted in (("rec", ["record"]), ("archive ''", ["export", "info", "verify"]),
                             ("archive export a --ra", ["--raw"]), ("record ''", []),
                             ("archive export a --format x", ["xdf"]), ("nodes repl", ["replay"]),
                             ("pitch --set replay.fr", ["replay.from_s="])):
            done = self.shell(f'''set +e; . '{PREFIX}/share/bash-completion/completions/entrain'
                COMP_WORDS=(entrain {line}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
                _entrain; echo "${{COMPREPLY[@]}}"''')
            self.assertEqual(done.stdout.split(), wanted)

    def test_editors_get_the_annotations(self):
        self.assertIn("---@class", installed("annotations/entrain.lua").read_text())


class Bare(Lab):
    """With every optional library off."""

    def test_it_links_none_of_them_and_says_so(self):
        needed = self.shell(f"objdump -p '{PREFIX}/bin/entrain' | grep NEEDED").stdout
        self.assertNotRegex(needed, "portaudio|serialport|rtmidi|liblo|cairo|civetweb")
        self.assertIn("-DENTRAIN_WITH_PORTAUDIO=ON",
                      self.shell("entrain record audio: --out a.entrain", status=1).stderr)

    def test_it_aligns_and_analyses_files(self):
        offset_s = self.simulate()
        self.shell('''entrain sync desk.wav belt.wav --out aligned
                      entrain voicemap desk.wav --with belt.wav --out map
                      entrain pitch desk.wav --out pitch.csv''')
        self.assertAlmostEqual(float(self.rows("aligned/belt_clock.csv")[0]["reference_s"]),
                               offset_s, 3)
        self.assertGreater(len(self.rows("map/desk_cycles.csv")), 1000)
        self.assertGreater(sum(float(row["fo_hz"]) > 0 for row in self.rows("pitch.csv")), 1000)


if __name__ == "__main__":
    unittest.main()
