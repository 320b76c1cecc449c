"""Samples that are NaN or infinite become a gap that is reported, and reach no result."""
import numpy as np
import soundfile

from support import read_table
from support.every_command import KEYS, EveryCommandTest, commands, take_and_belt
from support.two_clocks import RATE

READERS = ("sync", "voicemap", "pitch", "midi", "classify", "record", "run")


class NotANumber(EveryCommandTest):
    def setUp(self):
        super().setUp()
        self.take, belt = take_and_belt()
        self.take[[0, -1]] = np.inf
        self.take[RATE:RATE + 100, 0] = np.nan
        self.take[3 * RATE, 1] = -np.inf
        belt[15000:15010, 1] = np.nan
        self.save_inputs(sounds=(self.take, belt))

    def check(self, source, words, **options):
        for command in READERS:
            arguments = [word.replace("take.wav", source) for word in commands()[command]]
            self.assertRegex("\n".join(self.summary(*arguments, **options)["warnings"]), words,
                             command)
        self.entrain(*commands()["archive export"])
        for name, data in self.results().items():
            if name.endswith(".csv"):
                self.assertNotRegex(data.decode(), r"(?i)\b(nan|inf)", name)
            elif name.endswith((".wav", ".aiff")):
                self.assertTrue(np.isfinite(soundfile.read(self.folder / "out" / name)[0]).all())

        gaps = read_table(self.folder / "out/export/gaps.csv")
        spans = np.c_[gaps["from_s"], gaps["to_s"]][[name != "belt" for name in gaps["stream"]]]
        np.testing.assert_allclose(spans * RATE, [[0, 1], [RATE, RATE + 100],
                                                  [3 * RATE, 3 * RATE + 1],
                                                  [5 * RATE - 1, 5 * RATE]], atol=0.02)
        # What follows a gap is analysed as ever.
        track = read_table(self.folder / "out/pitch.csv")
        middles = track["time_s"].searchsorted(0.3 + 0.5 * np.arange(len(KEYS)))
        np.testing.assert_allclose(69 + 12 * np.log2(track["fo_hz"][middles] / 440), KEYS, atol=0.5)

    def test_in_a_sound_file(self):
        self.check("take.wav", "take.wav holds NaN or infinite.* 4 gaps of 103 frames")

    def test_on_standard_input(self):
        self.check("-", "103 of 80000 frames .* 4 gaps",
                   input=(self.folder / "take.wav").read_bytes())

    def test_in_a_table(self):
        np.savetxt(self.folder / "take.csv", np.c_[np.arange(len(self.take)) / RATE, self.take],
                   "%.9g", ",", header="time_s,voice,egg", comments="")
        self.check("take.csv", "take.csv .*103 samples in 4 gaps")

    def test_in_training(self):
        soundfile.write(self.folder / "other.wav", take_and_belt()[0], RATE)
        summary = self.summary("train", "--speech", "other.wav", "--singing", "take.wav",
                               "--out", "model.json")
        self.assertRegex("\n".join(summary["warnings"]), "take.wav holds NaN or infinite.* 102 ")
        self.assertNotRegex((self.folder / "model.json").read_text(), r"(?i)\b(nan|inf|null)\b")
