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

    def test_an_unrelated_device_costs_only_its_own_columns(self):
        self.save("belt.wav", hiss((24000, 2), 0.1), 8000)
        table = self.analyse(phonation(3), "--with=belt.wav", status=3)
        self.assertGreater(self.figures["accepted"], 600)
        self.assertTrue(np.isnan(table["belt.2"]).all())
