"""The sync command: its report, its options, and the files that labs bring."""
import shutil
import subprocess
import unittest

import numpy as np
import soundfile

from support import read_table
from support.sync_case import SyncTest
from support.two_clocks import DEVICE_RATE, RATE, Clock, music, save

SOUND = music(20)
CLOCK = Clock(16, 1.3, 300)

needs_ffmpeg = unittest.skipUnless(shutil.which("ffmpeg"), "ffmpeg is absent")


class Options(SyncTest):
    def test_the_report_is_in_words(self):
        self.record(SOUND, Clock(16, -0.75, -120, ((8.2, 0.25),)), change=lambda belt: -belt)
        text = self.entrain("sync", "desk.wav", "belt.wav", "--out", "out").stdout
        self.assertRegex(text, r"belt starts 0\.7(500|499)\d s before the reference")
        self.assertRegex(text, r"Drift +-1(19|20)\.\d ppm: its clock loses 7\.2 ms a minute")
        self.assertRegex(text, r"Jump +2(50|49)\.\d+ ms missing at 8\.[12]")
        self.assertRegex(text, r"Polarity +inverted")
        self.assertRegex(text, r"Filled +from 7\.\d+ to 7\.\d+ s")

    def test_a_ceramic_resonator_s_drift_is_followed(self):
        for ppm in 1800, -4700:
            clock = Clock(16, 1.3, ppm)
            self.record(SOUND, clock)
            found = self.sync()
            self.assertEqual((found["jump_count"], self.last["warnings"]), (0, []))
            self.assertAlmostEqual(found["drift_ppm"], ppm, delta=5)
            self.assert_follows(clock, within_ms=0.125)
        self.record(SOUND, Clock(16, 1.3, 5700))
        self.sync()
        self.assertIn("too far off to follow", self.last["warnings"][0])

    def test_the_microphone_is_chosen_by_number(self):
        self.record(SOUND, CLOCK, change=lambda belt: belt[:, ::-1])
        self.sync(inputs=("desk.wav:1", "belt.wav:2"))
        self.assert_follows(CLOCK)
        self.entrain("sync", "desk.wav", "belt.wav:3", "--out", "none", status=2)

    def test_distances_take_the_sound_s_travel_out(self):
        late_s = 3.43 / 343
        self.record(SOUND, Clock(16, 1.3 - late_s))
        self.sync("--set", "sync.reference_distance_m=0.3", "--set", "sync.device_distance_m=3.73")
        self.assert_follows(Clock(16, 1.3))

    def test_a_fixed_offset_needs_no_microphone(self):
        self.record(SOUND, Clock(16, 2.34567), change=lambda belt: belt * [0, 1])
        report = self.sync("--set", "belt_sync.offset_s=2.34567")
        self.assertEqual((report["mode"], report["offset_s"]), ("fixed", 2.34567))
        self.assert_pulses(range(3, 18), 0.002)
        self.assert_follows(Clock(16, 2.34567), 1e-6)

    def test_held_channels_keep_their_levels(self):
        button = np.arange(16 * DEVICE_RATE) // 1000 % 2 / 2
        self.record(SOUND, CLOCK, change=lambda belt: np.column_stack([belt, button, button]))
        self.sync("--set", "sync.hold=3")
        self.assertEqual(set(self.aligned()[:, 2]), {0, 0.5})
        self.assertGreater(self.aligned()[:, 3].max(), 0.52)

    def test_silence_keeps_every_sample_and_says_when_that_costs_time(self):
        for ppm in (-300, 300):
            clock = Clock(16, 1.3, ppm, ((8, 0.1),))
            self.record(SOUND, clock, change=lambda belt: belt + [0.5, 0])
            self.sync("--set", "sync.correction=silence")
            kept = self.aligned()[self.aligned()[:, 0] != 0]
            np.testing.assert_array_equal(kept, soundfile.read(self.folder / "belt.wav")[0])
            if ppm < 0:
                self.assert_pulses(range(2, 9), 0.13)
                self.assertEqual(self.last["warnings"], [])
            else:
                self.assertRegex(self.last["warnings"][0], r"up to 2\.\d ms late")

    def test_a_gap_of_the_wrong_length_is_mended_where_it_lies(self):
        def lose(belt):
            return np.concatenate([belt[:8 * DEVICE_RATE], np.full((length, 2), np.nan),
                                   belt[9 * DEVICE_RATE:]])

        for length in (8000, 7000, 9500):
            save(self.folder / "desk.wav", SOUND)
            belt = lose(Clock(16).record(SOUND) + [0.4, 0])
            save(self.folder / "belt.wav", belt, DEVICE_RATE, "FLOAT")
            for mode in ((), ("--causal",)):
                report = self.sync(*mode)
                self.assertEqual([jump["device_s"] for jump in report["jumps"]],
                                 [] if length == 8000 else [8])
                self.assert_pulses([*range(2, 10), *range(11, 17)])
                np.testing.assert_allclose([report["gaps"][1][key] for key in ("from_s", "to_s")],
                                           [9.3, 10.3], atol=3e-4)


class SeveralDevices(SyncTest):
    def test_a_device_that_overlaps_only_another_is_aligned_through_it(self):
        sound = music(50)
        clocks = {"far": Clock(14, 35, 400), "near": Clock(18, 8, -100), "middle": Clock(22, 19)}
        save(self.folder / "desk.wav", sound[:15 * RATE])
        for name, clock in clocks.items():
            save(self.folder / f"{name}.wav", clock.record(sound), DEVICE_RATE)
        self.sync(inputs=("desk.wav", "far.wav", "near.wav", "middle.wav"))
        self.assertEqual([device.get("through") for device in self.last["devices"]],
                         ["middle", None, "near"])
        for name, clock in clocks.items():
            self.assert_follows(clock, name=name)
        self.assert_pulses(range(36, 48), name="far")

    def test_one_failure_leaves_the_others_aligned(self):
        self.record(SOUND, CLOCK)
        (self.folder / "other").mkdir()
        save(self.folder / "other" / "belt.wav", music(10, 5))
        self.sync(inputs=("desk.wav", "belt.wav", "other/belt.wav"), status=3)
        self.assertEqual([device["aligned"] for device in self.last["devices"]], [True, False])
        self.assert_follows(CLOCK)
        self.assertEqual(list(self.folder.glob("out/belt_2*")), [])


class Formats(SyncTest):
    def ffmpeg(self, *arguments):
        subprocess.run(["ffmpeg", "-v", "error", "-nostdin", *arguments], cwd=self.folder,
                       check=True)

    def test_flac_ogg_mp3_and_an_unfinished_wav(self):
        save(self.folder / "desk.wav", SOUND)
        belt = CLOCK.record(SOUND, 44100)
        for name in ("belt.flac", "belt.ogg", "belt.mp3", "belt.wav"):
            with soundfile.SoundFile(self.folder / name, "w", 44100, 2) as file:
                for second in np.array_split(belt, 16):
                    file.write(second)
        with open(self.folder / "belt.wav", "r+b") as file:
            for at in (4, 40):
                file.seek(at)
                file.write(bytes(4))
        for name in ("belt.flac", "belt.ogg", "belt.mp3", "belt.wav"):
            with self.subTest(name):
                self.sync(inputs=("desk.wav", name))
                self.assert_follows(CLOCK)

    @needs_ffmpeg
    def test_a_video_s_time_counts_from_its_picture(self):
        self.record(SOUND, Clock(16, 2))
        self.ffmpeg("-f", "lavfi", "-i", "color=size=16x16:rate=5:duration=17", "-itsoffset", "0.5",
                    "-i", "belt.wav", "-c:v", "mpeg4", "-c:a", "aac", "-ar", "48000", "belt.mp4")
        report = self.sync(inputs=("desk.wav", "belt.mp4"))
        self.assertAlmostEqual(report["offset_s"], 1.5, delta=0.001)

    def test_tables_that_belong_to_a_recording_come_out_re_timed(self):
        clock = Clock(16, 1.3, 300, ((8.2, 0.25),))
        self.record(SOUND, clock)
        uneven_s = np.sort(np.random.default_rng(1).uniform(0, 7.8, 50))
        uneven_s = np.round(np.r_[uneven_s, uneven_s + 8.6], 6)
        (self.folder / "belt.tsv").write_text("time_ms\tforce\tnote\n" + "".join(
            f"{1e3 * time:.3f}\t{index}\tstep {index}\n" for index, time in enumerate(uneven_s)))
        (self.folder / "breath.csv").write_text("flow\n" + "".join(f"{n}\n" for n in range(400)))
        self.sync("--set", "breath.rate=50",
                  inputs=("desk.wav", "belt.wav", "belt.tsv", "breath.csv"))
        table = read_table(self.folder / "out" / "belt_aligned.csv")
        np.testing.assert_allclose(table["time_s"], clock.reference_s(uneven_s), atol=5e-5)
        np.testing.assert_array_equal(table["force"], np.arange(100))
        self.assertEqual(table["note"][99], "step 99")
        table = read_table(self.folder / "out" / "breath_aligned.csv")
        np.testing.assert_allclose(table["time_s"], clock.reference_s(table["flow"] / 50), 0, 5e-5)

    def test_a_teensydaq_table_is_aligned_by_its_own_microphone(self):
        save(self.folder / "desk.wav", SOUND)
        volts = 1.65 + CLOCK.record(SOUND)[:, ::-1]
        rows = np.column_stack([np.arange(len(volts)) / DEVICE_RATE, volts])
        np.savetxt(self.folder / "daq.csv", np.delete(rows, np.s_[50000:50700], 0), "%.6f", ",")
        self.assertEqual(self.sync(inputs=("desk.wav", "daq.csv:2"))["jumps"], [])
        self.assert_follows(CLOCK, name="daq")
        table = read_table(self.folder / "out" / "daq_aligned.csv")
        np.testing.assert_allclose(table["1"][2 * DEVICE_RATE::DEVICE_RATE], 2.45, atol=1e-3)

    def test_a_slow_table_without_its_recording_is_refused_with_the_fix(self):
        save(self.folder / "desk.wav", SOUND)
        rows = "".join(f"{n / 10},{n}\n" for n in range(50))
        (self.folder / "slow.csv").write_text("time_s,x\n" + rows)
        (self.folder / "odd.csv").write_text("time_s,x\n0.1,1\n0.25,2\n3,7\n")
        for name in ("slow", "odd"):
            done = self.entrain("sync", "desk.wav", f"{name}.csv", "--out", "out", status=2)
            self.assertRegex(done.stderr, f"after the recording.*{name}_sync.offset_s")
        for name, first_s in (("slow", 2.5), ("odd", 2.6)):
            self.sync("--set", f"{name}_sync.offset_s=2.5", inputs=("desk.wav", f"{name}.csv"))
            table = read_table(self.folder / "out" / f"{name}_aligned.csv")
            self.assertEqual(table["time_s"][~np.isnan(table["x"])][0], first_s)


class Retiming(SyncTest):
    def test_a_saved_map_gives_the_same_samples_again(self):
        self.record(SOUND, Clock(16, 1.3, 300, ((6.2, 0.25), (11.4, -0.3))))
        self.sync()
        self.script("""
            local map = rig:table { path = "out/belt_clock.csv", kind = "records" }
            local again = rig:retime { stream = rig:file { path = "belt.wav" }, clock = map }
            rig:wav { stream = again, path = "out/again_aligned.wav" }
            rig:run()""")
        np.testing.assert_array_equal(self.aligned("again"), self.aligned())

    def test_rows_stay_in_order_through_a_jump_back(self):
        (self.folder / "map.csv").write_text("device_s,reference_s\n0,1\n2,3\n2,2.5\n4,4.5\n")
        (self.folder / "rows.csv").write_text("time_s,x\n1,1\n2.2,2\n2.7,3\n5,4\n")
        done = self.script("""
            local rows = rig:retime { stream = rig:table { path = "rows.csv", kind = "records" },
                                      clock = rig:table { path = "map.csv", kind = "records" } }
            rig:csv { stream = rows, path = "moved.csv" }
            rig:run()""")
        self.assertEqual(list(read_table(self.folder / "moved.csv")["time_s"]), [2, 3, 3.2, 5.5])
        self.assertIn("holds twice", done.stderr)
