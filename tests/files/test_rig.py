"""The simulated rig: what it reports must be what its signals show."""
import numpy as np
import soundfile
from scipy import signal

from support import plain_build_only, read_table
from support.streams import StreamTest


class Rig(StreamTest):
    def record(self, options, *arguments):
        self.run_graph(f'''local lab = rig:rig {{ {options} }}
            rig:wav {{ path = "desk_Voice_EGG.wav", stream = lab.desk }}
            rig:wav {{ path = "belt.wav", stream = lab.belt }}''', *arguments)
        return [soundfile.read(self.folder / x)[0] for x in ("desk_Voice_EGG.wav", "belt.wav")]

    def test_the_reported_faults_are_the_true_ones(self):
        for offset_s, sign in [(0.3, 1), (-0.4, -1)]:
            desk, belt = self.record(
                f"duration_s = 8, offset_s = {offset_s}, drift_ppm = 500, dropout_s = 0.25, "
                f"dropout_at_s = 4, inverted = {str(sign < 0).lower()}")
            truth = self.facts["rig"]
            self.assertEqual(len(desk), 8 * 44100)
            self.assertAlmostEqual(truth["dropout_at_s"], 4, delta=1e-4)
            times = truth["offset_s"] + np.arange(len(belt)) / 8000 / (1 + truth["drift_ppm"] / 1e6)
            times += truth["dropout_s"] * (times > truth["dropout_at_s"] - 1e-9)
            self.assertAlmostEqual(times[-1], 8, delta=3e-4)
            voice = signal.sosfiltfilt(signal.butter(8, 3500, fs=44100, output="sos"), desk[:, 0])

            def likeness(shift_s):
                heard = np.interp(times + shift_s, np.arange(len(voice)) / 44100, voice)
                return sign * np.corrcoef(heard, belt[:, 0])[0, 1]

            self.assertGreater(likeness(0), max(0.98, likeness(-1e-5), likeness(1e-5)))

    def test_a_take_depends_on_its_seed_alone(self):
        takes = [np.concatenate(self.record(f"duration_s = 2, seed = {seed}", "--set",
                                            f"graph.block={block}"))
                 for seed, block in [(5, 1), (5, 1000), (6, 1000)]]
        self.assert_near(takes[0], takes[1], 0)
        self.assertFalse(np.array_equal(takes[1], takes[2]))

    @plain_build_only
    def test_the_singer_covers_a_voice_and_the_egg_follows_effort_and_register(self):
        self.record("duration_s = 60")
        self.entrain("voicemap", "desk_Voice_EGG.wav", "--out", "map")
        cycles = read_table(self.folder / "map" / "desk_cycles.csv")
        kept = cycles["accepted"] == 1
        midi, level, contact, slope = (cycles[x][kept] for x in ("midi", "spl_db", "qci", "qdelta"))
        self.assertGreater(kept.mean(), 0.9)
        self.assertGreater(len(set(zip(midi.round(), level.round()))), 500)
        chest = midi < 58
        self.assertGreater(slope[chest & (level > 85)].mean(),
                           2 * slope[chest & (level < 58)].mean())
        self.assertGreater(contact[chest & (level > 85)].mean(),
                           contact[(midi > 68) & (level > 85)].mean() + 0.1)
