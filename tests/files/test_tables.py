"""The table source and the csv sink."""
import numpy as np

from support import read_table
from support.streams import StreamTest

TABLE = 'rig:table { path = "a.csv", %s }'


def clock(seconds):
    return "%02d:%02d:%06.3f" % (seconds // 3600 % 24, seconds // 60 % 60, seconds % 60)


class Tables(StreamTest):
    def read(self, text, options=""):
        self.text("a.csv", text)
        table = self.table_of(TABLE % options)
        self.kind, self.rate = self.facts["table"]["kind"], self.facts["table"].get("rate_hz")
        return table

    def refused(self, text, options="", status=1):
        self.text("a.csv", text)
        return self.refusal(TABLE % options, status)

    def test_time_in_its_everyday_forms(self):
        midnight = 86400 - 0.2 + 1e-6
        forms = {
            "time_s": lambda t: f"{t:.2f}",
            "Time (ms)": lambda t: f"{t * 1000:.0f}",
            "micros": lambda t: f"{t * 1e6:.0f}",
            "timestamp": lambda t: f"{1.7e12 + t * 1000:.0f}",
            "Time [days]": lambda t: f"{45356.5 + t / 86400:.11f}",
            "TIME": lambda t: f"00:{t:05.2f}",
            "Uhrzeit": lambda t: clock(midnight + t),
            "when": lambda t: ("2023-12-31T" if t < 0.2 else "2024-01-01T") + clock(midnight + t),
            "datestr": lambda t: ("29-Feb-2024 " if t < 0.2 else "01-Mar-2024 ")
            + clock(midnight + t),
            "us date": lambda t: ("3/4/2024 " if t < 0.2 else "3/5/2024 ") + clock(midnight + t),
            "uk date": lambda t: ("4/3/2024 " if t < 0.2 else "5/3/2024 ") + clock(midnight + t),
        }
        for name, form in forms.items():
            with self.subTest(name):
                table = self.read(f"force (N),{name}\n" +
                                  "".join(f"{n / 8},{form(n / 50)}\n" for n in range(30)))
                self.assertEqual((self.kind, self.rate, self.warnings), ("signal", 50, ""))
                self.assertEqual(self.counts_from_first_row,
                                 name not in ("time_s", "Time (ms)", "micros", "TIME"))
                self.assert_near(table["force"], np.arange(30) / 8)

    def test_a_column_s_unit_is_believed(self):
        units_s = {"T (C),Time (s)": 1, "HR,Time (h)": 3600, "d,time_hours": 3600, "h,t (h)": 3600,
                   "x,Time (ms since start)": 1e-3, "x,Zeit [Sekunden]": 1, "T,Time": 1}
        for header, unit_s in units_s.items():
            with self.subTest(header):
                table = self.read(f"{header}\n21.5,0.5\n21.6,0.75\n21.9,1.375\n")
                self.assert_near(table["time_s"], unit_s * np.array([0.5, 0.75, 1.375]))
        self.assertEqual(list(self.read("Time (h),x\n0:30,1\n0:31,2\n0:45,3\n")["time_s"]),
                         [1800, 1860, 2700])
        (self.folder / "in.csv").write_text("Time (frames),x\n0.5,1\n1.5,2\n")
        done = self.script('rig:csv { stream = rig:table { path = "in.csv" }, path = "no.csv" }'
                           "; rig:run()", status=1)
        self.assertIn('"frames", which is no unit of time', done.stderr)

    def test_a_date_in_its_own_column_counts_the_days(self):
        for dates, times, expected in [
            (["2024-05-01", "2024-05-02", "2024-05-04"], ["10:00:00", "11:00:00", "09:00:00"],
             [0, 25, 71]),
            (["3/4/2024", "3/5/2024", "3/5/2024"], ["23:00:00", "00:00:00", "03:00:00"], [0, 1, 4]),
            (["1.2.2024"] * 3, ["23:00:00", "00:00:00", "03:00:00"], [0, 1, 4]),
        ]:
            rows = "".join(f"{date},{time},1\n" for date, time in zip(dates, times))
            self.assertEqual(list(self.read("Date,Time,x\n" + rows)["time_s"] / 3600), expected)

    def test_long_numbers_keep_every_digit(self):
        values = [1714572192.223456, 6580123.4600222595, 59.34567890123457, 1 / 3e9, 2.0**53 + 2]
        rows = "".join(f"{n * n},{value!r}\n" for n, value in enumerate(values))
        self.assertEqual(list(self.read("time_s,x\n" + rows)["x"]), values)

    def test_rows_that_are_moved_to_make_a_signal_are_told_of(self):
        self.read("time_s,x\n" + "".join(f"{n}.25,1\n" for n in range(30)), 'kind = "signal"')
        self.assertIn("moved by -0.25 s", self.warnings)

    def test_teensydaq_with_skipped_samples(self):
        kept = np.r_[40:3000, 3001:5000, 5700:9000]
        volts = np.round(1.65 + np.sin(np.arange(9000)), 5)
        self.text("a.csv", "".join(f"{n / 11025:.9E},{volts[n]},1.25E-4\r\n" for n in kept))
        table = self.table_at_any_block_size(TABLE % 'channels = { "mic" }')
        volts[np.setdiff1d(np.arange(9000), kept)] = np.nan
        self.assert_near(table["mic"], volts, 0)
        self.assertEqual(list(table), ["time_s", "mic", "2"])
        self.assertEqual(self.facts["table"]["rate_hz"], 11025)
        self.assertIn("701 samples in 2 gaps", self.warnings)

    def test_teensydaq_is_aligned_by_its_microphone_column(self):
        room = np.random.default_rng(4).normal(0, 0.1, 96000)
        room *= np.repeat(np.random.default_rng(5).uniform(0, 1, 120), 800) ** 2
        self.sound("desk.wav", room, 8000)
        self.text("a.csv", "".join(f"{n / 8000},0.5,{1.65 + x:.4f}\n"
                                   for n, x in enumerate(room[12000:]) if not 40000 < n < 40400))
        self.entrain("sync", "desk.wav", "a.csv:2", "--out", "out")
        knots = read_table(self.folder / "out" / "a_clock.csv")
        self.assertLess(np.abs(knots["reference_s"] - knots["device_s"] - 1.5).max(), 1e-4)

    def test_rounded_times_still_give_the_true_rate(self):
        for rate, decimals in [(60, 3), (700, 3), (8000, 3), (8000, 4), (29.97, 4), (0.5, 1)]:
            with self.subTest(rate=rate, decimals=decimals):
                table = self.read("time_s,x\n" + "".join(
                    f"{n / rate:.{decimals}f},{n}\n" for n in range(3000)))
                self.assertEqual(self.rate, rate)
                self.assert_near(table["x"], np.arange(3000), 0)

    def test_rows_off_a_grid_keep_their_own_times(self):
        jitter = np.random.default_rng(2).uniform(0, 0.004, 50)
        for times in (np.arange(50) / 100 + jitter, np.arange(50) / 100 + 0.005,
                      np.arange(50) / 100 - 0.1, np.array([1.5, 2, 2.5, 5, 9.5]),
                      np.r_[0:25, 10 ** 7:10 ** 7 + 25] / 100):
            table = self.read("t,x\n" + "".join(f"{t:.7f},1\n" for t in times))
            self.assertEqual(self.kind, "records")
            self.assert_near(table["time_s"], times)

    def test_a_stated_rate(self):
        self.assertEqual(list(self.read("3,7\n4,8\n5,9\n", "rate = 4")["1"]), [3, 4, 5])
        self.assertEqual(list(self.read("0,7\n0.25,8\n0.5,9\n", "rate = 4")["1"]), [7, 8, 9])
        table = self.read("x\n3\n4\n", 'rate = 4, kind = "records"')
        self.assertEqual(list(table["time_s"]), [0, 0.25])
        self.read("t,x\n0,1\n0.1,1\n0.2,1\n0.3,1\n", "rate = 20")
        self.assertIn("its own times give 10 Hz", self.warnings)

    def test_start_places_a_clock_on_the_recording(self):
        text = "Date,Time,x\n1.2.2024,14:00:02,5\n1.2.2024,14:00:03.5,6\n"
        table = self.read(text, 'start = "13:59:59"')
        self.assertEqual({k: list(v) for k, v in table.items()}, {"time_s": [3, 4.5], "x": [5, 6]})

    def test_columns_are_picked_and_an_empty_cell_costs_no_other(self):
        text = ",Time,A,b,b\n"
        text += "".join(f"{n},{n / 10},{n},{n if n % 2 else ''},7\n" for n in range(6))
        self.assertEqual(list(self.read(text)), ["time_s", "A", "b", "b_3"])
        self.assertEqual(self.kind, "records")
        self.assertEqual(list(self.read(text, 'columns = { "a" }')["A"]), list(range(6)))
        self.assertEqual(self.kind, "signal")

    def test_a_last_line_that_was_cut_is_left_out(self):
        self.assertEqual(list(self.read("t,x,y\n0.5,125,1\n0.7,126,1\n0.8,12")["x"]), [125, 126])
        self.assertIn("cut short", self.warnings)

    def test_doubts_and_faults_are_named(self):
        for text, words in [
                ("x,y\n1,2\n", "table.rate"),
                ("time,x\n45356.58553,1\n45356.58554,2\n", "spreadsheet's days"),
                ("time_s,x\n" + "".join(f"{50000 + n},1\n" for n in range(9)), "start=first"),
                ("time,x\n0,1\n5000,2\n", "time_unit"),
                ("time,x\n12:30,1\n12:31,2\n", "hours and minutes"),
                ("t,x\n0.1,1\n0.3,2\n0.2,3\n", "line 4: the time 0.2 is earlier"),
                ("t,x\n0.1,1\n0.2,1.2.3\n0.3,3\n", 'line 3: "1.2.3" in column x'),
                ("t,x\n0.1,1\n,2\n0.3,3\n", "line 3"),
                ("t,x\n0.1,1\n0.2,2,5\n0.3,3\n", "line 3: there are 3 cells for 2"),
                ("Dear all\nsee you soon\n", "no rows of numbers")]:
            self.assertIn(words, self.refused(text))
        self.assertIn("not evenly", self.refused("t,x\n0.1,1\n0.5,2\n", 'kind = "signal"'))
        self.assertIn('mean "breath"', self.refused("t,breath\n0.1,1\n", 'columns = "breth"', 2))

    def test_stated_marks_and_encodings(self):
        text = "t;x\n0,5;1.234\n"
        self.assertEqual(self.read(text, 'decimal = "comma"')["x"][0], 1234)
        (self.folder / "a.csv").write_bytes("t;dech č\n0,5;1\n".encode("cp1250"))
        self.assertIn("dech č", self.table_of(TABLE % 'encoding = "CP1250"'))
        self.table_of(TABLE % "")
        self.assertIn("Windows-1252", self.warnings)

    def test_text_stays_text_and_numbers_come_out_as_typed(self):
        text = ('time_s,\'=x,n\n28800.000000125,\'=1+1,1234567.891\n28801,"a;b",-0.1\n'
                '28802,"say ""é""\nnow",\n28803,\'@me,0.00025\n28804,-5,3\n')
        self.read(text)
        self.assertEqual((self.folder / "out.csv").read_text(encoding="utf-8"), text)

    def test_the_sink_takes_columns_digits_and_tabs(self):
        self.text("a.csv", "t,x,y\n100.125,1.23456,2\n")
        self.run_graph('rig:csv { path = "b.tsv", columns = { "x", "time_s" }, digits = 3, '
                       f'stream = {TABLE % ""} }}')
        self.assertEqual((self.folder / "b.tsv").read_text(), "x\ttime_s\n1.23\t100.125\n")
