"""How files are named changes nothing in them."""
import os
import subprocess

import numpy as np
import soundfile

from support import PROGRAM, read_table
from support.every_command import EveryCommandTest
from support.maps import needs_plots

AWKWARD = ("-Åsa: 1", "-bälte 50%d:2", "-ré sultats: 1")
LATIN_1 = tuple(os.fsdecode(name.encode("latin-1")) for name in ("Malmö", "bälte", "résultats"))


def numbers_in(value):
    """Every number of a summary but the sizes of files, which hold their names."""
    if isinstance(value, dict):
        return sorted(number for key, item in value.items() if "bytes" not in key
                      for number in numbers_in(item))
    if isinstance(value, list):
        return [number for item in value for number in numbers_in(item)]
    return [value] if isinstance(value, (int, float)) else []


class Paths(EveryCommandTest):
    def outcome(self, take, belt, out):
        """The summaries, and the results but for headings and pictures, which show names."""
        self.save_inputs(take, belt)
        summaries = self.run_all(take, belt, out)
        return summaries, sorted(data.partition(b"\n")[2] if name.endswith(".csv") else data
                                 for name, data in self.results(out).items()
                                 if not name.endswith((".png", ".svg")))

    @needs_plots
    def test_every_command(self):
        plain_summaries, plain = self.outcome("take", "belt", "out")
        self.assertGreater(len(plain), 20)
        for names in AWKWARD, LATIN_1:
            summaries, results = self.outcome(*names)
            self.assertTrue(results == plain)
            for command, summary in summaries.items():
                self.assertEqual(numbers_in(summary), numbers_in(plain_summaries[command]), command)
        self.assertIn("résultats/sync/bälte_clock.csv", summaries["sync"]["files"])

    def test_a_name_of_two_encodings_keeps_its_letters_in_json(self):
        self.save_inputs()
        summary = self.summary("classify", "take.wav:1", "--out", f"Åsa/{LATIN_1[0]}.csv")
        self.assertEqual(summary["files"], ["Åsa/Malmö.csv"])

    def test_names_that_look_like_options_or_devices(self):
        self.save_inputs()
        self.entrain("classify", "take.wav:1", "--out", "plain.csv")
        for name in "--force", "audio:1", "teensy:", "take:2", "http:x.wav":
            os.link(self.folder / "take.wav", self.folder / name)
            self.entrain("classify", "--out=--out", "--", f"{name}:1")
            self.assertEqual((self.folder / "--out").read_text(),
                             (self.folder / "plain.csv").read_text())
            (self.folder / "--out").unlink()

    def test_a_videos_name_means_nothing_to_ffmpeg(self):
        sound = np.random.default_rng(1).integers(-9999, 9999, 8000, dtype=np.int16)
        soundfile.write(self.folder / "a.wav", sound, 8000)
        subprocess.run("ffmpeg -v error -f lavfi -i color=s=16x16:d=1 -i a.wav -c:v ffv1 -c:a flac "
                       "a.mkv".split(), cwd=self.folder, check=True, stdin=subprocess.DEVNULL)
        for name in "-i", "concat:a.wav|a.wav", "pipe:0", "Åsa's \"$x\"; %03d *", LATIN_1[0]:
            os.link(self.folder / "a.mkv", self.folder / f"{name}.mkv")
            self.script('''local given = entrain.parameters { clip = "" }
                rig:wav { stream = entrain.open(rig, given.clip), path = "b.wav" }; rig:run()''',
                        f"clip={name}.mkv", "--force")
            np.testing.assert_equal(soundfile.read(self.folder / "b.wav", dtype="int16")[0], sound)


class StandardOutput(EveryCommandTest):
    """Never through /dev/stdout itself: a faulty program run by root would replace that link."""

    def setUp(self):
        super().setUp()
        self.save_inputs()
        self.entrain("classify", "take.wav:1", "--out", "plain.csv")
        self.table = (self.folder / "plain.csv").read_text()

    def redirected(self, mode, *arguments):
        with open(self.folder / "redirected.csv", mode) as file:
            return subprocess.run([PROGRAM, "classify", "take.wav:1", *arguments], cwd=self.folder,
                                  stdout=file, stderr=subprocess.PIPE, text=True)

    def test_a_pipe_or_a_file_gets_the_table_and_nothing_else(self):
        self.assertEqual(self.entrain("classify", "take.wav:1", "--out=/dev/fd/1").stdout,
                         self.table)
        self.assertIn("s of singing", self.redirected("w", "--out", "/dev/fd/1").stderr)
        self.assertEqual((self.folder / "redirected.csv").read_text(), self.table)
        self.entrain("classify", "take.wav:1", "--out", "/dev/fd/1", "--json", status=2)

    def test_a_link_to_it_is_not_replaced(self):
        (self.folder / "stdout").symlink_to("/dev/fd/1")
        self.assertEqual(self.redirected("w", "--out=stdout", "--force", "--quiet").returncode, 0)
        self.assertTrue((self.folder / "stdout").is_symlink())
        self.assertIn("singing", read_table(self.folder / "redirected.csv"))

    def test_a_file_that_is_appended_to_is_not_emptied(self):
        (self.folder / "redirected.csv").write_text("earlier\n")
        self.assertIn("already exists", self.redirected("a", "--out", "/dev/fd/1").stderr)
        self.assertEqual((self.folder / "redirected.csv").read_text(), "earlier\n")
