"""voicemap --with: a sensor on another clock comes out at the right cycles."""
import numpy as np
import soundfile as sf
from scipy.signal import resample_poly

from support import SHARED, needs_shared
from support.voices import VoicemapTest, hiss, phonation

RAMP_PER_S = 0.1


class Sensors(VoicemapTest):
    def device(self, voice, rate, lead_s):
        """An 8 kHz device that starts `lead_s` early. Its ramp tells the reference's time."""
        sound = resample_poly(voice, 8000, rate)
        lead = round(lead_s * 8000)
        sound = np.r_[np.zeros(lead), sound] if lead > 0 else sound[-lead:]
        ramp = RAMP_PER_S * (np.arange(len(sound)) - lead) / 8000
        return np.column_stack([sound + hiss(len(sound), 1e-4), ramp])

    def assert_in_time(self, table, column, from_s, to_s):
        inside = (table["time_s"] > from_s) & (table["time_s"] < to_s)
        self.assert_near(table[column][inside] / RAMP_PER_S, table["time_s"][inside], 0.001)

    def simulated_take(self):
        self.script('rig:wav { stream = rig:rig {}.desk, path = "desk.wav" }; rig:run()',
                    "--seconds=9")
        return self.device(sf.read(self.folder / "desk.wav")[0][:, 0], 44100, -0.7)

    @needs_shared
    def test_a_ramp_beside_a_real_voice(self):
        stem = SHARED / "data" / "egg" / "DB-cresc-a-D4-m1"
        for lead_s in 0.3, -0.25:
            self.save("belt.wav", self.device(*sf.read(stem.with_suffix(".wav")), lead_s), 8000,
                      "PCM_16")
            table = self.analyse(stem.with_suffix(".wav"), "--egg", stem.with_suffix(".egg"),
                                 "--with=belt.wav")
            self.assert_in_time(table, "belt.2", 0.26, 6.2)

    def test_sensors_become_columns_and_layers(self):
        device = self.simulated_take()
        self.save("belt.wav", device[:, ::-1], 8000)
        rows = "".join(f"{n / 8000},{device[n, 1]:.6f}\n" for n in range(0, len(device), 80))
        (self.folder / "chest.csv").write_text("time_s,girth\n" + rows)
        table = self.analyse("desk.wav", "--with=belt.wav:2", "--with=chest.csv",
                             "--set=belt.channels=ramp,mic")
        self.assertEqual(list(table)[-3:], ["phonation", "belt.ramp", "chest.girth"])
        for column in "belt.ramp", "chest.girth":
            self.assert_in_time(table, column, 0.72, 8.9)
            self.assertTrue(np.isnan(table[column][table["time_s"] < 0.69]).all())
        self.assertRegex(self.result("VRP.csv").read_text(), "^MIDI;.*;belt.ramp;chest.girth\n")
        self.assert_near(self.figures["devices"][0]["offset_s"], 0.7, 1e-4)

    def test_microphones_go_by_their_names(self):
        device = self.simulated_take()
        self.save("belt.wav", device[:, [1, 0, 0]], 8000)
        for options in (["--set=belt.channels=ramp,mic,mic2"],
                        ["--set=belt.channels=ramp,near,mic2", "--set=sync.mic=near"]):
            table = self.analyse("desk.wav", "--with=belt.wav", *options)
            self.assertEqual(list(table)[-2:], ["phonation", "belt.ramp"])
            self.assert_in_time(table, "belt.ramp", 0.72, 8.9)
        self.assertIn("falls on its microphone",
                      self.refusal("desk.wav", "--with=belt.wav", "--set=belt.channels=ramp"))
        self.assertIn("different channels",
                      self.refusal("desk.wav", "--with=belt.wav:2", "--set=sync.mic=3"))

    def test_a_device_with_a_fixed_offset_needs_no_microphone(self):
        self.save("belt.wav", self.simulated_take()[:, 1], 8000)
        table = self.analyse("desk.wav", "--with=belt.wav", "--set=sync.offset_s=0.7")
        self.assert_in_time(table, "belt.1", 0.72, 8.9)

    def test_a_table_that_far_outlasts_its_recording_is_questioned(self):
        self.save("belt.wav", self.simulated_take(), 8000)
        rows = "".join(f"{ms},1\n" for ms in range(0, 8000, 10))
        (self.folder / "chest.csv").write_text("time_s,girth\n" + rows)
        self.analyse("desk.wav", "--with=belt.wav", "--with=chest.csv")
        self.assert_warned("chest.time_unit=ms")

    def test_an_archive_keeps_the_alignment_that_it_was_recorded_with(self):
        self.save("belt.wav", self.simulated_take()[:, ::-1], 8000)
        # The distance shifts the stored map by 10 ms, which aligning anew does not.
        self.entrain("record", "desk.wav", "belt.wav:2", "--out=take.entrain",
                     "--set=sync.device_distance_m=3.43")
        self.analyse("take.entrain")
        self.assert_warned("add --with take.entrain:belt")
        anew = self.analyse("take.entrain", "--with=take.entrain:belt:2")
        self.assert_in_time(anew, "belt.1", 0.72, 8.9)
        stored = self.analyse("take.entrain", "--with=take.entrain:belt")
        self.assertEqual(list(stored), list(anew))
        inside = (anew["time_s"] > 1) & (anew["time_s"] < 8)
        self.assert_near(abs(stored["belt.1"] - anew["belt.1"])[inside] / RAMP_PER_S, 0.01, 0.001)

    def test_an_unrelated_device_costs_only_its_own_columns(self):
        self.save("belt.wav", hiss((24000, 2), 0.1), 8000)
        table = self.analyse(phonation(3), "--with=belt.wav", status=3)
        self.assertGreater(self.figures["accepted"], 600)
        self.assertTrue(np.isnan(table["belt.2"]).all())
