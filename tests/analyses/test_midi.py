import numpy as np

from support import SHARED, ProgramTest, needs_shared, plain_build_only, read_table, shared_tool
from support.sung import (
    RATE,
    egg,
    held,
    hertz,
    noise,
    read_midi,
    rest,
    save,
    seconds,
    sounding,
    vowel,
)

EGG = ("--signal", "egg")
PACES = ((), ("--causal",))
VOICES = ((egg, EGG), (vowel, ()))


class MidiTest(ProgramTest):
    def convert(self, sound, *arguments, rate=RATE, **options):
        """Returns the notes, having checked them against `self.messages`, from the MIDI file."""
        path = save(self.folder / "in.wav", sound, rate) if isinstance(sound, np.ndarray) else sound
        sets = [word for pair in options.items() for word in ("--set", "midi.%s=%s" % pair)]
        self.entrain(
            "midi", path, "--out", "out.mid", "--notes", "notes.csv", "--force", *arguments, *sets
        )
        self.messages, notes = read_midi(self.folder / "out.mid"), read_table(
            self.folder / "notes.csv"
        )
        switches = [(kind, key) for _, kind, _, key, *_ in self.messages if kind.startswith("Note")]
        self.assertEqual(
            switches, [(kind, key) for key in notes["key"] for kind in ("Note_on", "Note_off")]
        )
        self.assertTrue((notes["onset_s"] < notes["offset_s"]).all())
        self.assertTrue((notes["offset_s"][:-1] <= notes["onset_s"][1:]).all())
        return notes

    def of_kind(self, kind):
        return [message for message in self.messages if message[1] == kind]


class Egg(MidiTest):
    def test_note_on_within_two_periods_and_pitch_within_five_cents(self):
        pitches = 69 + 12 * np.log2(np.geomspace(80, 1000, 15) / 440)
        onsets_s = 0.2 + 0.5 * np.arange(len(pitches))
        for polarity, mode, rate in ((1, "notes", RATE), (-1, "glide", RATE), (1, "notes", 16000)):
            tones = [np.r_[rest(0.2, rate), held(pitch, 0.3, rate=rate)] for pitch in pitches]
            sound = polarity * egg(*tones, rate=rate)
            larynx = 0.1 * np.sin(2 * np.pi * 2 * np.arange(len(sound)) / rate)
            notes = self.convert(
                sound + larynx + noise(len(sound), -66), *EGG, "--causal", "--mode", mode, rate=rate
            )
            self.assertLess((notes["decided_s"] - onsets_s - 2 / hertz(pitches)).max(), 0.0015)
            np.testing.assert_allclose(
                [m[0] for m in self.of_kind("Note_on")], notes["decided_s"], atol=0.0003
            )
            np.testing.assert_allclose(notes["midi"], pitches, atol=0.02)
            played = sounding(self.messages)
            for onset_s, pitch in zip(onsets_s, pitches):
                settled = played[:, 0].searchsorted(onset_s + np.array([0.04, 0.29]))
                np.testing.assert_allclose(played[settled[0] - 1:settled[1], 1], pitch, atol=0.05)

    def test_the_first_key_is_right_for_a_voice_that_swells(self):
        keys = np.arange(40, 84, 4)
        swell = np.tile(np.clip((seconds(0.4) - 0.2) / 0.012, 0, 1), len(keys))
        sinusoids = [0.3 * np.sin(2 * np.pi * hertz(key) * (seconds(0.4) - 0.2)) for key in keys]
        pulses = [egg(rest(0.2), held(key, 0.2)) - 0.12 for key in keys]
        for waves in (sinusoids, pulses):
            notes = self.convert(np.concatenate(waves) * swell, *EGG, "--causal")
            self.assertEqual(list(notes["key"]), list(keys))

    def test_a_note_goes_on_when_the_folds_lose_contact(self):
        touching = np.interp(seconds(0.8), [0.4, 0.415, 0.6, 0.615], [1, 0, 0, 1])
        ripple = 0.02 * np.sin(2 * np.pi * hertz(50) * seconds(0.8)) * (1 - touching)
        sound = egg(rest(0.2), held(50, 0.6)) * touching + ripple
        self.assertEqual(list(self.convert(sound, *EGG, "--causal")["key"]), [50])

    def test_short_rests_part_repeated_notes(self):
        keys = [45, 45, 57, 57, 81, 81]
        sound = egg(rest(0.2), *(np.r_[held(key, 0.15), rest(0.04)] for key in keys))
        for pace in PACES:
            self.assertEqual(list(self.convert(sound, *EGG, *pace)["key"]), keys)

    def test_a_take_may_begin_and_end_in_mid_note(self):
        for voice, signal in VOICES:
            for pace in PACES:
                notes = self.convert(voice(held(57, 0.6)), *signal, *pace)
                self.assertEqual(list(notes["key"]), [57])
                self.assertLess(notes["onset_s"][0], 0.1)
                self.assertAlmostEqual(notes["offset_s"][0], 0.6, delta=0.04)

    def test_the_gate_follows_the_noise(self):
        sound = egg(rest(1), held(60, 0.3), rest(0.3))
        for level_db, noise_db in ((0, -35), (-35, -75)):
            notes = self.convert(
                sound * 10 ** (level_db / 20) + noise(len(sound), noise_db), *EGG, "--causal"
            )
            self.assertEqual(list(notes["key"]), [60])
            self.assertAlmostEqual(notes["offset_s"][0], 1.3, delta=0.02)
        self.assertEqual(len(self.convert(sound, *EGG, threshold_dbfs=-5)["key"]), 0)

    @needs_shared
    def test_a_real_note_with_vibrato_is_one_note(self):
        for pace in PACES:
            for name, signal in (("egg", EGG), ("wav", ())):
                notes = self.convert(SHARED / f"data/egg/DB-cresc-a-D4-m1.{name}", *signal, *pace)
                self.assertEqual(list(notes["key"]), [62])
                self.assertGreater(notes["offset_s"][0] - notes["onset_s"][0], 5.7)


class Notes(MidiTest):
    def test_steps_start_notes_and_vibrato_does_not(self):
        keys = [57, 58, 60, 67, 55, 54]
        for vibrato in (0, 0.3):
            contour = np.r_[rest(0.2), np.repeat(keys, RATE // 2) + held(0, 3, vibrato), rest(0.2)]
            for voice, signal in VOICES:
                for pace in PACES:
                    with self.subTest(vibrato=vibrato, signal=signal, pace=pace):
                        notes = self.convert(voice(contour), *signal, *pace)
                        self.assertEqual(list(notes["key"]), keys)
                        np.testing.assert_allclose(
                            notes["onset_s"], 0.2 + np.arange(6) / 2, atol=0.05
                        )

    @plain_build_only
    def test_wide_vibrato_is_ridden_out(self):
        tones = [
            np.r_[rest(0.2), held(key, 1.5, extent, speed_hz)]
            for key, extent, speed_hz in ((50, 1, 4.5), (62, -1, 5.5), (72, 1.2, 7), (66, 0.6, 4))
        ]
        for voice, signal in VOICES:
            for pace in PACES:
                with self.subTest(signal=signal, pace=pace):
                    notes = self.convert(voice(*tones), *signal, *pace)
                    np.testing.assert_allclose(notes["midi"], [50, 62, 72, 66], atol=0.15)

    def test_a_new_syllable_on_one_pitch_is_a_new_note(self):
        contour = np.r_[rest(0.2), held(55, 1.2)]
        nasal = np.convolve(abs(seconds(1.4) - 0.8) < 0.04, np.hanning(801) / 400, "same")
        hummed = 0.1 * np.sin(2 * np.pi * hertz(55) * seconds(1.4))
        for pace in PACES:
            notes = self.convert(vowel(contour) * (1 - 0.9 * nasal) + hummed * nasal, *pace)
            self.assertEqual(list(notes["key"]), [55, 55])
            self.assertAlmostEqual(notes["onset_s"][1], 0.84, delta=0.04)

    def test_a_note_outlasts_the_hindsight(self):
        sound = egg(
            rest(0.2, 8000), held(57, 65, 0.5, rate=8000), held(60, 1, rate=8000), rate=8000
        )
        notes = self.convert(sound, *EGG, rate=8000)
        np.testing.assert_allclose(notes["midi"], [57, 60], atol=0.1)

    def test_a_glide_bends_until_the_range_runs_out(self):
        contour = np.r_[rest(0.2), held(48, 0.2), 48 + 10 * seconds(2), held(68, 0.2), rest(0.1)]
        for voice, signal in VOICES:
            for bend_range, count in ((12, 2), (24, 1)):
                notes = self.convert(
                    voice(contour), *signal, "--mode", "glide", bend_range=bend_range
                )
                self.assertEqual(len(notes["key"]), count)
                time_s, pitch = sounding(self.messages).T
                inner = (time_s > 0.25) & (time_s < 2.55)
                np.testing.assert_allclose(
                    pitch[inner], contour[(time_s[inner] * RATE).astype(int)], atol=0.12
                )

    @plain_build_only
    def test_silence_noise_and_hum_play_nothing(self):
        time = seconds(1.5)
        sounds = [0 * time, noise(len(time), -20)]
        for mains_hz in (50, 60):
            for weights in ([0.3], [0.1, 0.05, 0.04], [0.01, 0.03, 0.006, 0.015], [0.003] * 12):
                sounds.append(
                    noise(len(time), -80)
                    + sum(
                        weight * np.sin(2 * np.pi * mains_hz * k * time + k)
                        for k, weight in enumerate(weights, 1)
                    )
                )
        for index, sound in enumerate(sounds):
            for arguments in (EGG + ("--causal",), ("--causal",), ()):
                with self.subTest(index=index, arguments=arguments):
                    self.assertEqual(len(self.convert(sound, *arguments)["key"]), 0)

    def test_a_voice_plays_over_hum_and_the_hum_does_not_hold_it(self):
        for voice, signal in VOICES:
            sound = voice(rest(0.5), held(57, 0.5), rest(1))
            notes = self.convert(
                sound + 0.008 * np.sin(2 * np.pi * 100 * seconds(2)), *signal, "--causal"
            )
            self.assertEqual(list(notes["key"]), [57])
            self.assertAlmostEqual(notes["offset_s"][0], 1, delta=0.05)

    def test_causal_results_need_no_later_input_and_no_block_size(self):
        contour = np.r_[rest(0.2), held(57, 0.4, 0.3), held(61, 0.4), rest(0.1), held(52, 0.4)]
        for voice, signal in VOICES:
            sound = voice(contour) + noise(len(contour), -70)
            for pace in PACES:
                whole, messages = self.convert(sound, *signal, *pace), self.messages
                np.testing.assert_equal(
                    self.convert(sound, *signal, *pace, "--set", "graph.block=29"), whole
                )
                self.assertEqual(self.messages, messages)
            for count, decided_s in enumerate(whole["decided_s"], 1):
                cut = self.convert(sound[: round(decided_s * RATE)], *signal, "--causal")
                np.testing.assert_equal(cut["decided_s"], whole["decided_s"][:count])

    @needs_shared
    @plain_build_only
    def test_real_singers(self):
        def score(sound, truth, pace):
            self.convert(sound, *pace)
            return shared_tool("score.py", "notes", truth, self.folder / "notes.csv")["f_measure"]

        vocadito = SHARED / "data/singing/vocadito_1.wav"
        amateurs = sorted((SHARED / "data/sight-singing").glob("*.flac"))
        for pace, least in zip(PACES, (0.70, 0.55)):
            self.assertGreater(
                score(vocadito, vocadito.with_name("vocadito_1_notesA1.csv"), pace), least
            )
            self.assertGreater(
                np.mean([score(x, x.with_suffix(".txt"), pace) for x in amateurs]), least
            )

    @needs_shared
    @plain_build_only
    def test_the_gate_removes_speech_and_keeps_singing(self):
        def share_kept(takes, pace):
            plain, gated = (
                sum(len(self.convert(take, *pace, *gate)["key"]) for take in takes)
                for gate in ((), ("--gate",))
            )
            return gated / plain

        for pace in PACES:
            self.assertLess(share_kept(list(SHARED.glob("data/speech/*")), pace), 0.1)
            self.assertGreater(share_kept([SHARED / "data/singing/vocadito_1.wav"], pace), 0.7)


class Playing(MidiTest):
    TUNE = egg(*(np.r_[rest(0.15), held(pitch, 0.25)] for pitch in (60.3, 61.2, 65.8)))

    def test_the_range_is_announced_and_the_bend_goes_ahead_of_its_note(self):
        self.convert(self.TUNE, *EGG, channel=3, program=54, bend_range=2)
        self.assertEqual(
            [message[1:] for message in self.messages[:4]],
            [
                ("Program", 2, 53),
                ("Control", 2, 101, 0),
                ("Control", 2, 100, 0),
                ("Control", 2, 6, 2),
            ],
        )
        played = sounding(self.messages)
        firsts = [played[played[:, 0] == message[0], 1][0] for message in self.of_kind("Note_on")]
        np.testing.assert_allclose(firsts, [60.3, 61.2, 65.8], atol=0.15)
        self.assertEqual(self.of_kind("Pitch_bend")[-1][3], 8192)

    def test_scale_tuning_and_transposition(self):
        for pace in PACES:
            for options, keys in (
                ({"scale": "major"}, [60, 62, 65]),
                ({"scale": "pentatonic", "tonic": "Gb"}, [61, 61, 66]),
                ({"tuning_hz": 415.3, "transpose": -12, "bend": "false"}, [49, 50, 55]),
            ):
                notes = self.convert(self.TUNE, *EGG, *pace, **options)
                self.assertEqual(list(notes["key"]), keys)
                self.assertEqual(self.of_kind("Pitch_bend"), [])
                np.testing.assert_allclose(notes["midi"], [60.3, 61.2, 65.8], atol=0.02)

    def test_velocity_and_expression_follow_the_level(self):
        tone = np.r_[np.zeros(RATE // 5), np.sqrt(2) * np.sin(2 * np.pi * 440 * seconds(0.4))]
        swell = 10 ** (np.clip(-40 + 100 * (seconds(0.6) - 0.35), -40, -20) / 20)
        sound = np.r_[0.1 * tone, swell * tone]
        notes = self.convert(sound, *EGG, soft_dbfs=-60, loud_dbfs=0)
        np.testing.assert_allclose(notes["velocity"], [85, 43], atol=2)
        expression = [m[4] for m in self.of_kind("Control") if m[3] == 11 and 0.85 < m[0] < 1.19]
        self.assertEqual(expression, sorted(expression))
        self.assertAlmostEqual(expression[-1], 85, delta=2)
        notes = self.convert(sound, *EGG, velocity=110, expression="false")
        self.assertEqual([m[4] for m in self.of_kind("Note_on")], [110, 110])
        self.assertNotIn(11, [m[3] for m in self.of_kind("Control")])

    def test_a_sensor_moves_a_controller_among_the_notes(self):
        save(self.folder / "in.wav", np.c_[self.TUNE, np.linspace(0.8, 0.1, len(self.TUNE))])
        self.script(
            """local desk = rig:file { path = "in.wav" }
            local notes = rig:midi { voice = desk[1], signal = "egg" }
            local belt = rig:midi_control { sensor = desk[2], controller = 2,
                                            low = 0.8, high = 0.2 }
            rig:midi_file { messages = { notes, belt }, path = "out.mid" }
            rig:run()"""
        )
        self.messages = read_midi(self.folder / "out.mid")
        time_s, value = np.array([(m[0], m[4]) for m in self.of_kind("Control") if m[3] == 2]).T
        np.testing.assert_allclose(
            value, np.minimum(127 * (time_s - 0.005) * 0.7 / 0.6 / 1.2, 127), atol=0.6
        )
        self.assertEqual(value[-1], 127)
        np.testing.assert_allclose(
            [m[0] for m in self.of_kind("Note_on")], [0.15, 0.55, 0.95], atol=0.01
        )

    def test_the_gate_shuts_out_speech_and_stays_open_through_a_breath(self):
        save(
            self.folder / "in.wav",
            egg(*(np.r_[rest(0.5), held(key, 0.5)] for key in (50, 52, 54, 56))),
        )
        rows = [
            (tenth / 10, int(tenth % 10 > 5), float(15 < tenth < 30 and tenth % 10 > 5))
            for tenth in range(41)
        ]
        (self.folder / "gate.csv").write_text(
            "time_s,voiced,singing\n" + "".join("%g,%d,%g\n" % row for row in rows)
        )
        for causal, keys, delays_s in (
            ("false", [52, 54], [0, 0]),
            ("true", [52, 54, 56], [0.13, 0.01, 0.01]),
        ):
            self.script(
                """local desk = rig:file { name = "desk", path = "in.wav" }
                local gate = rig:table { path = "gate.csv", clock = "desk", kind = "records" }
                local midi = rig:midi { voice = desk, gate = gate, signal = "egg", causal = %s }
                rig:midi_file { messages = midi, path = "out.mid" }
                rig:run()"""
                % causal,
                "--force",
            )
            self.messages = read_midi(self.folder / "out.mid")
            self.assertEqual([m[3] for m in self.of_kind("Note_on")], keys)
            np.testing.assert_allclose(
                [m[0] % 1 - 0.5 for m in self.of_kind("Note_on")], delays_s, atol=0.01
            )

    def test_wrong_usage_names_the_fix(self):
        save(self.folder / "in.wav", self.TUNE)
        self.assertIn("--out", self.entrain("midi", "in.wav", status=2).stderr)
        done = self.entrain(
            "midi", "in.wav", "--out", "a.mid", "--set", "midi.loud_dbfs=-90", status=2
        )
        self.assertIn("higher than soft_dbfs", done.stderr)
        start = 'local midi = rig:midi { voice = rig:file { path = "in.wav" } }; '
        for line, words in (
            ('rig:midi_file { messages = midi.notes, path = "a.mid" }', "no MIDI messages"),
            ("rig:midi_out { messages = midi }", "--realtime"),
        ):
            self.assertIn(words, self.script(start + line + "; rig:run()", status=2).stderr)
