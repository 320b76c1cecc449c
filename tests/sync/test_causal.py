"""Causal runs look no further ahead than they say; nothing depends on blocks or grows with time."""
import numpy as np
import soundfile

from support import plain_build_only, read_table
from support.sync_case import SyncTest
from support.two_clocks import DEVICE_RATE, RATE, Clock, music, save


class Causal(SyncTest):
    def test_cutting_the_input_changes_nothing_ten_seconds_old(self):
        sound = music(45)
        for start_s in (2.5, -3):
            clock = Clock(40, start_s, 120, ((17.3, 0.4),))
            self.record(sound, clock)
            desk, belt = (soundfile.read(self.folder / x)[0] for x in ("desk.wav", "belt.wav"))
            self.sync("--causal")
            whole, whole_table = self.aligned(), self.clock_table()
            for cut_s in (14, 21.7, 30):
                save(self.folder / "desk.wav", desk[:int(cut_s * RATE)])
                frames = int((cut_s - start_s) * DEVICE_RATE)
                save(self.folder / "belt.wav", belt[:frames], DEVICE_RATE)
                self.sync("--causal")
                old = int((cut_s - 10) * DEVICE_RATE)
                np.testing.assert_array_equal(self.aligned()[:old], whole[:old])
                rows = np.sum(whole_table["reference_s"] < cut_s - 10)
                np.testing.assert_array_equal(self.clock_table()["reference_s"][:rows],
                                              whole_table["reference_s"][:rows])

    def test_the_state_goes_from_searching_to_locked_to_coasting(self):
        sound = music(50)
        sound[:14 * RATE] = sound[34 * RATE:] = 0
        self.record(sound, Clock(45, ppm=70))
        self.script("""
            local worn = rig:sync { reference = rig:file { path = "desk.wav" },
                                    device = rig:file { path = "belt.wav" }, causal = true }
            rig:csv { stream = worn.state, path = "state.csv" }
            rig:run()""")
        table = read_table(self.folder / "state.csv")
        state = dict(zip(table["time_s"], table["state"]))
        self.assertEqual({state[time] for time in range(1, 15)}, {"searching"})
        self.assertEqual({state[time] for time in range(20, 35)}, {"locked"})
        self.assertEqual({state[time] for time in range(39, 45)}, {"coasting"})
        self.assertAlmostEqual(table["drift_ppm"][-1], 70, delta=5)

    def test_a_late_start_beyond_the_search(self):
        clock = Clock(20, 25)
        self.record(music(46), clock)
        self.assert_refused("sync.search_s", "--causal", "--set", "sync.search_s=10")
        self.sync("--causal")
        self.assert_follows(clock)
        self.assert_pulses(range(26, 45))

    def test_block_size_changes_nothing(self):
        self.record(music(18), Clock(16, ppm=200, jumps=((9.5, 0.01),)))
        for mode in ((), ("--causal",)):
            results = set()
            for block in (1, 64, 1000, 4096):
                self.sync(*mode, "--set", f"graph.block={block}")
                results.add(tuple((self.folder / "out" / name).read_bytes()
                                  for name in ("belt_clock.csv", "belt_aligned.wav")))
            self.assertEqual(len(results), 1)

    @plain_build_only
    def test_an_hour_takes_the_memory_of_a_minute(self):
        random, peaks_kb = np.random.default_rng(1), {}
        for minutes in (1, 60):
            with soundfile.SoundFile(self.folder / "desk.wav", "w", 8000, 1) as desk, \
                    soundfile.SoundFile(self.folder / "belt.wav", "w", 8000, 1) as belt:
                for minute in range(minutes):
                    noise = random.integers(-3000, 3000, 60 * 8000, dtype=np.int16)
                    desk.write(noise)
                    belt.write(noise[0 if minute else 4000:])
            for mode in ((), ("--causal",)):
                peaks_kb[minutes, mode] = self.peak_memory_kb(
                    "sync", "desk.wav", "belt.wav", "--out", "out", "--force", *mode)
                table = self.clock_table()
                np.testing.assert_allclose(table["reference_s"] - table["device_s"], 0.5, atol=1e-6)
        for mode in ((), ("--causal",)):
            self.assertLess(peaks_kb[60, mode], peaks_kb[1, mode] + 2000)
