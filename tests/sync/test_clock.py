"""The clock that sync finds, against the truth, and what it refuses."""
import numpy as np

from support.sync_case import SyncTest
from support.two_clocks import DEVICE_RATE, RATE, Clock, in_room, music, save

SOUND = music(60)
MODES = ((), ("--causal",))


class Following(SyncTest):
    def test_drift_of_either_sign_up_to_1000_ppm(self):
        for ppm, start_s in ((1000, 1.3), (-1000, -2.1), (36, 4.7)):
            clock = Clock(25, start_s, ppm)
            self.record(SOUND[:30 * RATE], clock)
            for mode in MODES:
                with self.subTest(ppm=ppm, mode=mode):
                    report = self.sync(*mode)
                    self.assert_follows(clock)
                    self.assert_pulses(range(5, 22))
                    self.assertAlmostEqual(report["drift_ppm"], ppm, delta=1.5)
                    self.assertAlmostEqual(report["offset_s"], start_s, delta=5e-5)
                    self.assertEqual((report["jumps"], report["inverted"]), ([], False))
                    self.assertEqual(self.last["warnings"], [])

    def test_jumps_are_placed_where_they_happened(self):
        jumps = ((10.3, 0.000125), (18.7, 0.02), (26.1, -0.6), (34.9, 2.5), (43.2, -0.003))
        clock = Clock(52, ppm=-60, jumps=jumps)
        self.record(SOUND, clock)
        for mode in MODES:
            with self.subTest(mode=mode):
                report = self.sync(*mode)
                self.assertEqual(len(report["jumps"]), len(jumps))
                for found, (at_s, size_s) in zip(report["jumps"], jumps):
                    self.assertAlmostEqual(found["size_s"], size_s, delta=2e-5)
                    self.assertAlmostEqual(found["device_s"], at_s, delta=found["within_s"])
                    self.assertLess(found["within_s"], 0.5 if size_s > 0 else 0.002)
                self.assert_follows(clock)
                self.assertTrue(any(abs(gap["to_s"] - gap["from_s"] - 2.5) < 1e-3
                                    for gap in report["gaps"]))
                self.assertFalse(self.aligned()[int(36.2 * DEVICE_RATE):38 * DEVICE_RATE].any())

    def test_jumps_close_to_either_end(self):
        clock = Clock(20, jumps=((2.5, 0.2), (17.4, 0.3)))
        self.record(SOUND[:25 * RATE], clock)
        self.sync()
        self.assert_follows(clock)

    def test_a_long_loss(self):
        clock = Clock(42, ppm=50, jumps=((14.2, 15),))
        self.record(SOUND, clock)
        self.sync()
        self.assert_follows(clock)
        self.sync("--causal")
        self.assert_pulses([*range(2, 15), *range(43, 58)])

    def test_a_loss_in_the_reference(self):
        clock = Clock(30, jumps=((18.7, -1.5),))
        kept = np.r_[:20 * RATE, int(21.5 * RATE):40 * RATE]
        save(self.folder / "desk.wav", SOUND[kept])
        save(self.folder / "belt.wav", Clock(30).record(SOUND), DEVICE_RATE)
        for mode in MODES:
            self.sync(*mode)
            self.assert_follows(clock)

    def test_a_microphone_that_sways(self):
        for period_s, within_ms in ((25, 0.05), (7, 0.4)):
            clock = Clock(40, ppm=20, sway_s=0.0004, sway_period_s=period_s)
            self.record(SOUND[:42 * RATE], clock)
            self.assertEqual(self.sync()["jumps"], [])
            self.assert_follows(clock, within_ms)

    def test_coasting_through_silence(self):
        sound = SOUND.copy()
        sound[15 * RATE:45 * RATE] = 0
        clock = Clock(55, ppm=90)
        self.record(sound, clock)
        for mode in MODES:
            report = self.sync(*mode)
            self.assert_follows(clock, 0.1)
            self.assertAlmostEqual(report["locked_share"], 25 / 55, delta=0.08)
            table = self.clock_table()
            silent = (table["reference_s"] > 18) & (table["reference_s"] < 42)
            self.assertFalse(table["locked"][silent].any())
            self.assertGreater(table["uncertainty_s"][30], 1.1 * table["uncertainty_s"][8])

    def test_a_poor_inverted_microphone_with_bias_and_hum(self):
        def spoil(belt):
            hum = 0.3 * np.sin(2 * np.pi * 50 * np.arange(len(belt)) / DEVICE_RATE)
            noise = 0.07 * np.random.default_rng(1).standard_normal(len(belt))
            belt[:, 0] = np.round(256 * (0.2 + hum + noise - belt[:, 0])) / 256
            return belt

        clock = Clock(30, ppm=-200)
        self.record(SOUND, clock, change=spoil)
        self.assertTrue(self.sync()["inverted"])
        self.assert_follows(clock)

    def test_any_overlap(self):
        for start_s, desk in ((51, SOUND), (-25, SOUND[40 * RATE:])):
            save(self.folder / "desk.wav", desk)
            heard_from_s = start_s + (len(SOUND) - len(desk)) / RATE
            save(self.folder / "belt.wav", Clock(32, heard_from_s).record(SOUND), DEVICE_RATE)
            self.sync()
            self.assert_follows(Clock(32, start_s))

    def test_one_second_is_enough(self):
        clock = Clock(1, 0.1)
        self.record(SOUND[2 * RATE:int(3.2 * RATE)], clock, room=False)
        for mode in MODES:
            self.sync(*mode)
            self.assert_follows(clock)

    def test_a_clap_at_each_end(self):
        sound = np.zeros(40 * RATE)
        for second in (3, 36):
            sound[second * RATE:][:800] = music(1, second)[4000:4800] * np.hanning(800) * 4
        clock = Clock(37, ppm=80)
        self.record(sound, clock)
        self.sync()
        self.assert_follows(clock, 0.15)

    def test_the_uncertainty_covers_the_truth_without_being_idle(self):
        errors, bounds = [], []
        for seed in range(6):
            sound, clock = music(20, seed + 10), Clock(18, ppm=100 * seed - 250)
            save(self.folder / "desk.wav", in_room(sound, 2 * seed + 10))
            save(self.folder / "belt.wav", clock.record(in_room(sound, 2 * seed + 11)), DEVICE_RATE)
            self.sync()
            table = self.clock_table()
            errors.extend(abs(table["reference_s"] - clock.reference_s(table["device_s"])))
            bounds.extend(table["uncertainty_s"])
        self.assertGreater(np.mean(np.array(errors) <= bounds), 0.9)
        self.assertLess(np.median(bounds), 15 * np.median(errors))

    def test_the_median_drops_an_outlier_that_the_others_keep(self):
        def slip(belt):
            belt[10 * DEVICE_RATE:][:DEVICE_RATE] = belt[10 * DEVICE_RATE + 4:][:DEVICE_RATE]
            return belt

        clock, worst = Clock(22, 0), {}
        self.record(SOUND[:22 * RATE], clock, change=slip)
        for name in ("median", "mean", "none"):
            self.sync("--set", f"sync.filter={name}")
            worst[name] = clock.errors_ms(self.clock_table()).max()
        self.assertLess(worst["median"], 0.02)
        self.assertGreater(worst["mean"], 0.05)
        self.assertAlmostEqual(worst["none"], 0.25, delta=0.03)  # knots lie between measurements


class Repeats(SyncTest):
    def test_a_passage_that_comes_twice(self):
        sound = SOUND.copy()
        sound[2 * RATE:16 * RATE] = sound[30 * RATE:44 * RATE]
        clock = Clock(28, 30.5, 40)
        self.record(sound, clock)
        self.assertEqual(self.sync()["jumps"], [])
        self.assert_follows(clock)
        self.assertEqual(self.last["warnings"], [])

    def test_a_long_loop_takes_the_nearest_offset_and_says_so(self):
        self.record(np.tile(SOUND[:15 * RATE], 4), Clock(40), room=False)
        self.sync()
        self.assert_follows(Clock(40))
        self.assertRegex(self.last["warnings"][0], "repeats.* 15.0 s later")
        self.sync("--set", "sync.near_s=14")
        self.assert_follows(Clock(40, 16.3))

    def test_a_loop_under_a_tune_is_placed_by_the_tune(self):
        # The loop alone also fits a bar early, and there the two recordings overlap for longer.
        sound = np.tile(SOUND[:4 * RATE], 8) + 0.5 * music(32, 5)
        for start_s in (4.7, -3.1):
            save(self.folder / "desk.wav", in_room(sound, 1)[8 * RATE:23 * RATE])
            belt = Clock(15, 8 + start_s).record(in_room(sound, 2))
            save(self.folder / "belt.wav", belt, DEVICE_RATE)
            self.sync()
            self.assert_follows(Clock(15, start_s))

    def test_one_passage_at_the_edge_of_the_overlap_gets_a_warning(self):
        save(self.folder / "desk.wav", SOUND[:15 * RATE])
        save(self.folder / "belt.wav", Clock(15, 11.5).record(SOUND), DEVICE_RATE)
        self.sync()
        self.assertRegex(self.last["warnings"][0], "for only [34] s of 15 s")

    def test_a_short_loop_is_refused_unless_the_search_is_narrowed(self):
        self.record(np.tile(SOUND[:2 * RATE], 15), Clock(25))
        self.assert_refused("repeats itself")
        self.sync("--set", "sync.near_s=1", "--set", "sync.search_s=0.6")
        self.assert_follows(Clock(25))


class Refusing(SyncTest):
    def test_unrelated_sound(self):
        save(self.folder / "desk.wav", SOUND[:25 * RATE])
        save(self.folder / "belt.wav", Clock(20).record(music(25, 2)), DEVICE_RATE)
        for mode in MODES:
            self.assert_refused("share no sound", *mode)

    def test_silence(self):
        self.record(SOUND[:12 * RATE], Clock(10), change=lambda belt: 0 * belt + 0.2)
        self.assert_refused("its microphone is silent")
        self.record(np.zeros(12 * RATE), Clock(10), room=False)
        self.assert_refused("reference is silent", "--causal")

    def test_steady_tones(self):
        time = np.arange(14 * RATE) / RATE
        for pitch_hz, harmonics, room in ((440, 1, False), (1000, 1, True), (441.3, 1, False),
                                          (100, 30, False), (217.3, 14, True)):
            tone = sum(0.2 / k * np.sin(2 * np.pi * k * pitch_hz * time)
                       for k in range(1, harmonics + 1))
            self.record(tone, Clock(12, 0.7, 30 * room), room)
            for mode in MODES:
                with self.subTest(pitch_hz=pitch_hz, mode=mode):
                    self.assert_refused("steady tone", *mode)

    def test_one_click_in_each_proves_nothing(self):
        sound = np.zeros(20 * RATE)
        sound[7 * RATE] = 0.9
        self.record(sound, Clock(15), room=False)
        self.assert_refused("cannot align")
        sound[7 * RATE:][:800] = SOUND[9000:9800] * np.hanning(800)
        self.record(sound, Clock(15), room=False)
        self.assert_refused("one short sound")

    def test_too_little(self):
        self.record(SOUND[:RATE], Clock(0.2, 0.1))
        self.assert_refused("less than half a second")
