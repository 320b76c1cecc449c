"""calibrate spl, on sounds whose level is known in closed form."""
import json

import numpy as np
import soundfile

from support import SHARED, ProgramTest, needs_shared, read_table
from support.maps import map_of_log, random_log, read_map, write_log, write_take


def tone(level_dbfs, seconds, rate=48000, hz=1000):
    times_s = np.arange(round(seconds * rate)) / rate
    return np.sqrt(2) * 10 ** (level_dbfs / 20) * np.sin(2 * np.pi * hz * times_s)


def noise(level_dbfs, seconds, rate=48000):
    return 10 ** (level_dbfs / 20) * np.random.default_rng(1).standard_normal(round(seconds * rate))


class Calibration(ProgramTest):
    def calibrate(self, sound, *flags, rate=48000, source="a.wav", status=0):
        soundfile.write(self.folder / "a.wav", sound, rate, "PCM_24")
        return self.summary("calibrate", "spl", source, "--level", 94, "--out", "mic.json",
                            "--force", *flags, status=status)

    def test_the_tone_is_found_among_background_and_handling_noise(self):
        for rate in 8000, 44100, 96000:
            sound = np.r_[noise(-70, 6.03, rate), noise(-15, 0.3, rate), tone(-30, 2.04, rate),
                          noise(-18, 0.2, rate), noise(-70, 3, rate)] + 0.05
            found = self.calibrate(sound, rate=rate)
            self.assertAlmostEqual(found["full_scale_db"], 124, delta=0.01)
            self.assertAlmostEqual(found["frequency_hz"], 1000, delta=2)
            self.assertTrue(6.33 <= found["start_s"] <= 8.37 - found["duration_s"])
            self.assertEqual(found["warnings"], [])
        saved = json.loads((self.folder / "mic.json").read_text())
        self.assertEqual((saved["version"], saved["full_scale_db"]), (1, found["full_scale_db"]))

    @needs_shared
    def test_fonadyns_tones_put_full_scale_at_120_db(self):
        found = self.summary("calibrate", "spl", SHARED / "data/fonadyn/tones_Voice_EGG.wav",
                             "--level", 114, "--out", "mic.json")
        self.assertAlmostEqual(found["full_scale_db"], 120, delta=0.1)

    def test_channel_distance_and_block_size(self):
        sound = np.column_stack([tone(-10, 1), tone(-40, 1)])
        found = [self.calibrate(sound, "--distance", 3, "--set", f"graph.block={block}",
                                source="a.wav:2") for block in (1, 4096)]
        self.assertAlmostEqual(found[0]["full_scale_db"], 134 - 20, delta=0.01)
        self.assertEqual(found[0], found[1])

    def test_a_faint_sound_on_a_channel_that_nobody_chose_is_questioned(self):
        sound = np.column_stack([tone(-53, 1, hz=200), tone(-23, 1)])
        self.assertIn("a.wav:2", self.calibrate(sound)["warnings"][0])
        self.assertEqual(self.calibrate(sound, source="a.wav:1")["warnings"], [])

    def test_a_sound_on_standard_input(self):
        soundfile.write(self.folder / "a.wav", tone(-20, 7), 48000)
        found = self.summary("calibrate", "spl", "-", "--level", 94, "--out", "mic.json",
                             input=(self.folder / "a.wav").read_bytes())
        self.assertAlmostEqual(found["full_scale_db"], 114, delta=0.01)

    def test_doubtful_sounds_get_a_warning(self):
        for sound, doubt in [(noise(-30, 2), "noise, not a tone"), (tone(-30, 2, hz=50), "hum"),
                             (np.r_[tone(-40, 3), tone(-20, 2)], "20.0 dB softer")]:
            self.assertIn(doubt, self.calibrate(sound)["warnings"][0])

    def test_unfit_sounds_are_refused_and_leave_no_file(self):
        swelling = tone(-20, 4) * 10 ** np.linspace(-2, 0, 4 * 48000)
        for sound, cause in [(np.zeros(96000), "holds steady"), (tone(-20, 0.5), "holds steady"),
                             (swelling, "holds steady"), (noise(-90, 3), "background noise"),
                             (np.clip(tone(0, 2), -1, 1), "clipped")]:
            self.assertIn(cause, self.calibrate(sound, status=1)["error"])
            self.assertFalse((self.folder / "mic.json").exists())

    def test_an_earlier_calibration_is_not_overwritten_unasked(self):
        soundfile.write(self.folder / "a.wav", tone(-20, 2), 48000)
        (self.folder / "mic.json").write_text("earlier")
        self.entrain("calibrate", "spl", "a.wav", "--level", 94, "--out", "mic.json", status=1)
        self.assertEqual((self.folder / "mic.json").read_text(), "earlier")

    def test_a_calibration_moves_a_map(self):
        self.calibrate(tone(-33, 2))
        log = random_log(200)
        write_log(self.folder / "a_Log.aiff", log)
        summary = self.summary("map", "from-log", "a_Log.aiff", "--calibration", "mic.json",
                               "--out", "a.csv")
        self.assertIs(summary["calibrated"], True)
        self.assertEqual(read_map(self.folder / "a.csv").keys(), map_of_log(log, 127).keys())

    def test_voicemap_then_finds_the_calibrators_level_again(self):
        write_take(self.folder / "take.wav", level_dbfs=-33.3)
        self.entrain("calibrate", "spl", "take.wav", "--level", 94, "--out", "mic.json")
        summary = self.summary("voicemap", "take.wav", "--calibration", "mic.json", "--out", "out",
                               "--plots", "none")
        self.assertIs(summary["calibrated"], True)
        levels_db = read_table(self.folder / "out" / "take_cycles.csv")["spl_db"]
        self.assertAlmostEqual(np.nanmedian(levels_db), 94, delta=0.03)

    def test_a_script_s_analysis_and_archive_both_take_it(self):
        write_take(self.folder / "take.wav", level_dbfs=-33.3)
        self.entrain("calibrate", "spl", "take.wav", "--level", 94, "--out", "mic.json")
        lab = """local take = rig:file { path = "take.wav" }
            local fona = rig:fonadyn { voice = take[1], egg = take[2], full_scale_db = 100 }
            rig:csv { stream = fona.cycles, path = "cycles.csv" }
            rig:archive { path = "take.entrain", streams = { take } }
            rig:run()"""

        def level_db(path):
            return np.nanmedian(read_table(self.folder / path)["spl_db"])

        self.script(lab, "--calibration=mic.json")
        self.entrain("voicemap", "take.entrain", "--out=out", "--plots=none")
        self.assertAlmostEqual(level_db("cycles.csv"), 94, delta=0.03)
        self.assertAlmostEqual(level_db("out/take_cycles.csv"), 94, delta=0.03)
        self.script(lab, "--calibration=mic.json", "--set=fonadyn.full_scale_db=110", "--force")
        self.assertAlmostEqual(level_db("cycles.csv"), 110 - 33.3, delta=0.03)
        self.assertIn("had no effect", self.script("", "--calibration=mic.json").stderr)

    def test_an_archive_remembers_which_microphone_was_calibrated(self):
        write_take(self.folder / "take.wav", level_dbfs=-33.3)
        take, rate = soundfile.read(self.folder / "take.wav")
        soundfile.write(self.folder / "room.wav", np.c_[take[:, 0] / 3, take], rate, "FLOAT")
        self.entrain("calibrate", "spl", "take.wav", "--level", 94, "--out", "mic.json")
        self.entrain("record", "room.wav:2", "--calibration=mic.json", "--out=a.entrain")
        self.entrain("voicemap", "a.entrain:room", "--out=out", "--plots=none")
        levels_db = read_table(self.folder / "out/a_room_cycles.csv")["spl_db"]
        self.assertAlmostEqual(np.nanmedian(levels_db), 94, delta=0.03)
        self.assertIn("calibrated for channel 2",
                      self.entrain("voicemap", "a.entrain:1", "--out=out", "--plots=none").stderr)

    def test_other_files_are_not_taken_for_a_calibration(self):
        write_log(self.folder / "a_Log.aiff", random_log(9))
        newer = {"format": "entrain SPL calibration", "version": 2, "full_scale_db": 120}
        for text, cause in ("94", "not a calibration"), (json.dumps(newer), "version 2"):
            (self.folder / "mic.json").write_text(text)
            done = self.entrain("map", "from-log", "a_Log.aiff", "--calibration", "mic.json",
                                "--out", "a.csv", status=1)
            self.assertIn(cause, done.stderr)
