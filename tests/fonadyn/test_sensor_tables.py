"""A sensor table reaches the right cycles with its own values, directly or by an archive."""
import subprocess

import numpy as np
import soundfile as sf

from support import read_table
from support.voices import VoicemapTest

LATE_S = 0.72


class SensorTables(VoicemapTest):
    def setUp(self):
        super().setUp()
        self.script('rig:wav { stream = rig:rig {}.desk, path = "desk.wav" }; rig:run()',
                    "--seconds=9")
        voice = sf.read(self.folder / "desk.wav")[0][round(LATE_S * 44100):, 0]
        self.save("phone.wav", voice, 44100)

    def table(self, header, rows):
        lines = [header, *(",".join(map(str, row)) for row in rows)]
        (self.folder / "acc.csv").write_text("\n".join(lines) + "\n")

    def joined(self, *options):
        """The cycles that the table spans."""
        table = self.analyse("desk.wav", "--with=phone.wav", "--with=acc.csv", *options)
        inside = (table["time_s"] > 1) & (table["time_s"] < 8)
        return {name: np.asarray(column)[inside] for name, column in table.items()}

    def test_buttons_and_counters_keep_their_levels_and_steps_do_not_ring(self):
        self.table("time_s,button,trial,pulse",
                   [(n / 10, n // 3 % 2, 1 + n // 25, 70.5 + 20 * (n > 40)) for n in range(82)])
        table = self.joined()
        self.assertEqual(set(table["acc.button"]), {0, 1})
        self.assertEqual(set(table["acc.trial"]), {1, 2, 3})
        self.assertEqual((table["acc.pulse"].min(), table["acc.pulse"].max()), (70.5, 90.5))

    def test_an_even_table_is_bridged_however_slow_but_not_across_a_missing_row(self):
        self.table("time_s,at", [(3 * n, LATE_S + 3 * n) for n in range(6)])
        table = self.joined()
        self.assert_near(table["acc.at"], table["time_s"], 1e-4)
        self.table("time_s,at", [(n / 10, LATE_S + n / 10) for n in range(82) if n != 20])
        table = self.joined()
        missing = abs(table["time_s"] - LATE_S - 2) < 0.1
        self.assertTrue(missing.any())
        np.testing.assert_array_equal(np.isnan(table["acc.at"]), missing)

    def test_whole_second_stamps_are_questioned_and_a_stated_rate_mends_them(self):
        self.table("time,at", [(f"14:03:{12 + n // 100}", LATE_S + n / 100) for n in range(800)])
        self.joined()
        self.assert_warned("acc.rate=N")
        table = self.joined("--set=acc.rate=100")
        self.assert_near(table["acc.at"], table["time_s"], 1e-4)

    def test_elapsed_seconds_go_before_the_time_of_day(self):
        self.table("time,seconds_elapsed,at", [(1714572192 * 10**9 + n * 10**7, n / 100,
                                                LATE_S + n / 100) for n in range(15, 800)])
        table = self.joined()
        self.assertEqual([name for name in table if name.startswith("acc.")], ["acc.at"])
        self.assert_near(table["acc.at"], table["time_s"], 1e-4)

    def test_a_column_that_stays_empty_is_told_of(self):
        self.table("time_s,load", [(0, 1.5), (3, 2.5), (7.5, 4)])
        self.joined()
        self.assert_warned("join.method=hold")
        self.assertEqual(set(self.joined("--set=join.method=hold")["acc.load"]), {1.5, 2.5})

    def test_a_phone_s_second_microphone_is_no_sensor(self):
        subprocess.run(["ffmpeg", "-loglevel", "error", "-i", "phone.wav", "-ac", "2", "phone.m4a"],
                       cwd=self.folder, check=True, stdin=subprocess.DEVNULL)
        self.assertEqual(list(self.analyse("desk.wav", "--with=phone.m4a"))[-1], "phonation")
        self.assert_warned("only a microphone")

    def test_in_an_archive_it_follows_the_device_before_it(self):
        self.table("time_s,at", [(n / 100, LATE_S + n / 100) for n in range(800)])
        self.entrain("record", "desk.wav", "phone.wav", "acc.csv", "--out=take.entrain")
        self.entrain("archive", "export", "take.entrain", "--out=part", "--from=2", "--to=4")
        part = read_table(self.folder / "part/acc_aligned.csv")
        self.assert_near(part["at"], 2 + part["time_s"], 1e-4)
        self.assert_near(part["at"][[0, -1]], [2, 4], 0.011)

    def test_a_table_named_like_its_recording_has_settings_of_its_own(self):
        self.table("at", [(LATE_S + n / 100,) for n in range(800)])
        (self.folder / "acc.csv").rename(self.folder / "phone.csv")
        rate = "--set=phone_table.rate=100"
        for given in [], [f"--set=phone_sync.offset_s={LATE_S}"]:
            with self.subTest(given):
                files = "desk.wav", "phone.wav", "phone.csv", rate, *given, "--force"
                self.entrain("sync", *files, "--out=synced")
                self.entrain("record", *files, "--out=take.entrain")
                self.entrain("archive", "export", "take.entrain", "--out=all", "--force")
                for path in "synced/phone_aligned.csv", "all/phone_table_aligned.csv":
                    table = read_table(self.folder / path)
                    self.assert_near(table["at"], table["time_s"], 1e-4)
                table = self.analyse("desk.wav", "--with=phone.wav", "--with=phone.csv", rate,
                                     *given)
                self.assert_near(table["phone_table.at"][300:900], table["time_s"][300:900], 1e-4)

    def test_a_stated_clock_goes_before_the_order_of_the_files(self):
        self.table("time_s,at", [(n / 100, LATE_S + n / 100) for n in range(800)])
        self.save("belt.wav", sf.read(self.folder / "phone.wav")[0][44100:], 44100)
        files = "desk.wav", "phone.wav", "belt.wav"
        self.entrain("sync", *files, "acc.csv", "--set=acc.clock=phone", "--out=synced")
        table = read_table(self.folder / "synced/acc_aligned.csv")
        self.assert_near(table["at"], table["time_s"], 1e-4)
        for clock, early_s in ("phone", 0), ("desk", LATE_S):
            table = self.analyse("desk.wav", "--with=phone.wav", "--with=belt.wav",
                                 "--with=acc.csv", f"--set=acc.clock={clock}")
            self.assert_near(table["acc.at"][300:900] - early_s, table["time_s"][300:900], 1e-4)
        done = self.entrain("sync", *files, "acc.csv", "--set=acc.clock=fone", "--out=no", status=2)
        self.assertIn("there is phone, belt", done.stderr)
        (self.folder / "acc.csv").rename(self.folder / "phone.csv")
        self.assertIn("phone.csv is taken to be on the clock of belt",
                      self.entrain("sync", *files, "phone.csv", "--out=doubted").stderr)

    def test_an_export_lists_what_an_aligned_device_does_not_cover(self):
        phone = sf.read(self.folder / "phone.wav")[0]
        self.save("phone.wav", np.delete(phone, np.s_[4 * 44100:5 * 44100]), 44100)
        self.entrain("record", "desk.wav", "phone.wav", "--out=take.entrain")
        done = self.entrain("archive", "export", "take.entrain", "--out=all")
        self.assertIn("phone has no data for 1.720 s", done.stderr)
        gaps = read_table(self.folder / "all/phone_aligned_gaps.csv")
        self.assert_near(gaps["to_s"] - gaps["from_s"], [LATE_S, 1], 1e-3)
        self.assert_near(gaps["from_s"], [0, LATE_S + 4], 0.3)

    def test_with_no_device_before_it_it_is_exported_as_unaligned(self):
        self.table("time_s,word", [(0, "a"), (1.5, "i")])
        self.entrain("record", "desk.wav", "acc.csv", "--out=take.entrain")
        self.entrain("archive", "export", "take.entrain", "--out=all", status=3)
        self.assertEqual(read_table(self.folder / "all/acc_unaligned.csv")["word"], ["a", "i"])
