"""The small nodes, against closed forms and SciPy."""
import numpy as np
from scipy import signal

from support import read_table
from support.streams import StreamTest

RATE = 1000
TIME = np.arange(4000) / RATE
A = 'rig:file { name = "a", path = "a.wav", channels = { "x" }, clock = "lab" }'


def table(name):
    return f'rig:table {{ path = "{name}.csv", kind = "records", clock = "lab" }}'


class Join(StreamTest):
    def joined(self, times, source, options=""):
        self.text("rows.csv", "time_s,n\n" + "".join(f"{t},1\n" for t in times))
        return self.table_at_any_block_size(
            f"rig:join {{ records = {table('rows')}, signals = {{ {source} }}, {options} }}")

    def test_a_signal_is_read_between_its_samples_and_never_across_a_gap(self):
        ramp = TIME.copy()
        ramp[1000:1100] = np.nan
        self.sound("a.wav", ramp, RATE)
        times = [-1, 0, 0.0004, 0.0004, 0.999, 0.9995, 1.05, 1.1, 2.34567, 3.999, 3.9995, 7]
        nan = np.nan
        self.assert_near(self.joined(times, A)["a.x"],
                         [nan, 0, 0.0004, 0.0004, 0.999, nan, nan, 1.1, 2.34567, 3.999, nan, nan])
        self.assert_near(self.joined(times, A, 'method = "hold"')["a.x"],
                         [nan, 0, 0, 0, 0.999, 0.999, nan, 1.1, 2.345, 3.999, 3.999, nan])

    def test_records_are_interpolated_where_near_and_their_text_is_held(self):
        self.text("b.csv", "time_s,v,task\n1,10,rest\n2,20,sing\n9,90,stop\n")
        times = [0.5, 1, 1.25, 5, 9, 10]
        joined = self.joined(times, table("b"))
        self.assert_near(joined["b.v"], [np.nan, 10, 12.5, np.nan, 90, np.nan])
        self.assertEqual(joined["b.task"], ["", "rest", "rest", "sing", "stop", "stop"])
        self.assert_near(self.joined(times, table("b"), 'method = "hold"')["b.v"],
                         [np.nan, 10, 10, 20, 90, 90])

    def test_a_device_that_cannot_be_aligned_leaves_empty_cells(self):
        self.sound("a.wav", np.random.default_rng(1).normal(0, 0.1, 40000), 8000)
        self.sound("b.wav", np.zeros(40000), 8000)
        self.text("rows.csv", "time_s,n\n1.5,7\n")
        self.script(f'''local b = rig:file {{ path = "b.wav" }}
            local worn = rig:sync {{ reference = {A}, device = b }}
            local joined = rig:join {{ records = {table("rows")}, signals = worn }}
            rig:csv {{ path = "out.csv", stream = joined }}
            rig:run()''', status=3)
        self.assertEqual((self.folder / "out.csv").read_text(), "time_s,n,b.1\n1.5,7,\n")


class Mapping(StreamTest):
    def test_select_gain_and_magnitude_on_both_kinds(self):
        self.text("a.csv", "time_s,x,y,z\n" + "".join(f"{n},{n},9,{2 * n}\n" for n in range(5)))
        for kind in ("signal", "records"):
            before = f'''local picked = rig:select {{ channels = {{ "z", 1 }}, names = {{ "up" }},
                             stream = rig:table {{ path = "a.csv", kind = "{kind}" }} }}
                local scaled = rig:gain {{ stream = picked, factor = {{ 0.2, 0.3 }}, gain_db = 20,
                                           offset = {{ -4, -3 }}, unit = "g" }}
                assert(entrain.describe(scaled).fields[2].unit == "g");'''
            scaled = self.table_of("scaled", before=before)
            self.assertEqual(list(scaled), ["time_s", "up", "x"])
            self.assert_near(scaled["up"], 4 * np.arange(-1, 4))
            length = self.table_of("rig:magnitude { stream = scaled }", before=before)
            self.assert_near(length["magnitude"], [5, 0, 5, 10, 15])
            self.assert_near(length["time_s"], np.arange(5))

    def test_a_protocol_changes_settings_while_they_run(self):
        self.sound("a.wav", np.sin(200 * np.pi * TIME), RATE)
        self.script(f'''local low = rig:filter {{ signal = {A}, lowpass_hz = 2 }}
            local loud = rig:gain {{ stream = low }}
            rig:csv {{ path = "out.csv", stream = loud }}
            rig:run(function(lab)
                lab:wait(2); lab:set(low, "lowpass_hz", 0); lab:set(loud, "factor", 3)
                lab:wait(1.9)
            end)''', "--set", "graph.block=100")
        found = read_table(self.folder / "out.csv")["x"]
        self.assertLess(np.abs(found[1500:1900]).max(), 0.01)
        self.assert_near(found[2500:3500], 3 * np.sin(200 * np.pi * TIME[2500:3500]))

    def test_wrong_options_are_refused(self):
        self.sound("a.wav", np.zeros((10, 3)), RATE)
        for node, words in [('select { channels = "y", stream', 'no channel "y"'),
                            ("gain { factor = { 1, 2 }, stream", "2 values for 3"),
                            ("filter { lowpass_hz = 500, signal", "under 500 Hz"),
                            ("filter { lowpass_hz = 5, highpass_hz = 9, signal", "exchange"),
                            ("filter { signal", "nothing to filter"),
                            ("threshold { level = 1, stream", "one channel")]:
            self.assertIn(words, self.refusal(f"rig:{node} = {A} }}", 2))


class Filters(StreamTest):
    def through(self, node, samples, options):
        self.sound("a.wav", samples, RATE)
        return self.table_at_any_block_size(f"rig:{node} {{ signal = {A}, {options} }}")["x"]

    def test_filters_are_scipys(self):
        x = (1.65 + np.random.default_rng(3).normal(0, 0.2, 4000)).astype(np.float32)
        sections = np.r_[signal.butter(6, 20, "high", fs=RATE, output="sos"),
                         signal.butter(6, 90, fs=RATE, output="sos")]
        options = "highpass_hz = 20, lowpass_hz = 90, order = 6"
        self.assert_near(self.through("filter", x, options),
                         signal.sosfilt(sections, x, zi=signal.sosfilt_zi(sections) * x[0])[0])
        self.assert_near(self.through("filter", x, options + ", zero_phase = true"),
                         signal.sosfiltfilt(sections, x.astype(float), padtype="constant",
                                            padlen=3999))

    def test_a_notch_takes_hum_out_and_a_gap_leaves_no_step(self):
        found = self.through("filter", 2 + np.sin(100 * np.pi * TIME), "notch_hz = 50")
        self.assert_near(found[1000:], np.full(3000, 2), 1e-4)
        steps = np.r_[np.full(100, 1), np.full(50, np.nan), np.full(100, 3)]
        for options in ("lowpass_hz = 5", "lowpass_hz = 5, zero_phase = true"):
            self.assert_near(self.through("filter", steps, options), steps)

    def test_zero_phase_ends_a_stretch_as_it_begins_one(self):
        ramp = np.where(abs(TIME - 2) < 0.0005, np.nan, TIME)
        found = self.through("filter", ramp, "lowpass_hz = 5, zero_phase = true")
        padded = np.pad(TIME[:2000], 3000, "edge")
        truth = signal.sosfiltfilt(signal.butter(4, 5, fs=RATE, output="sos"), padded)
        self.assert_near(found[:2000], truth[3000:5000], 1e-4)

    def test_resampling_brings_nothing_across_a_gap(self):
        steps = np.r_[np.zeros(1000), np.full(1000, np.nan), np.full(2000, 100)]
        self.assert_near(self.through("resample", steps, "rate = 100"), steps[::10], 0.01)
        self.assert_near(self.through("resample", steps, "rate = 2000"), steps.repeat(2), 0.01)

    def test_envelopes(self):
        tone = np.sin(2 * np.pi * 203 * TIME) * (np.abs(TIME - 2) < 1)
        rms = self.through("envelope", tone, "lowpass_hz = 5")
        self.assert_near(rms[1500:2900], np.full(1400, 0.5 ** 0.5), 0.002)
        size = self.through("envelope", tone, 'method = "rectified", zero_phase = true')
        self.assertAlmostEqual(size[2000], 2 / np.pi, delta=0.002)
        self.assertAlmostEqual(TIME @ size / size.sum(), 2, delta=0.001)
        self.assertGreaterEqual(size.min(), 0)

    def test_resampling_keeps_time_and_lets_nothing_fold(self):
        for rate, extra in [(100, 0.5 * np.sin(2 * np.pi * 180 * TIME)), (2205, 0)]:
            sway = 2 + np.sin(14 * np.pi * TIME)
            found = self.through("resample", sway + extra, f"rate = {rate}")
            self.assertEqual(len(found), 4 * rate)
            expected = 2 + np.sin(14 * np.pi * np.arange(4 * rate) / rate)
            self.assert_near(found[rate:-rate], expected[rate:-rate], 1e-3)

    def test_resampling_keeps_gaps_offsets_and_buttons(self):
        level = np.where((TIME < 0.1) | ((TIME >= 1) & (TIME < 1.5)), np.nan, 1.65)
        self.assert_near(self.through("resample", level, "rate = 250"), level[::4])
        button = 1.0 * (TIME % 1 > 0.7)
        self.sound("a.wav", button, RATE)
        found = self.table_at_any_block_size(
            f"rig:resample {{ rate = 250, signal = rig:select {{ held = true, stream = {A} }} }}")
        self.assert_near(found["x"], button[::4], 0)


class Threshold(StreamTest):
    def events(self, samples, options):
        self.sound("a.wav", samples, RATE)
        return self.table_at_any_block_size(f"rig:threshold {{ stream = {A}, {options} }}")

    def test_crossings_are_timed_between_samples(self):
        events = self.events(np.sin(np.pi * TIME), "level = 0.5, hysteresis = 1")
        self.assert_near(events["time_s"], np.array([1, 7, 13, 19]) / 6, 1e-5)
        self.assertEqual(list(events["rising"]), [1, 0, 1, 0])
        self.assert_near(events["since_s"], [np.nan, 1, 1, 1], 1e-5)

    def test_bounces_and_gaps_make_no_event(self):
        x = np.zeros(4000)
        x[500:505] = x[1000:2000] = 1
        x[1500:1503], x[2000:2100] = 0, np.nan
        self.assert_near(self.events(x, "level = 0.5, min_duration_s = 0.02")["time_s"], [0.9995])

    def test_records(self):
        self.text("b.csv", "time_s,spl\n1,70\n1.5,\n2,90\n7,60\n")
        events = self.table_of(f"rig:threshold {{ stream = {table('b')}.spl, level = 85 }}")
        self.assertEqual(list(events["time_s"]), [2, 7])
