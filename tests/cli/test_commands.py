"""The command line itself: help, wrong usage, and the care taken over output files."""
import json
import os
import pty
import re
import signal
import subprocess
import time

from support import PROGRAM, ROOT, ProgramTest
from support.lua_nodes import RAMP

WRITE = RAMP + 'rig:csv { stream = rig:ramp { seconds = %g }, path = "%s" }; rig:run()'


class Usage(ProgramTest):
    def test_every_command_has_help_with_an_example(self):
        names = re.findall(r"^  ([a-z-]+(?: [a-z-]+)?)  ", self.entrain("--help").stdout, re.M)
        self.assertLessEqual({"run", "check", "nodes", "demo", "map merge"}, set(names))
        for name in names:
            text = self.entrain(*name.split(), "--help").stdout
            self.assertRegex(text, rf"Example:\n  .*entrain {name}")

    def test_wrong_usage_is_one_line_and_status_2(self):
        for words, part in ((["nodse"], 'did you mean "nodes"?'),
                            (["map"], "choose from"),
                            (["run"], "entrain run SCRIPT.lua"),
                            (["nodes", "a", "b"], "too many"),
                            (["nodes", "--jsno"], 'did you mean "--json"?'),
                            (["nodes", "--seconds"], "needs its N"),
                            (["nodes", "--seconds", "1,5"], "decimal point"),
                            (["nodes", "--set", "x"], "NODE.OPTION=VALUE"),
                            (["nodes", "cvs"], 'did you mean "csv"?')):
            stderr = self.entrain(*words, status=2).stderr
            self.assertIn(part, stderr)
            self.assertEqual(len(stderr.splitlines()), 1)

    def test_a_failure_is_json_too(self):
        summary = self.summary("run", "absent.lua", status=1)
        self.assertEqual(summary["status"], 1)
        self.assertIn("absent.lua", summary["error"])

    def test_the_node_reference_is_current(self):
        self.assertEqual(
            (ROOT / "docs/nodes.md").read_text(),
            self.entrain(
                "nodes",
                "--markdown").stdout,
            "run: build/entrain nodes --markdown > docs/nodes.md")

    def test_every_node_and_option_has_help(self):
        for node in self.summary("nodes")["nodes"]:
            for entry in [node, *node["inputs"], *node["outputs"], *node["options"]]:
                self.assertTrue(entry.get("help"), (node["name"], entry["name"]))

    def test_progress_is_drawn_only_on_a_terminal(self):
        self.assertEqual(self.script(WRITE % (0.4, "a.csv"), "--realtime").stderr, "")
        screen, terminal = pty.openpty()
        subprocess.run([PROGRAM, "run", "lab.lua", "--realtime", "--force", "--set",
                       "graph.block=1"], cwd=self.folder, stderr=terminal, check=True)
        os.close(terminal)
        self.assertIn(b"0:00:00", os.read(screen, 4096))
        os.close(screen)


class Files(ProgramTest):
    def names(self):
        return sorted(str(path.relative_to(self.folder)) for path in self.folder.rglob("*"))

    def test_folders_are_made_and_files_listed(self):
        done = self.script(WRITE % (1, "ä b/c/a.csv"), "--json")
        self.assertEqual(json.loads(done.stdout)["files"], ["ä b/c/a.csv"])
        self.assertEqual(self.names(), ["lab.lua", "ä b", "ä b/c", "ä b/c/a.csv"])

    def test_nothing_is_overwritten_without_force(self):
        (self.folder / "a.csv").write_text("precious")
        self.assertIn("--force", self.script(WRITE % (1, "a.csv"), status=1).stderr)
        self.assertEqual((self.folder / "a.csv").read_text(), "precious")
        self.script(WRITE % (1, "a.csv"), "--force")
        self.assertIn("time_s", (self.folder / "a.csv").read_text())

    def test_an_input_is_never_overwritten(self):
        self.script(RAMP + 'rig:wav { stream = rig:ramp {}, path = "a.wav" }; rig:run()')
        done = self.script('rig:wav { stream = rig:file { path = "a.wav" }, path = "./a.wav" }; '
                           "rig:run()", "--force", status=2)
        self.assertIn("is read by", done.stderr)

    def test_a_place_that_cannot_be_written(self):
        for path in ("lab.lua/a.csv", "/proc/entrain/a.csv"):
            stderr = self.script(WRITE % (1, path), status=1).stderr
            self.assertIn("cannot write", stderr)
            self.assertEqual(len(stderr.splitlines()), 1)

    def test_a_failed_run_leaves_no_result_and_keeps_the_earlier_one(self):
        (self.folder / "a.csv").write_text("precious")
        self.script(RAMP + 'local r = rig:ramp { seconds = 100 }\n'
                    'for _, path in ipairs { "a.csv", "new/b.csv", "/dev/full" } do\n'
                    "rig:csv { stream = r, path = path } end; rig:run()", "--force", status=1)
        self.assertEqual(self.names(), ["a.csv", "lab.lua"])
        self.assertEqual((self.folder / "a.csv").read_text(), "precious")

    def interrupted(self, *arguments):
        self.script(WRITE % (1, "out/a.csv"), "--set", "graph.dry_run=true", status=2)
        process = subprocess.Popen([PROGRAM,
                                    "run",
                                    "lab.lua",
                                    "--set",
                                    "ramp.seconds=1e6",
                                    *arguments],
                                   cwd=self.folder,
                                   stderr=subprocess.DEVNULL)
        while process.poll() is None and not (self.folder / "out").exists():
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        return process.wait(60)

    def test_ctrl_c_on_files_leaves_nothing(self):
        self.assertEqual(self.interrupted(), 1)
        self.assertEqual(self.names(), ["lab.lua"])

    def test_ctrl_c_live_keeps_what_there_is(self):
        self.assertEqual(self.interrupted("--realtime"), 0)
        self.assertEqual(self.names(), ["lab.lua", "out", "out/a.csv"])
