"""Files as people have them, and what voicemap says when something is wrong."""
import numpy as np

from support import plain_build_only
from support.voices import (CHEST, FALSETTO, FO_HZ, VOWEL, VoicemapTest, hiss, phonation, settings,
                            steady, wave)

EGG_COLUMNS = "entropy", "qci", "qdelta", "ic", "hrf_db", "cluster"
VOICE_COLUMNS = "spl_db", "crest", "spec_bal_db", "cpp_db"


class Channels(VoicemapTest):
    def layout(self):
        return [self.figures.get(key) for key in ("voice_channel", "egg_channel", "polarity")]

    def test_the_egg_is_found_wherever_and_whichever_way_up_it_is(self):
        take = np.vstack([np.zeros((9000, 2)), phonation()]) + hiss((53100, 2), 1e-4)
        self.analyse(take)
        expected = self.result("cycles.csv").read_text()
        idle = hiss(len(take), 1e-3, seed=2)
        for samples, layout in ((take * [1, -1], [1, 2, "inverted"]),
                                (take[:, ::-1], [2, 1, "upright"]),
                                (take[:, ::-1] * [-1, 1], [2, 1, "inverted"]),
                                (np.column_stack([idle, take[:, 0], idle, take[:, 1]]),
                                 [2, 4, "upright"])):
            self.analyse(samples)
            self.assertEqual(self.layout(), layout)
            self.assertEqual(self.result("cycles.csv").read_text(), expected)

    def test_names_decide_only_in_doubt(self):
        self.analyse(self.save("swapped_Voice_EGG.wav", phonation()[:, ::-1]))
        self.assertEqual(self.layout(), [2, 1, "upright"])
        sines = phonation(vowel=np.ones(1), shapes=[CHEST[:1]])
        self.analyse(sines, "--set=file.channels=egg,voice")
        self.assertEqual(self.layout(), [2, 1, "upright"])

    def test_a_noisy_egg_is_still_found(self):
        take = phonation(fo_hz=120)[:, ::-1] + hiss((44100, 2), 1) * [0.02, 1e-4]
        self.analyse(take * [-1, 1])
        self.assertEqual(self.layout(), [2, 1, "inverted"])

    def test_a_soft_voice_that_is_smoother_than_its_egg_keeps_its_place(self):
        self.analyse(phonation(vowel=np.array([1, 0.1]), shapes=[FALSETTO]))
        self.assertEqual(self.layout(), [1, 2, "upright"])

    def test_a_long_calibration_tone_does_not_hide_the_egg(self):
        tone = np.outer(np.sin(np.arange(25 * 16000) * 2 * np.pi / 16), [0, 0.1])
        self.analyse(np.vstack([tone, phonation(rate=16000)[:, ::-1]]), rate=16000)
        self.assertEqual(self.layout(), [2, 1, "upright"])

    def test_options_overrule_what_is_found(self):
        self.analyse(phonation(), "--polarity=inverted")
        self.assertEqual(self.layout(), [1, 2, "inverted"])
        self.assert_warned("upside down")
        self.analyse(phonation(), "--egg-channel=1")
        self.assertEqual(self.layout()[:2], [2, 1])
        self.assert_warned("like a microphone")
        self.analyse(phonation(), "--egg-channel=none")
        self.assertEqual(self.layout(), [1, None, None])
        self.analyse("take.wav:2")
        self.assertEqual(self.layout()[:2], [2, None])
        self.assertIn('no channel "3"', self.refusal("take.wav", "--egg-channel=3"))
        self.assertIn("both", self.refusal("take.wav", "--egg-channel=1", "--voice-channel=1"))

    def test_a_voice_alone_gives_the_acoustic_layers(self):
        both = steady(self.analyse(phonation()))
        voice = phonation()[:, 0]
        for samples in voice, np.column_stack([voice, voice / 2]), np.outer(voice, [1, 0]):
            table = steady(self.analyse(samples))
            self.assertEqual(self.layout(), [1, None, None])
            self.assertEqual(self.figures["cells"], 1)
            self.assert_near(len(table["time_s"]), len(both["time_s"]), 1)
            for name in "midi", "phonation", *VOICE_COLUMNS:
                self.assertFalse(np.isnan(table[name]).any(), name)
            self.assert_near(table["spl_db"], 90, 0.05)
            self.assert_near(table["crest"], both["crest"].mean(), 0.02)
            self.assertTrue(all(np.isnan(table[name]).all() for name in EGG_COLUMNS))
            self.assertNotIn("out/take_Log.aiff", self.figures["files"])
        self.assertRegex(self.result("cPhon.csv").read_text(), "^Metric;CPP;Crest;SpecBal;\n")

    def test_two_microphones_are_not_voice_and_egg(self):
        voice = phonation()[:, 0]
        farther = phonation(vowel=VOWEL * np.exp(0.7j * np.arange(10) ** 2))[:, 0] / 3
        soft = phonation(vowel=np.array([1, 0.05]))[:, 0]
        for pair in (voice, farther), (voice, voice), (soft, soft):
            table = self.analyse(np.column_stack(pair) + hiss((44100, 2), 1e-5))
            self.assertEqual(self.layout(), [1, None, None])
            self.assert_warned("only microphones")
            self.assertTrue(np.isnan(table["qci"]).all())

    def test_an_egg_alone_gives_the_egg_metrics(self):
        both = steady(self.analyse(phonation()))
        table = steady(self.analyse(-phonation()[:, 1]))
        self.assertEqual(self.layout(), [None, 1, "inverted"])
        for name in "time_s", "midi", "qci", "qdelta", "ic", "hrf_db":
            self.assert_near(table[name], both[name], 0.01)
        self.assertTrue(all(np.isnan(table[name]).all() for name in VOICE_COLUMNS))
        self.assertNotIn("out/take_VRP.csv", self.figures["files"])

    def test_a_lone_channel_that_could_be_either_goes_by_its_name(self):
        even_pulses = np.sin(2 * np.pi * FO_HZ * np.arange(44100) / 44100).clip(0) / 2
        for name, egg_channel in ("a.wav", None), ("a_EGG.wav", 1), ("a_Voice_EGG.wav", None):
            self.analyse(self.save(name, even_pulses))
            self.assertEqual(self.figures.get("egg_channel"), egg_channel)

    def test_an_egg_in_its_own_file(self):
        take = phonation()
        self.analyse(take)
        expected = self.result("cycles.csv").read_text()
        self.save("fonadyn.wav", take[:, 0])
        for egg in self.save("egg.wav", -take[:, 1]), "take.wav:2", "take.wav":
            self.analyse("fonadyn.wav", "--egg", egg)
            self.assertEqual(self.result("cycles.csv").read_text(), expected)

        table = self.analyse("fonadyn.wav", "--egg", self.save("short.wav", take[:22050, 1]))
        self.assert_warned("the EGG ends 0.50 s before")
        self.assertLess(table["time_s"][table["accepted"] == 1].max(), 0.5)

    def test_an_egg_file_beside_its_voice_is_found(self):
        take = phonation()
        self.analyse(take)
        expected = self.result("cycles.csv").read_text()
        (self.folder / self.save("egg.wav", take[:, 1])).rename(self.folder / "a.egg")
        self.analyse(self.save("a.wav", take[:, 0]))
        self.assertEqual(self.result("cycles.csv").read_text(), expected)
        self.analyse("a.wav", "--egg-channel=none")
        self.assertEqual(self.layout(), [1, None, None])
        self.analyse(self.save("a.wav", take))
        self.assert_warned("a.egg is left out")

    def test_an_egg_file_at_another_rate(self):
        self.save("voice.wav", phonation()[:, 0])
        self.save("egg.wav", phonation(rate=16000)[:, 1], 16000)
        table = steady(self.analyse("voice.wav", "--egg=egg.wav"))
        self.assert_near(table["time_s"] * FO_HZ, np.round(table["time_s"] * FO_HZ), 0.002)
        self.assert_near(table["accepted"], 1, 0)


class Trouble(VoicemapTest):
    def test_silence_and_next_to_nothing(self):
        explicit = "--voice-channel=1", "--egg-channel=2"
        for samples in np.zeros((44100, 2)), np.full((44100, 2), 0.3), phonation()[:1]:
            for arguments in (), explicit:
                table = self.analyse(samples, "--also=all", *arguments)
                self.assertEqual(len(table["time_s"]), 0)
                self.assert_warned("no cycles were")
        self.analyse(hiss((44100, 2), 0.1), *explicit)
        self.assertEqual(self.figures["accepted"], 0)

    def test_digital_silence_between_notes_and_on_one_channel(self):
        take = np.vstack([phonation(), np.zeros((44100, 2)), phonation() * [0, 1], phonation()])
        table = self.analyse(take)
        for start_s, accepted in (0, 1), (2, 0), (3, 1):
            self.assert_near(steady(table, start_s + 0.1, start_s + 0.9)["accepted"], accepted, 0)
        self.assertEqual(len(steady(table, 1.1, 1.9)["time_s"]), 0)

    def test_no_cycle_near_lost_or_absurd_samples_is_accepted(self):
        for value in np.nan, 1e30:
            take = phonation()
            take[22050:22054, 1] = value
            table = self.analyse(take)
            self.assert_near(steady(table, 0.48, 0.52)["accepted"], 0, 0)
            self.assert_near(steady(table, 0.55, 0.9)["accepted"], 1, 0)

    def test_clipping_is_told_from_half_a_percent_under_full_scale(self):
        take = phonation()
        take /= abs(take).max(axis=0)
        self.analyse(take * [0.994, 0.994])
        self.assertEqual(self.figures["warnings"], [])
        self.analyse(take * [0.994, 0.996])
        self.assert_warned("the EGG is clipping")
        self.assertEqual(self.figures["clipped_voice"], 0)
        self.assertGreater(self.figures["clipped_egg"], 200)

    def test_lossy_compression_is_told(self):
        self.analyse(self.save("take.flac", phonation(), subtype="PCM_24"))
        self.assertEqual(self.figures["warnings"], [])
        self.analyse(self.save("take.ogg", phonation(), subtype="VORBIS"))
        self.assert_warned("lossy compression.*CPP.*the EGG's shape")

    def test_the_advice_on_few_cycles_works(self):
        take = phonation()
        take[:, 0] += 0.0022 * np.convolve(hiss(len(take), 1), np.hanning(30), "same")
        self.analyse(take)
        self.assert_warned(r"only \d+ of \d+ voiced cycles .* --set fonadyn.clarity=0\.\d")
        setting = self.figures["warnings"][0].split("--set ")[1].split()[0]
        self.analyse(take, "--set", setting)
        self.assertGreater(self.figures["accepted"], 105)

    def test_the_advice_on_low_high_and_unrelated_signals(self):
        self.analyse(phonation(fo_hz=75))
        self.assert_warned("highpass_hz=40")
        self.analyse(phonation(fo_hz=75), *settings(highpass_hz=40))
        self.assertEqual(self.figures["warnings"], [])

        turns = np.arange(8000) * 500 / 8000
        table = self.analyse(np.column_stack([wave(turns, VOWEL[:4]) / 9, wave(turns, CHEST[:4])]),
                             "--egg-channel=2", rate=8000)
        self.assert_warned("too few samples for 10 harmonics")
        self.assertTrue(np.isnan(table["hrf_db"]).all() and not np.isnan(table["qci"]).any())

        self.analyse(np.column_stack([phonation()[:, 0], phonation(fo_hz=120)[:, 1]]))
        self.assert_warned("not as long as the pitch says")

    def test_bad_input_gets_one_line_and_leaves_nothing(self):
        (self.folder / "empty.wav").touch()
        (self.folder / "notes.wav").write_text("not a sound\n" * 20)
        good = self.save("good.wav", phonation(0.3))
        for name in "missing.wav", "empty.wav", "notes.wav":
            for arguments in [name], [good, "--egg", name], [good, "--with", name]:
                self.assertIn(name, self.refusal(*arguments, status=1))
        self.assertIn("save it as CSV", self.refusal(good, "--with=belt.xlsx"))
        self.assertIn("one file only", self.refusal(good, "empty.wav", "--with", good))
        self.assertIn("1000 Hz", self.refusal(self.save("slow.wav", phonation(), 1000)))
        self.assertIn("entropy_level_window", self.refusal(good, *settings(entropy_level_length=9)))
        done = self.entrain("voicemap", good, "--out", "empty.wav/results", status=1)
        self.assertEqual(len(done.stderr.splitlines()), 1)


class Sameness(VoicemapTest):
    def test_results_do_not_depend_on_the_block_size(self):
        take = phonation(1.5, shapes=[CHEST, FALSETTO])[:, ::-1] + hiss((66150, 2), 1e-4)
        take[40000:40100] = np.nan
        results = []
        for block in 1, 64, 1000, 4096:
            self.analyse(take, f"--set=graph.block={block}", "--also=all",
                         *settings(denoise_dbfs=-90))
            files = self.figures["files"]
            results.append({name: (self.folder / name).read_bytes() for name in files})
        self.assertEqual(len(results[0]), 13)
        for other in results[1:]:
            self.assertEqual([name for name in other if other[name] != results[0][name]], [])

    @plain_build_only
    def test_memory_is_the_same_for_one_minute_and_for_sixty(self):
        minute = (phonation(60, 110, 8000, [CHEST, FALSETTO]) * 32767).astype(np.int16)
        peaks_kb = []
        for minutes in 1, 60:
            self.save("take.wav", np.tile(minute, (minutes, 1)), 8000, "PCM_16")
            peaks_kb.append(self.peak_memory_kb("voicemap", "take.wav", "--out=out", "--force",
                                                "--plots=none"))
        self.assertLess(peaks_kb[1], peaks_kb[0] + 2048)
        self.assertLess(peaks_kb[1], 64 * 1024)
