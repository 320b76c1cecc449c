"""Recording, and getting a take back."""
import json
import resource
from datetime import datetime, timezone

import numpy as np
import soundfile as sf
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal
from support import SHARED, archive_format as fmt, needs_shared, plain_build_only, read_table
from support.archives import VERSION_1, ArchiveTest, version_1_signals

REPLAY = "rig:replay { path = " + json.dumps(str(VERSION_1), ensure_ascii=False)


class Record(ArchiveTest):
    def test_raw_export_is_bit_identical(self):
        for subtype in ("PCM_16", "PCM_24", "FLOAT"):
            sound = self.make_sound("take.1 é.wav", 1.3, 44100, subtype, channels=3)
            sound[:4, 0] = [-1, 1, -0.0, 1e-40]
            sf.write(self.folder / "take.1 é.wav", sound, 44100, subtype)
            self.entrain("record", "take.1 é.wav", "--out", f"{subtype}.entrain")
            self.assertEqual(self.export(f"{subtype}.entrain", "--raw", out=subtype),
                             ["take.1 é.wav"])
            exported = self.folder / subtype / "take.1 é.wav"
            self.assertEqual((sf.info(exported).subtype, sf.info(exported).samplerate),
                             (subtype, 44100))
            self.assertEqual(self.samples(exported).tobytes(),
                             self.samples("take.1 é.wav").tobytes())

    def test_rounding_is_announced(self):
        for subtype, words in ("PCM_32", "32-bit integers"), ("DOUBLE", "64-bit"), ("FLOAT", None):
            self.make_sound("desk.wav", 0.1, subtype=subtype)
            for source in "desk.wav", "-":
                warnings = self.summary("record", source, "--out", "a.entrain", "--force",
                                        input=(self.folder / "desk.wav").read_bytes())["warnings"]
                self.assertRegex("".join(warnings), f"{words}.*24 significant" if words else "^$")

    def test_the_take_says_how_it_was_made(self):
        self.make_sound("desk.wav")
        calibration = '{"format": "entrain SPL calibration", "version": 1, "full_scale_db": 111.25}'
        (self.folder / "spl.json").write_text(calibration)
        before = datetime.now(timezone.utc).replace(microsecond=0)
        self.entrain("record", "desk.wav", "--out", "a.entrain", "--notes", "P07, Malm\udcf6",
                     "--set", "desk.channels=voice,egg", "--calibration", "spl.json",
                     "--seconds", 2)
        info = self.summary("archive", "info", "a.entrain")
        desk, = info["streams"]
        self.assertEqual([field["name"] for field in desk["fields"]], ["voice", "egg"])
        self.assertEqual((desk["length"], desk["format"]), (16000, "int16"))
        self.assertEqual(desk["annotations"]["full_scale_db"], "111.25")
        self.assertEqual(desk["annotations"]["calibration"], calibration)
        self.assertEqual(info["notes"], "P07, Malmö")
        self.assertEqual(info["program"], self.entrain("--version").stdout.strip())
        self.assertIn("entrain record desk.wav", info["script"])
        self.assertEqual(info["nodes"][0]["options"]["path"], "desk.wav")
        self.assertTrue(before <= datetime.fromisoformat(info["started_utc"])
                        <= datetime.now(timezone.utc))

    def test_a_take_is_overwritten_only_by_force_and_only_by_a_run_that_starts(self):
        self.make_sound("desk.wav")
        (self.folder / "a.entrain").write_text("earlier")
        self.assertIn("--force",
                      self.entrain("record", "desk.wav", "--out", "a.entrain", status=1).stderr)
        self.entrain("record", "absent.wav", "--out", "a.entrain", "--force", status=1)
        self.assertEqual((self.folder / "a.entrain").read_text(), "earlier")
        self.entrain("record", "desk.wav", "--out", "a.entrain", "--force")
        self.entrain("record", "a.entrain", "--out", "a.entrain", "--force", status=2)
        self.entrain("archive", "verify", "a.entrain")

    def test_a_write_error_fails_the_run_and_leaves_what_was_written(self):
        sound = self.make_sound("desk.wav", 10)
        done = self.entrain("record", "desk.wav", "--out", "a.entrain", status=1, preexec_fn=lambda:
                            resource.setrlimit(resource.RLIMIT_FSIZE, (60000, 60000)))
        self.assertIn("cannot write a.entrain", done.stderr)
        self.export("a.entrain", "--raw")
        assert_array_equal(self.samples("out/desk.wav"), sound[:16000])

    def test_a_full_disk_is_named(self):
        self.make_sound("desk.wav")
        (self.folder / "full.entrain").symlink_to("/dev/full")
        done = self.entrain("record", "desk.wav", "--out", "full.entrain", status=1)
        self.assertIn("No space left", done.stderr)

    def test_another_nodes_failure_leaves_a_closed_file(self):
        sound = self.make_sound("desk.wav")
        self.script('''local desk = rig:file { path = "desk.wav" }
            rig:archive { path = "a.entrain", streams = { desk } }
            rig:csv { path = "/dev/full", stream = desk }; rig:run()''', status=1)
        self.assertTrue(self.summary("archive", "verify", "a.entrain")["closed"])
        self.export("a.entrain")
        kept = self.samples("out/desk.wav")
        self.assertGreater(len(kept), 0)
        assert_array_equal(kept, sound[:len(kept)])

    @plain_build_only
    def test_memory_is_flat_and_seeking_reads_little(self):
        peaks_kb = []
        for minutes in (2, 60):
            sound = self.make_sound("desk.wav", 60 * minutes, 1000, channels=1)
            peaks_kb.append(
                self.peak_memory_kb("record", "desk.wav", "-o", "a.entrain", "--force"))
        self.assertLess(peaks_kb[1], peaks_kb[0] + 2000)
        done = self.script('''rig:wav { path = "b.wav",
            stream = rig:replay { path = "a.entrain", from_s = 3000.7, to_s = 3003 } }
            print(rig:run().nodes.replay.bytes_read)''')
        self.assertLess(float(done.stdout), (self.folder / "a.entrain").stat().st_size / 100)
        assert_array_equal(self.samples("b.wav"), sound[3000700:3003000])

    @needs_shared
    def test_real_recordings_come_back_and_take_little_room(self):
        for name, most_bytes in (("singing/vocadito_1", 1.0e6), ("egg/talam_sen_1_mis", 0.3e6)):
            path = SHARED / "data" / f"{name}.wav"
            self.assertLess(self.summary("record", path, "--out", "a.entrain", "--force")["bytes"],
                            most_bytes)
            self.export("a.entrain", "--raw")
            assert_array_equal(self.samples(f"out/{path.name}"), self.samples(path))


class TwoDevices(ArchiveTest):
    """The belt starts 1.25 s late, and its clock runs 200 ppm fast."""

    def setUp(self):
        super().setUp()
        random, rate = np.random.default_rng(5), 8000
        room = signal.lfilter(*signal.butter(6, 0.4), random.standard_normal(24 * rate))
        room *= 0.1 * np.repeat(random.uniform(0.05, 1, 24 * 20), rate // 20)
        time_s = 1.25 + np.arange(20 * rate) / rate / 1.0002
        fine = signal.resample_poly(room, 8, 1)
        belt = np.c_[self.breath(time_s), np.interp(time_s * rate * 8, np.arange(len(fine)), fine)]
        sf.write(self.folder / "desk.wav", room, rate, "PCM_24")
        sf.write(self.folder / "belt.wav", belt, rate, "PCM_16")

    @staticmethod
    def breath(time_s):
        return 0.5 * np.sin(2 * np.pi * 20 * time_s)

    def assert_in_time(self, breath, from_s):
        """0.006 is a tenth of a millisecond of this wave."""
        self.assertGreater(len(breath), 8000)
        assert_allclose(breath, self.breath(from_s + np.arange(len(breath)) / 8000), atol=0.006)

    def test_the_stored_map_aligns_the_whole_or_a_span(self):
        facts = self.summary("record", "desk.wav", "belt.wav:2", "--out", "a.entrain")
        self.assertAlmostEqual(facts["devices"][0]["offset_s"], 1.25, 3)
        self.assertEqual(self.export("a.entrain"),
                         ["belt_aligned.wav", "belt_aligned_gaps.csv", "belt_clock.csv",
                          "desk.wav"])
        self.assert_in_time(self.samples("out/belt_aligned.wav")[16000:160000, 0], 2)

        self.export("a.entrain", "--from", 10.3, "--to", 12, out="span")
        assert_array_equal(self.samples("span/desk.wav"), self.samples("desk.wav")[82400:96000])
        self.assertAlmostEqual(len(self.samples("span/belt_aligned.wav")), 13600, delta=1)
        self.assert_in_time(self.samples("span/belt_aligned.wav")[:, 0], 10.3)

        self.export("a.entrain", "--raw", out="raw")
        assert_array_equal(self.samples("raw/belt.wav"), self.samples("belt.wav"))

    def test_a_take_can_be_aligned_again(self):
        self.entrain("record", "desk.wav", "belt.wav:2", "--out", "a.entrain")
        self.entrain("sync", "a.entrain", "a.entrain:belt:2", "--out", "again")
        self.entrain("sync", "desk.wav", "belt.wav:2", "--out", "first")
        self.assertEqual((self.folder / "again/a_belt_clock.csv").read_text(),
                         (self.folder / "first/belt_clock.csv").read_text())
        self.entrain("sync", "a.entrain", "a.entrain:belt:2", "--out", "span",
                     "--set", "replay.from_s=6")
        self.assert_in_time(self.samples("span/a_belt_aligned.wav")[800:80000, 0], 6.1)

    def test_spans_beyond_the_ends_of_a_map(self):
        self.entrain("record", "desk.wav", "belt.wav:2", "--out", "a.entrain")
        for from_s in (0, 22):
            self.export("a.entrain", "--from", from_s, "--to", from_s + 1, "--force")
            self.assertFalse(self.samples("out/belt_aligned.wav").any())

        data = (self.folder / "a.entrain").read_bytes()
        (self.folder / "crashed.entrain").write_bytes(fmt.signature() + b"".join(
            data[chunk.offset:chunk.end] for chunk in fmt.chunks_of(data)
            if chunk.kind not in "IE" and chunk.last_s < 12))
        self.export("crashed.entrain", "--from", 16, "--to", 19, out="tail")
        self.assert_in_time(self.samples("tail/belt_aligned.wav")[:24000, 0], 16)

    def test_a_device_that_cannot_be_aligned_is_recorded_all_the_same(self):
        other = self.make_sound("other.wav", 6)
        self.entrain("record", "desk.wav", "other.wav", "--out", "a.entrain", status=3)
        self.assertIn("NOT aligned", self.entrain("archive", "info", "a.entrain").stdout)
        self.assertEqual(self.export("a.entrain", status=3), ["desk.wav", "other_unaligned.wav"])
        self.assertEqual(self.export("a.entrain", "--raw", out="raw"), ["desk.wav", "other.wav"])
        assert_array_equal(self.samples("raw/other.wav"), other)


class Replay(ArchiveTest):
    def test_takes_by_number_and_name_count_from_their_start(self):
        desk = version_1_signals()["desk"]
        for i, (arguments, wanted) in enumerate((
                (["--take", 1], desk[500:1500]), (["--take", "loud"], desk[2000:]),
                (["--take", "soft", "--from", 0.25, "--to", 9], desk[750:1500]))):
            self.export(VERSION_1, *arguments, out=f"out{i}")
            assert_array_equal(self.samples(f"out{i}/desk.wav"), wanted)
        assert_array_equal(read_table(self.folder / "out0/markers.csv")["time_s"], [0, 0.5, 1])

    def test_a_span_of_a_device_follows_its_map(self):
        self.export(f"{VERSION_1}", "--raw", "--from", 1, "--to", 2)
        clock = read_table(self.folder / "out/belt_clock.csv")
        belt = self.samples("out/belt.wav")[:, 0] * 32768 * 3.3 / 8192 + 1.65
        first = round((clock["reference_s"][0] - clock["device_s"][0] + 1 - 0.25) / 1.001 * 400)
        assert_allclose(belt[:200], version_1_signals()["belt"][first:first + 200, 0], atol=1e-6)
        assert_allclose(clock["reference_s"] + 1, 0.25 + 1.001 * (clock["device_s"] + first / 400))
        gaps = read_table(self.folder / "out/gaps.csv")
        assert_allclose([gaps["from_s"][0], gaps["to_s"][0]], (np.r_[500, 530] - first) / 400)
        self.assertEqual((gaps["stream"], gaps["cause"]), (["belt"], ["capture"]))

    def test_wrong_choices_say_what_there_is(self):
        for arguments, words in ((["--stream", "blet"], '"belt"'), (["--take", 3], "from 1 to 2"),
                                 (["--from", 9], "ends at 3.253 s"),
                                 (["--from", 2, "--to", 1], "is empty")):
            self.assertEqual(self.export(VERSION_1, *arguments, status=2), [])
            self.assertIn(words, self.done.stderr)
        done = self.entrain("record", f"{VERSION_1}:blet", "--out", "a.entrain", status=2)
        self.assertIn('"belt"', done.stderr)

    def test_recording_a_replay_changes_nothing_at_any_block_size(self):
        self.export(VERSION_1, "--raw", "--format", "csv")
        for block in (1, 65536):
            self.script(f'''local take, all = {REPLAY} }}, {{}}
                for i, name in ipairs(entrain.describe(take).outputs) do all[i] = take[name] end
                rig:archive {{ path = "{block}.entrain", streams = all }}; rig:run()''',
                        "--set", f"graph.block={block}")
            for name in self.export(f"{block}.entrain", "--raw", "--format", "csv", out=f"{block}"):
                self.assertEqual((self.folder / f"{block}" / name).read_bytes(),
                                 (self.folder / "out" / name).read_bytes())
            self.assertIn("belt_aligned.wav", self.export(f"{block}.entrain", out=f"a{block}"))

    def test_clocks_stay_apart(self):
        for streams in ("take.desk, take.belt", f"take.desk, {REPLAY}, from_s = 1 }}"):
            done = self.script(f'''local take = {REPLAY} }}
                rig:xdf {{ path = "a.xdf", streams = {{ {streams} }} }}; rig:run()''', status=2)
            self.assertIn("clock", done.stderr)

    def test_a_protocols_takes_can_be_exported(self):
        sound = self.make_sound("desk.wav")
        self.script('''local desk = rig:file { path = "desk.wav" }
            rig:archive { path = "a.entrain", streams = { desk } }
            rig:run(function(lab)
                lab:wait(0.5); lab:start_take("a"); lab:wait(1); lab:stop_take(); lab:wait(1)
            end)''')
        self.export("a.entrain", "--take", "a")
        assert_array_equal(self.samples("out/desk.wav"), sound[4000:12000])
