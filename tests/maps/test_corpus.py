"""voicemap on many files."""
import os
import pty
import re
import shutil
import subprocess
import unittest

from support import PROGRAM, ROOT, ProgramTest, read_table
from support.maps import read_map, write_take

NOTES = {"anna/take.wav": 57, "bo/take.wav": 60, "bo/-å: =1.flac": 64}


class Corpus(ProgramTest):
    def setUp(self):
        super().setUp()
        for name, midi in NOTES.items():
            write_take(self.folder / "takes" / name, hz=440 * 2 ** ((midi - 69) / 12), seconds=0.6)
        self.out = self.folder / "out"

    def corpus(self, *arguments, **options):
        return self.summary("voicemap", *arguments, "--out", "out", "--plots", "none", **options)

    def tally(self, *arguments, **options):
        summary = self.corpus("takes", *arguments, **options)
        return summary["analysed"], summary["skipped"], summary["failed"]

    def note_of(self, name):
        cells = read_map(self.out / f"{name}_VRP.csv")
        return max(cells, key=lambda place: cells[place]["Total"])[0]

    def test_a_bad_file_is_reported_and_the_rest_go_on(self):
        (self.folder / "bad.wav").write_text("no sound")
        done = self.entrain("voicemap", "bad.wav", "takes", "gone.wav", "--out", "out", "--jobs", 2,
                            "--plots", "none", status=1)
        self.assertEqual(len(re.findall("^entrain: .*(bad|gone).wav", done.stderr, re.M)), 2)
        self.assertIn("3 analysed, 0 already done, 2 failed", done.stdout)
        table = read_table(self.out / "summary.csv")
        self.assertEqual(table["file"], ["bad.wav", "takes/anna/take.wav", "takes/bo/-å: =1.flac",
                                         "takes/bo/take.wav", "gone.wav"])
        self.assertEqual(list(table["status"]), [1, 0, 0, 0, 1])
        self.assertEqual([bool(error) for error in table["error"]], [1, 0, 0, 0, 1])
        cycles = read_table(self.out / "anna_take_cycles.csv")
        self.assertEqual(table["cycles"][1], len(cycles["midi"]))
        self.assertEqual([self.note_of(name) for name in ("anna_take", "bo_take", "-å: =1")],
                         list(NOTES.values()))

    def test_a_folder_s_files_of_unknown_kinds_are_told_of(self):
        for name in "x.bwf", "y.raw", "z.mov", "notes.txt":
            shutil.copy(self.folder / "takes/bo/take.wav", self.folder / "takes" / name)
        summary = self.corpus("takes")
        self.assertEqual(summary["analysed"], 4)
        self.assertIn("takes/y.raw and 1 more", summary["warnings"][0])

    def test_each_take_comes_out_as_it_would_alone(self):
        settings = "--plots", "none", "--set", "fonadyn.clusters=3"
        self.entrain("voicemap", "takes", "--out", "out", "--jobs", 3, *settings)
        self.entrain("voicemap", "takes/bo/take.wav", "--out", "alone", *settings)
        for path in (self.folder / "alone").iterdir():
            if path.suffix == ".csv":
                self.assertEqual(path.read_bytes(), (self.out / f"bo_{path.name}").read_bytes())
        self.assertNotIn("Cluster 4", (self.out / "bo_take_VRP.csv").read_text())

    def test_a_rerun_skips_only_what_is_done_and_unchanged(self):
        self.assertEqual(self.tally(), (3, 0, 0))
        table = (self.out / "summary.csv").read_bytes()
        self.assertIn("--resume", self.corpus("takes", status=1)["error"])
        self.assertEqual(self.tally("--resume"), (0, 3, 0))
        self.assertEqual((self.out / "summary.csv").read_bytes(), table)

        write_take(self.folder / "takes/anna/take.wav", hz=440, seconds=0.7)
        (self.out / "bo_take_VRP.csv").unlink()
        self.assertEqual(self.tally("--resume", status=1), (0, 1, 2))  # nothing is overwritten
        self.assertEqual(self.note_of("anna_take"), 57)
        self.assertEqual(self.tally("--resume", "--force"), (2, 1, 0))
        self.assertEqual((self.note_of("anna_take"), self.note_of("bo_take")), (69, 60))
        self.assertEqual(self.tally("--resume", "--force", "--set", "fonadyn.seed=3"), (3, 0, 0))

    def test_a_take_keeps_its_name_when_a_namesake_joins(self):
        self.corpus("takes/anna")
        self.assertEqual(self.tally("--resume"), (2, 1, 0))
        self.assertEqual((self.note_of("take"), self.note_of("bo_take")), (57, 60))

    def test_namesakes_in_one_folder_and_a_file_given_twice(self):
        write_take(self.folder / "takes/anna/Take.flac", hz=440, seconds=0.6)
        summary = self.corpus("takes/anna", "./takes/anna/take.wav")
        self.assertIn("given twice", summary["warnings"][0])
        self.assertEqual((self.note_of("take_wav"), self.note_of("Take_flac")), (57, 69))

    def test_a_mistake_in_the_command_stops_the_run(self):
        for flags in ["--set", "fonadyn.clusterz=3"], ["--egg", "a.wav"], ["--jobs", "0"], ["-"]:
            self.corpus("takes", *flags, status=2)
            self.assertEqual(list(self.out.glob("*")), [])

    def test_a_terminal_gets_a_progress_bar(self):
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        subprocess.run([PROGRAM, "voicemap", "takes", "--out", "out", "--plots", "none"],
                       check=True, cwd=self.folder, stdout=subprocess.DEVNULL, stderr=terminal)
        os.close(terminal)
        self.assertRegex(os.read(screen, 4096).decode(), r"\[#+\.+\] +33% +1 of 3 files")

    @unittest.skipUnless(shutil.which("parallel"), "GNU parallel is not installed")
    def test_the_manuals_commands_for_gnu_parallel(self):
        manual = (ROOT / "docs" / "voice-maps.md").read_text(encoding="utf-8")
        commands = re.search(r"```sh\n(parallel .*?)```", manual, re.S)[1]
        (self.folder / "takes/bo/take.wav").rename(self.folder / "takes/bo.wav")
        (self.folder / "takes/anna/take.wav").rename(self.folder / "takes/anna.wav")
        shutil.rmtree(self.folder / "takes/bo")
        self.entrain("voicemap", "takes/anna.wav", "--out", ".", "--name", "lab", "--plots", "none")
        environment = dict(os.environ, PATH=f"{PROGRAM.parent}:{os.environ['PATH']}",
                           HOME=str(self.folder))
        done = subprocess.run(["bash", "-ec", commands], cwd=self.folder, env=environment,
                              capture_output=True, text=True, stdin=subprocess.DEVNULL)
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertIn("0 analysed, 2 already done", done.stdout)
        maps = [read_map(self.folder / f"{name}_VRP.csv")
                for name in ("results/anna", "results/bo", "all")]
        totals = [sum(cell["Total"] for cell in cells.values()) for cells in maps]
        self.assertEqual(totals[0] + totals[1], totals[2])
        self.assertGreater(min(totals), 100)
