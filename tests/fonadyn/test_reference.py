"""Real recordings, and FonaDyn's own results."""
import numpy as np
import soundfile as sf

from support import SHARED, needs_shared, plain_build_only, shared_tool
from support.voices import VoicemapTest, settings, steady

EGG, FONADYN = SHARED / "data" / "egg", SHARED / "data" / "fonadyn"
SINGER_TARGETS = {"found": 0.99, "accepted": 0.95, "same_cluster": 0.92,
                  "pitch_within_quarter_tone": 0.98, "level_within_1db": 0.95}


@needs_shared
class Reference(VoicemapTest):
    def test_cycles_match_the_closures_that_praat_finds(self):
        for name, more, egg_channel, target in (
                ("DB-cresc-a-D4-m1", ["--egg", EGG / "DB-cresc-a-D4-m1.egg"], 1, 0.99),
                ("talam_sen_1_mis", [], 1, 0.99), ("M11_disyll_stereo", [], 2, 0.96)):
            for detector in "phase", "peak":
                with self.subTest(name=name, detector=detector):
                    self.analyse(EGG / f"{name}.wav", *more, *settings(detector=detector))
                    self.assertEqual((self.figures["egg_channel"], self.figures["polarity"]),
                                     (egg_channel, "upright"))
                    score = shared_tool("score.py", "cycles", EGG / f"{name}_closures.txt",
                                        self.result("cycles.csv"))
                    self.assertGreaterEqual(score["identified"], target)

    def test_the_calibration_tones(self):
        table = self.analyse(FONADYN / "tones_Voice_EGG.wav")
        cells = np.loadtxt(self.result("VRP.csv"), delimiter=";", skiprows=1)[:, :2]
        pitches = np.round(69 + 12 * np.log2(np.arange(100, 900, 100) / 440))
        self.assertEqual(cells.tolist(), [[midi, 114] for midi in pitches])
        self.assertEqual(self.figures["breaks"], 0)
        for second in range(1, 8):
            tone = steady(table, second + 0.1, second + 0.9)
            for name, expected in ("crest", 1.414), ("qci", 0.318), ("qdelta", 2):
                self.assert_near(tone[name] / expected, 1, 0.03)

    def test_creak(self):
        table = self.analyse(EGG / "AperiodicCreak_F12_AUD.wav", "--egg",
                             EGG / "AperiodicCreak_F12_EGG.wav", "--also=all")
        creak = steady(table, 0.6, 0.8)
        self.assertGreater(len(creak["time_s"]), 10)
        self.assertLess(creak["accepted"].mean(), 0.2)
        self.assertGreater(steady(table, 0.15, 0.3)["accepted"].mean(), 0.8)

    def test_single_channels_are_told_apart(self):
        voices = [*SHARED.glob("data/s*ing/*.wav"), *SHARED.glob("data/speech/*.wav"),
                  EGG / "DB-cresc-a-D4-m1.wav", EGG / "AperiodicCreak_F12_AUD.wav"]
        eggs = [EGG / "DB-cresc-a-D4-m1.egg", EGG / "AperiodicCreak_F12_EGG.wav"]
        for path in voices + eggs:
            alone = self.folder / path.name
            alone.symlink_to(path)
            self.analyse(alone, "--seconds=8")
            alone.unlink()
            self.assertEqual("egg_channel" in self.figures, path in eggs, path)

    @plain_build_only
    def test_the_singer_at_three_rates_and_swapped_and_inverted(self):
        centroids = "--clusters-from", FONADYN / "test_cEGG.csv"
        for rate in 96000, 48000, 44100:
            shared_tool("singer.py", self.folder, "--rate", rate)
            self.analyse("singer_Voice_EGG.wav", *centroids)
            scores = shared_tool("score.py", "singer", self.folder / "singer_truth.csv",
                                 self.result("cycles.csv"))
            for name, target in SINGER_TARGETS.items():
                self.assertGreaterEqual(scores[name], target, (name, rate))
        expected = self.result("cycles.csv").read_bytes()
        take = sf.read(self.folder / "singer_Voice_EGG.wav")[0]
        for other in take[:, ::-1], take * [1, -1]:
            self.analyse(self.save("other_Voice_EGG.wav", other), *centroids)
            self.assertTrue(self.result("cycles.csv").read_bytes() == expected)
