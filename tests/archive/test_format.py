"""The stored format: the file that must open for ever, and files made by another writer."""
import json
import resource
import struct

import numpy as np
from numpy.testing import assert_array_equal
from support import archive_format as fmt, plain_build_only, read_table
from support.archives import VERSION_1, ArchiveTest, flipped, version_1_signals

MARKERS = [(0.5, "take_start", "soft"), (1.0, "mark", '=1+1, "é" <b>'), (1.5, "take_stop", ""),
           (2.0, "take_start", "loud")]


class Version1(ArchiveTest):
    def test_entrain_reads_it(self):
        self.export(VERSION_1, "--raw", "--format", "csv")
        for name, samples in version_1_signals().items():
            columns = list(read_table(self.folder / "out" / f"{name}.csv").values())[1:]
            assert_array_equal(np.column_stack(columns).astype(np.float32), samples)
        markers = read_table(self.folder / "out/markers.csv")
        self.assertEqual(list(zip(markers["time_s"], markers["kind"])), [m[:2] for m in MARKERS])
        assert_array_equal(read_table(self.folder / "out/cells.csv")["total"], [7, np.nan])
        info = self.summary("archive", "info", VERSION_1)
        self.assertEqual(info["streams"][0]["annotations"], {"full_scale_db": "117.5"})
        self.assertIn("Åsa's «take»", info["notes"])
        self.assertTrue(self.summary("archive", "verify", VERSION_1)["intact"])

    def test_its_script_is_shown_and_never_run(self):
        shown = self.entrain("archive", "info", VERSION_1, "--script").stdout
        self.assertIn("io.open('ran'", shown)
        self.entrain("archive", "verify", VERSION_1)
        self.export(VERSION_1)
        self.entrain("record", VERSION_1, "--out", "copy.entrain")
        self.assertFalse((self.folder / "ran").exists())

    def test_the_page_is_enough_to_read_it(self):
        streams = {stream["name"]: stream for stream in fmt.read(VERSION_1.read_bytes())["streams"]}
        for name, samples in version_1_signals().items():
            assert_array_equal(streams[name]["samples"], samples)
        self.assertEqual(streams["markers"]["rows"], MARKERS)
        self.assertEqual(streams["desk"]["annotations"], {"full_scale_db": "117.5"})

    def test_the_page_is_enough_to_read_what_is_written_today(self):
        for subtype in ("PCM_U8", "PCM_16", "PCM_24", "FLOAT"):
            samples = self.make_sound("desk.wav", 0.7, 22050, subtype)
            self.entrain("record", "desk.wav", "--out", "a.entrain", "--force")
            data = (self.folder / "a.entrain").read_bytes()
            self.assertTrue(data.startswith(fmt.signature()))
            assert_array_equal(fmt.read(data)["streams"][0]["samples"], samples)
            self.assertEqual(list(fmt.indexed_entries(data)),
                             [(c.offset, c.kind, c.stream, c.count, c.first)
                              for c in fmt.chunks_of(data) if c.kind not in "IE"])


class OtherWriters(ArchiveTest):
    def write(self, *parts):
        (self.folder / "a.entrain").write_bytes(b"".join(parts))
        return "a.entrain"

    def test_a_newer_version_is_refused_by_name(self):
        newer = fmt.signature(2) + fmt.chunk_bytes("D", {"version": 2})
        for data in (newer, flipped(newer, 9), fmt.signature(2) + VERSION_1.read_bytes()[16:]):
            for command in (["info"], ["verify"], ["export", "--out", "out"]):
                done = self.entrain("archive", *command, self.write(data), status=1)
                self.assertRegex(done.stderr, "a.entrain is in archive format version 2.*newer")

    def test_other_files_are_refused_in_one_line(self):
        self.make_sound("desk.wav")
        for path, cause in (("desk.wav", "not an entrain archive"), ("absent", "No such file"),
                            (".", "not a file"), (self.write(b""), "ends before any data")):
            done = self.entrain("archive", "info", path, status=1)
            self.assertIn(cause, done.stderr)
            self.assertEqual(done.stderr.count("\n"), 1)

    def test_unknown_kinds_and_keys_are_skipped(self):
        self.write(fmt.opening(fmt.signal_description("x", colour="red"), weather="fine"),
                   fmt.float_chunk([0.25]), fmt.chunk_bytes("Z", b"later", count=9),
                   fmt.float_chunk([0.5], first=1))
        self.entrain("archive", "verify", "a.entrain")
        self.export("a.entrain")
        assert_array_equal(self.samples("out/x.wav"), [[0.25], [0.5]])

    def test_the_widest_predictor_is_decoded_as_the_page_says(self):
        random, count = np.random.default_rng(1), 100
        content = (struct.pack("<BbHBB", 1, -3, 100, 32, 15) + random.bytes(64)
                   + struct.pack("<HBB", 50, 31, 1) + random.bytes(200) + b"\4" + random.bytes(400))
        self.write(fmt.opening(fmt.signal_description("x")),
                   fmt.chunk_bytes("S", content, count=count))
        self.export("a.entrain")
        wanted = fmt.read((self.folder / "a.entrain").read_bytes())["streams"][0]["samples"]
        assert_array_equal(self.samples("out/x.wav"), wanted)

    def test_names_stay_inside_the_folder_and_off_the_terminal(self):
        names = ["../up", str(self.folder / "root"), "..", "a/b", "a_b", "A_B", "\x1b[2J",
                 "é" * 400, "gaps", "", "2"]
        self.write(fmt.opening(*map(fmt.signal_description, names), notes="\x1b]0;x\x07"),
                   *(fmt.float_chunk([i / 16], stream=i) for i in range(len(names))))
        files = self.export("a.entrain", out="deep/out")
        self.assertEqual(sorted(16 * self.samples(f"deep/out/{name}").item() for name in files),
                         list(range(len(names))))
        self.assertEqual(len(list(self.folder.rglob("*"))), len(names) + 3)
        self.assertNotIn("\x1b", self.entrain("archive", "info", "a.entrain").stdout)

    def test_impossible_sizes_are_damage(self):
        good = fmt.float_chunk([0.5], first=1)
        terabyte = b"\x28\xb5\x2f\xfd\xe0" + struct.pack("<Q", 2**40) + b"\1\0\0"
        for bad in (fmt.chunk_bytes("S", b"\0", count=2**32 - 1),
                    fmt.chunk_bytes("S", payload=terabyte, count=1),
                    fmt.chunk_bytes("S", b"\0abcd", count=1, stream=9),
                    fmt.chunk_bytes("S", b"\0abcd", count=1, first=2**63),
                    fmt.chunk_bytes("R", bytes(8), count=1),
                    fmt.chunk_bytes("A", b"[" * 100000)):
            self.write(fmt.opening(fmt.signal_description("x")), bad, good)
            self.entrain("archive", "verify", "a.entrain", status=1)
            self.export("a.entrain", "--force")
            assert_array_equal(self.samples("out/x.wav"), [[0], [0.5]])

    def test_a_gap_of_centuries_is_not_written_out(self):
        self.write(fmt.opening(fmt.signal_description("x")), fmt.float_chunk([0.5], first=2**47))
        files = self.export("a.entrain", status=1, preexec_fn=lambda:
                            resource.setrlimit(resource.RLIMIT_FSIZE, (10**6, 10**6)))
        self.assertEqual(files, [])
        self.assertRegex(self.done.stderr, "needs about .* GB")

    def test_rates_far_apart_do_not_stall_a_replay(self):
        self.write(fmt.opening(fmt.signal_description("x", 1e7), fmt.signal_description("y", 1e-6)),
                   fmt.float_chunk([0.5]), fmt.float_chunk(np.ones(9000), stream=1))
        self.export("a.entrain", "--format", "csv")
        self.assertEqual(len(read_table(self.folder / "out/y.csv")["time_s"]), 9000)

    @plain_build_only
    def test_many_large_chunks_exceed_no_memory_budget(self):
        silence = fmt.compress(bytes(1 + 4 * 2**20))
        self.write(fmt.opening(*(fmt.signal_description(f"s{i}") for i in range(200))),
                   *(fmt.chunk_bytes("S", payload=silence, stream=i, count=2**20)
                     for i in range(200)))
        done = self.script('rig:replay { path = "a.entrain" }; rig:run()', status=1)
        self.assertIn("more than 256 MB", done.stderr)


class Damage(ArchiveTest):
    def setUp(self):
        super().setUp()
        self.sound = self.make_sound("desk.wav", 40)
        self.entrain("record", "desk.wav", "--out", "a.entrain")
        self.data = (self.folder / "a.entrain").read_bytes()
        self.chunks = [chunk for chunk in fmt.chunks_of(self.data) if chunk.kind == "S"]

    def check(self, data, lost_s, frames=None):
        """Verify names the span, and export has a gap there and all else in its place."""
        (self.folder / "b.entrain").write_bytes(data)
        done = self.entrain("archive", "verify", "b.entrain", "--json", status=1)
        spans = [(span["from_s"], span["to_s"]) for span in json.loads(done.stdout)["lost"]]
        self.assertEqual(spans, [lost_s] if lost_s else [])
        files = self.export("b.entrain", "--raw", "--force", out=f"out{hash(data)}")
        wanted = self.sound[:frames].copy()
        self.assertEqual("gaps.csv" in files, bool(lost_s))
        if lost_s:
            self.assertIn("from %.3f s to %.3f s" % lost_s, done.stderr)
            self.assertIn("damaged", self.done.stderr)
            gaps = read_table(self.folder / f"out{hash(data)}/gaps.csv")
            self.assertEqual((gaps["from_s"][0], gaps["to_s"][-1], gaps["cause"][0]),
                             (*lost_s, "damage"))
            wanted[int(lost_s[0] * 8000):int(lost_s[1] * 8000)] = 0
        assert_array_equal(self.samples(f"out{hash(data)}/desk.wav"), wanted)

    def test_a_flip_in_a_header_or_a_payload_is_a_gap(self):
        for at in (self.chunks[3].offset + 17, self.chunks[3].end - 9):
            self.check(flipped(self.data, at), (1.5, 2.0))
            self.check(flipped(self.data, at)[:self.chunks[9].end + 50], (1.5, 2.0), 40000)
        self.check(flipped(self.data, self.chunks[-1].offset), (39.5, 40.0))

    def test_a_flip_in_the_metadata_costs_nothing(self):
        for at in (0, 8, 20, 100, len(self.data) - 60, len(self.data) - 1):
            self.check(flipped(self.data, at), None)

    def test_a_ruined_beginning_costs_only_what_lay_in_it(self):
        ruined = self.chunks[0].offset + 100
        self.check(bytes(ruined) + self.data[ruined:], (0.0, 0.5))

    def test_bytes_put_in_or_taken_out_shift_nothing(self):
        chunk = self.chunks[5]
        self.check(self.data[:chunk.offset] + self.data[chunk.end:], (2.5, 3.0))
        self.check(self.data[:chunk.offset] + b"junk" + self.data[chunk.offset:], None)

    def test_a_cut_file_opens_as_it_is(self):
        (self.folder / "b.entrain").write_bytes(self.data[:self.chunks[7].end - 1])
        self.assertIn("never closed", self.entrain("archive", "verify", "b.entrain").stderr)
        self.export("b.entrain", "--raw")
        assert_array_equal(self.samples("out/desk.wav"), self.sound[:28000])

    def test_a_lost_marker_is_named_and_picks_no_wrong_take(self):
        data = VERSION_1.read_bytes()
        marker = next(c for c in fmt.chunks_of(data) if c.kind == "R" and c.last_s == 1.5)
        (self.folder / "b.entrain").write_bytes(flipped(data, marker.end - 1))
        self.assertIn("markers has lost 1 rows from 1.000 s to 1.500 s",
                      self.entrain("archive", "verify", "b.entrain", status=1).stderr)
        self.assertEqual(self.export("b.entrain", "--take", 1, status=1), [])
        self.assertIn("has lost markers", self.done.stderr)
        self.export("b.entrain")
        assert_array_equal(read_table(self.folder / "out/markers.csv")["time_s"], [0.5, 1, 2])
