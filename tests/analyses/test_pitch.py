import numpy as np

from support import SHARED, ProgramTest, needs_shared, plain_build_only, read_table, shared_tool
from support.sung import RATE, egg, held, hertz, noise, pulse_train, rest, save, seconds, vowel

METHODS = ("wavelet", "mpm", "zero-crossing")


def cents(found_hz, true_hz):
    return 1200 * np.log2(np.maximum(found_hz, 1e-9) / true_hz)


def between(table, start_s, end_s):
    chosen = (table["time_s"] >= start_s) & (table["time_s"] <= end_s)
    return {name: column[chosen] for name, column in table.items()}


class PitchTest(ProgramTest):
    def track(self, sound, *arguments, rate=RATE):
        save(self.folder / "in.wav", sound, rate)
        self.entrain("pitch", "in.wav", "--out", "out.csv", "--force", *arguments)
        return read_table(self.folder / "out.csv")

    def best_candidates(self, sound, *arguments, **options):
        self.track(sound, "--candidates", "all.csv", *arguments, **options)
        table = read_table(self.folder / "all.csv")
        return {name: column[table["rank"] == 1] for name, column in table.items()}


class Wavelet(PitchTest):
    @plain_build_only
    def test_snr_is_true_and_fo_within_a_cent_at_40_db(self):
        levels = (10, 20, 30, 40, 50, 60)
        for fo_hz in (80, 98.6, 311, 800):
            sound = np.concatenate([pulse_train(fo_hz, snr_db, 1.5) for snr_db in levels])
            best = self.best_candidates(sound)
            for index, snr_db in enumerate(levels):
                with self.subTest(fo_hz=fo_hz, snr_db=snr_db):
                    part = between(best, 1.5 * index + 0.1, 1.5 * index + 1.4)
                    self.assertAlmostEqual(part["snr_db"].mean(), snr_db, delta=2)
            for table in (best, read_table(self.folder / "out.csv")):
                self.assertLess(abs(cents(between(table, 4.6, 5.9)["fo_hz"], fo_hz)).mean(), 1)

    def test_snr_does_not_depend_on_the_sampling_rate(self):
        for rate in (8000, 16000, 96000):
            best = self.best_candidates(pulse_train(230, 35, 1, rate), rate=rate)
            self.assertAlmostEqual(between(best, 0.1, 0.9)["snr_db"].mean(), 35, delta=2)

    def test_side_lobes_limit_the_snr_but_every_envelope_finds_the_pitch(self):
        limits_db = {
            "six-term": (57, 63),
            "kaiser": (57, 63),
            "dpss": (57, 63),
            "nuttall": (50, 63),
            "blackman": (25, 45),
            "hann": (15, 35),
            "hamming": (-5, 20),
        }
        for name, (low, high) in limits_db.items():
            with self.subTest(name):
                best = self.best_candidates(
                    pulse_train(220, 60, 0.6), "--set", f"pitch.envelope={name}"
                )
                self.assertTrue(low < between(best, 0.1, 0.5)["snr_db"].mean() < high)
                track = between(read_table(self.folder / "out.csv"), 0.1, 0.5)
                self.assertLess(abs(cents(track["fo_hz"], 220)).max(), 3)

    def test_candidates_are_ranked_and_periodicity_follows_snr(self):
        time = seconds(0.6)
        tones = 0.1 * np.sin(2 * np.pi * 110 * time) + 0.01 * np.sin(2 * np.pi * 700 * time)
        self.track(tones + noise(len(time), -60), "--candidates", "all.csv")
        found = between(read_table(self.folder / "all.csv"), 0.2, 0.4)
        np.testing.assert_allclose(found["fo_hz"][found["rank"] == 1], 110, atol=0.1)
        np.testing.assert_allclose(found["fo_hz"][found["rank"] == 2], 700, atol=2)
        np.testing.assert_allclose(
            found["periodicity"], 1 / (1 + np.exp((15 - found["snr_db"]) / 6)), atol=1e-6
        )

    def test_maps_hold_a_tone_and_a_click(self):
        sound = np.r_[0.1 * np.sin(2 * np.pi * 220 * seconds(0.5)), np.zeros(RATE // 2)]
        sound[round(0.8 * RATE)] = 0.5
        save(self.folder / "in.wav", sound)
        self.script(
            """local pitch = rig:pitch { signal = rig:file { path = "in.wav" },
                                                 maps = true, rate = 500 }
                       rig:csv { stream = pitch.maps, path = "maps.csv" }; rig:run()"""
        )
        maps = read_table(self.folder / "maps.csv")
        tone, click = between(maps, 0.2, 0.3), between(maps, 0.797, 0.803)
        np.testing.assert_allclose(tone["level_25"], -20, atol=0.01)
        np.testing.assert_allclose(tone["frequency_22"], 220, atol=0.01)
        np.testing.assert_allclose(
            np.sin(2 * np.pi * 220 * tone["time_s"]), np.cos(tone["phase_25"]), atol=0.001
        )
        np.testing.assert_allclose(click["delay_15"], 0.8 - click["time_s"], atol=1e-5)

    def test_candidates_come_at_the_audio_rate(self):
        contour = held(57, 0.4, vibrato=0.5, rate=8000)
        best = self.best_candidates(vowel(contour, rate=8000), "--rate", 8000, rate=8000)
        np.testing.assert_allclose(best["time_s"], seconds(0.4, 8000), atol=1e-9)
        self.assertLess(abs(cents(best["fo_hz"], hertz(contour)))[800:2400].max(), 5)
        self.assertEqual(len(read_table(self.folder / "out.csv")["time_s"]), len(contour))

    def test_the_extremes_of_the_options_agree(self):
        for options in (
            ("stretch=0.5", "smoothing_s=0.01", "per_octave=48", "lookahead_s=0"),
            ("stretch=3", "lowest_hz=20", "highest_hz=5000", "per_octave=6"),
        ):
            sets = [word for option in options for word in ("--set", "pitch." + option)]
            track = between(self.track(vowel(held(60, 1), name="u"), *sets), 0.3, 0.7)
            self.assertLess(abs(cents(track["fo_hz"], hertz(60))).max(), 10)


class Track(PitchTest):
    def test_every_method_follows_vibrato_in_time_and_marks_the_rests(self):
        contour = np.r_[rest(0.3), held(52, 0.8, vibrato=1), rest(0.3), held(81, 0.4), rest(0.2)]
        sound = egg(contour) + 1.65 + noise(len(contour), -70)
        for method in METHODS:
            with self.subTest(method):
                track = self.track(sound, "--method", method)
                np.testing.assert_allclose(track["time_s"], np.arange(400) / 200)
                for start_s, end_s in ((0.35, 1.05), (1.45, 1.75)):
                    part = between(track, start_s, end_s)
                    truth = hertz(contour[(part["time_s"] * RATE).astype(int)])
                    self.assertLess(abs(cents(part["fo_hz"], truth)).mean(), 6)
                    self.assertGreater(part["periodicity"].min(), 0.8)
                for start_s, end_s in ((0, 0.26), (1.14, 1.36), (1.84, 2)):
                    self.assertFalse(between(track, start_s, end_s)["fo_hz"].any())

    @plain_build_only
    def test_no_vowel_misleads_it_by_an_octave(self):
        keys = np.arange(36, 86, 3)
        for name, lowest_harmonic in (("a", 1), ("i", 1), ("u", 1), ("a", 2)):
            sound = np.concatenate(
                [
                    vowel(
                        held(key, 0.3, vibrato=0.2),
                        rest(0.1),
                        name=name,
                        lowest_harmonic=lowest_harmonic if key < 65 else 1,
                    )
                    for key in keys
                ]
            )
            track = self.track(sound + noise(len(sound), -50))
            for index, key in enumerate(keys):
                with self.subTest(name=name, key=key, lowest_harmonic=lowest_harmonic):
                    part = between(track, 0.4 * index + 0.05, 0.4 * index + 0.25)
                    self.assertLess(abs(cents(part["fo_hz"], hertz(key))).max(), 40)

    def test_a_soft_note_after_a_loud_one_is_voiced(self):
        sound = np.r_[3 * vowel(held(60, 0.5), rest(0.1)), 0.03 * vowel(held(64, 0.5))]
        track = between(self.track(sound + noise(len(sound), -58)), 0.65, 1.05)
        self.assertLess(abs(cents(track["fo_hz"], hertz(64))).max(), 20)

    def test_silence_noise_hum_and_a_whistle_have_no_pitch(self):
        time = seconds(1)
        sounds = (
            0 * time,
            noise(RATE, -20),
            0.02 * np.sin(2 * np.pi * 60 * time),
            0.1 * np.sin(2 * np.pi * 2000 * time) + noise(RATE, -70),
        )
        for index, sound in enumerate(sounds):
            for method in METHODS[:1] if index == 3 else METHODS:
                with self.subTest(index=index, method=method):
                    track = self.track(sound, "--method", method)
                    self.assertLess((track["fo_hz"] > 0).mean(), 0.03)
                    self.assertTrue(all(np.isfinite(column).all() for column in track.values()))

    def test_blocks_and_the_rate_of_rows_change_nothing(self):
        sound = vowel(rest(0.1), held(55, 0.5, vibrato=1), rest(0.1))
        for method in METHODS:
            usual = self.track(sound, "--method", method)
            np.testing.assert_equal(
                self.track(sound, "--method", method, "--set", "graph.block=37"), usual
            )
            slow = self.track(sound, "--method", method, "--rate", 20)
            np.testing.assert_equal(slow["fo_hz"], usual["fo_hz"][::10])

    def test_lost_samples_are_unvoiced(self):
        sound = vowel(held(60, 1))
        sound[RATE * 4 // 10:RATE * 6 // 10] = np.nan
        track = self.track(sound)
        self.assertFalse(between(track, 0.45, 0.55)["fo_hz"].any())
        self.assertLess(abs(cents(between(track, 0.7, 0.9)["fo_hz"], hertz(60))).max(), 1)

    def test_a_file_shorter_than_a_window(self):
        self.assertEqual(list(self.track(np.full(10, 0.1), "--plot", "p.png")["fo_hz"]), [0])

    @needs_shared
    def test_vocadito(self):
        self.entrain("pitch", SHARED / "data/singing/vocadito_1.wav", "--out", "out.csv")
        scores = shared_tool(
            "score.py", "pitch", SHARED / "data/singing/vocadito_1_f0.csv", self.folder / "out.csv"
        )
        self.assertGreaterEqual(scores["raw_pitch"], 0.98)
        self.assertGreaterEqual(scores["overall"], 0.95)

    @plain_build_only
    def test_memory_is_flat(self):
        peaks = []
        for repeats in (20, 300):
            save(
                self.folder / "in.wav",
                np.tile(egg(held(57, 1, rate=8000), rate=8000), repeats),
                8000,
            )
            peaks.append(self.peak_memory_kb("pitch", "in.wav", "--out", "out.csv", "--force"))
        self.assertLess(peaks[1] - peaks[0], 1500)


class Command(PitchTest):
    def test_the_summary_and_the_choice_of_channel(self):
        save(self.folder / "in.wav", np.c_[vowel(held(57, 0.5)), egg(held(69, 0.5))])
        second = self.summary("pitch", "in.wav:2", "--out", "b.csv")
        self.assertAlmostEqual(second["median_hz"], 440, delta=0.3)
        self.assertAlmostEqual(second["voiced_s"], 0.5, delta=0.03)
        first = self.entrain("pitch", "in.wav", "--out", "a.csv")
        self.assertIn("median 220.0 Hz", first.stdout)
        self.assertIn("using channel 1", first.stderr)

    def test_a_note_above_the_range_is_told_of_by_pitch_and_by_midi(self):
        save(self.folder / "in.wav", vowel(held(81, 0.5), rest(0.2), held(89, 0.5)))
        for job, out in ("pitch", "a.csv"), ("midi", "a.mid"):
            warning, = self.summary(job, "in.wav", "--out", out)["warnings"]
            self.assertRegex(warning, rf"at 0\.[89] s.*{job}\.highest_hz=2200")
            found = self.summary(job, "in.wav", "--out", out, "--force",
                                 f"--set={job}.highest_hz=2200")
            self.assertEqual(found["warnings"], [])
        self.assertEqual(found["notes"], 2)

    def test_no_method_takes_a_note_above_the_range_for_a_lower_one(self):
        sound = egg(rest(0.3), held(81, 0.5), rest(0.2), held(89, 0.5))
        for method in METHODS:
            with self.subTest(method):
                track = self.track(sound, "--method", method)
                self.assertLess(abs(cents(between(track, 0.4, 0.7)["fo_hz"], 880)).max(), 10)
                self.assertEqual(set(between(track, 1.05, 1.45)["fo_hz"]), {0})
                warning, = self.summary("pitch", "in.wav", "--method", method,
                                        "--out", f"{method}.csv")["warnings"]
                self.assertRegex(warning, r"at 1\.[12] s.*highest_hz")
        found = self.summary("midi", "in.wav", "--signal=egg", "--out=a.mid")
        self.assertEqual(found["notes"], 1)
        self.assertRegex(found["warnings"][0], r"at 1\.[12] s.*highest_hz")

    def test_the_plot_gains_the_maps_with_the_wavelet_method(self):
        heights = []
        for method in METHODS[:2]:
            self.track(vowel(held(57, 0.5)), "--method", method, "--plot", "p.png", "--rate", 8000)
            heights.append(int.from_bytes((self.folder / "p.png").read_bytes()[20:24], "big"))
        self.assertGreater(heights[0], 2 * heights[1])

    def test_wrong_usage_names_the_fix(self):
        save(self.folder / "in.wav", np.zeros(800), 8000)
        for arguments, words in (
            (("--rate", 9000), "at most 8000"),
            (("--set", "pitch.highest_hz=3000"), "at most 2000"),
            (("--set", "pitch.lowest_hz=1100"), "too narrow"),
            (("--method", "mpm", "--candidates", "c.csv"), "only the wavelet"),
            (("--method", "mpm", "--set", "pitch.stretch=2"), "wavelet method"),
        ):
            done = self.entrain("pitch", "in.wav", "--out", "out.csv", *arguments, status=2)
            self.assertIn(words, done.stderr)
            self.assertFalse((self.folder / "out.csv").exists())
