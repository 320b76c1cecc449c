"""classify and train, on voices made here in another way than those that the models learnt from."""
import json

import numpy as np
from scipy import signal

from support import ROOT, SHARED, needs_shared, plain_build_only, read_table
from support.streams import StreamTest

RATE = 16000


def voice(midi, loudness):
    phase = np.cumsum(440 * 2 ** ((midi - 69) / 12)) / RATE
    source = sum(np.sin(2 * np.pi * k * phase) / k for k in range(1, 12))
    hiss = np.random.default_rng(0).normal(0, 1e-4, len(midi))
    return 0.05 * loudness * signal.lfilter([1], [1, -1.6, 0.7], source) / 10 + hiss


def song(seconds, key=55):
    time = np.arange(seconds * RATE) / RATE
    notes = np.array([0, 4, 7, 5, 2])[(time / 0.7).astype(int) % 5]
    return voice(key + notes + 0.2 * np.sin(11 * np.pi * time), time % 2.8 > 0.3)


def talk(seconds, key=50):
    time = np.arange(seconds * RATE) / RATE
    turns = np.random.default_rng(key).normal(0, 2.5, seconds * 7 + 1)
    syllables = np.clip(np.sin(2 * np.pi * 4.5 * time) + 0.6, 0, None) * (time % 2 < 1.7)
    return voice(key + np.interp(time * 7, np.arange(len(turns)), turns), syllables)


class ClassifierTest(StreamTest):
    def classify(self, source, *options):
        self.entrain("classify", source, "--out", "c.csv", "--force", *options)
        return read_table(self.folder / "c.csv")

    def share_sung(self, table, from_s=0, to_s=np.inf):
        rows = (table["voiced"] == 1) & (table["time_s"] >= from_s) & (table["time_s"] < to_s)
        self.assertGreater(rows.sum(), 10)
        return (table["singing"][rows] >= 0.5).mean()


class Classify(ClassifierTest):
    def test_it_follows_a_change_from_speech_to_song_and_back(self):
        self.sound("a.wav", np.r_[talk(6), song(6), talk(6)], RATE)
        for options in ([], ["--causal"]):
            table = self.classify("a.wav", *options)
            self.assertEqual(list(table), ["time_s", "voiced", "singing"])
            self.assertLess(self.share_sung(table, 0, 5), 0.05)
            self.assertGreater(self.share_sung(table, 7.5, 11), 0.95)
            self.assertLess(self.share_sung(table, 13.5), 0.05)

    def test_with_hindsight_singing_is_known_from_its_first_moment(self):
        self.sound("a.wav", song(3), RATE)
        table = self.classify("a.wav")
        self.assertEqual(self.share_sung(table), 1)
        self.assertAlmostEqual(table["time_s"][table["voiced"] == 1][0], 0.3, delta=0.051)

    def test_causal_rows_depend_neither_on_what_follows_nor_on_blocks(self):
        self.sound("a.wav", signal.resample_poly(np.r_[talk(2), song(2)], 441, 160), 44100)
        whole = self.table_at_any_block_size(
            'rig:classify { voice = rig:file { path = "a.wav" }, causal = true }')
        part = self.classify("a.wav", "--causal", "--seconds", "2.83")
        self.assertEqual(len(part["singing"]), 56)
        self.assert_near(part["singing"], whole["singing"][:56], 0)

    def test_silence_noise_and_hum_are_not_voiced(self):
        time = np.arange(3 * RATE) / RATE
        for sound in (0 * time, np.random.default_rng(1).normal(0, 0.1, len(time)),
                      0.1 * signal.sawtooth(100 * np.pi * time), 0.1 * np.sin(240 * np.pi * time)):
            self.sound("a.wav", sound, RATE)
            table = self.classify("a.wav")
            self.assertEqual(table["voiced"][10:].sum(), 0)

    def test_the_gate_plays_song_and_not_speech(self):
        self.sound("a.wav", np.r_[talk(6), np.zeros(RATE), song(6)], RATE)
        onsets = {}
        for gate in ((), ("--gate",)):
            self.entrain("midi", "a.wav", "--notes", "n.csv", "--force", *gate)
            onsets[gate] = read_table(self.folder / "n.csv")["onset_s"]
        self.assertGreater((onsets[()] < 6).sum(), 10)
        self.assert_near(onsets["--gate",], onsets[()][onsets[()] > 6], 0.1)

    def test_a_wrong_model_gets_one_line(self):
        self.sound("a.wav", song(1), RATE)
        good = json.loads((ROOT / "analyses/classifier/assets/mfcc.json").read_text())
        for text, words in [("RIFF", "not a whole"), (json.dumps(good)[:999], "not a whole"),
                            (json.dumps({**good, "version": 2}), "later entrain"),
                            (json.dumps({**good, "features": "stability"}), "damaged"),
                            (json.dumps({**good, "deviation": [0] * 20}), "damaged"),
                            (json.dumps({**good, "output_bias": [1e300]}), "damaged")]:
            self.text("m.json", text)
            self.assertIn(words, self.refusal(
                'rig:classify { voice = rig:file { path = "a.wav" }, model = "m.json" }'))

    @needs_shared
    @plain_build_only
    def test_real_voices_that_it_never_heard(self):
        def share(*patterns):
            facts = [self.summary("classify", path, "--out", "c.csv", "--force")
                     for pattern in patterns for path in (SHARED / "data").glob(pattern)]
            return sum(x["singing_s"] for x in facts) / sum(x["voiced_s"] for x in facts)

        self.assertGreater(share("singing/*.wav", "sight-singing/*.flac", "egg/*.egg"), 0.9)
        self.assertLess(share("speech/*"), 0.1)


class Train(ClassifierTest):
    def setUp(self):
        super().setUp()
        for folder, make in (("talk, é", talk), ("song", song)):
            (self.folder / folder / "inner").mkdir(parents=True)
            self.sound(f"{folder}/a.wav", make(4, 48), RATE)
            self.sound(f"{folder}/inner/b.FLAC", make(4, 56), RATE, "PCM_16")
            self.text(f"{folder}/notes.txt", "not a recording")
            self.sound(f"other {folder}.wav", make(4, 52), RATE)

    def test_a_model_learns_the_labels_that_it_is_given(self):
        """With the folders exchanged, so that only what was learnt can pass."""
        found = self.summary("train", "--speech", "song", "--singing", "talk, é", "--out", "m.json",
                             "--test-speech", "other song.wav",
                             "--test-singing", "other talk, é.wav")
        self.assertGreater(found["balanced_accuracy"], 0.95)
        self.assertLess(self.share_sung(self.classify("other song.wav", "--model", "m.json")), 0.05)

    @plain_build_only
    def test_the_published_network_is_20_40_1_and_its_training_repeats(self):
        for name in ("a.json", "b.json"):
            found = self.summary("train", "--synthetic", 6, "--features", "mfcc", "--out", name)
        self.assertNotIn("balanced_accuracy", found)
        a, b = (json.loads((self.folder / name).read_text()) for name in ("a.json", "b.json"))
        self.assertEqual(a, b)
        self.assertEqual([len(a[key]) for key in ("mean", "hidden_biases", "output_bias")],
                         [20, 40, 1])

    def test_what_cannot_be_learnt_from_is_refused(self):
        self.sound("quiet.wav", np.zeros(RATE), RATE)
        for arguments, status, words in [
                (["--speech", "song"], 2, "both kinds"),
                (["--speech", "nowhere", "--singing", "song"], 1, "there is no nowhere"),
                (["--speech", "quiet.wav", "--singing", "song"], 1, "hardly any voiced speech"),
                (["--speech", "talk, é", "--singing", "song", "--test-singing", "song/a.wav"], 2,
                 "under both")]:
            done = self.entrain("train", *arguments, "--out", "m.json", status=status)
            self.assertIn(words, done.stderr)
            self.assertFalse((self.folder / "m.json").exists())
