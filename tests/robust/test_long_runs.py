"""Frame counters that pass 2^32: at 48 kHz, a take of 25 hours. Most of it is one gap."""
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from support import archive_format as fmt, plain_build_only, read_table
from support.archives import ArchiveTest

RATE_HZ = 48000
FIRST = 2**32 - 6000
SQUARE = np.float32(np.arange(24000) // 4000 % 2) / 2


class PastThirtyTwoBits(ArchiveTest):
    def setUp(self):
        super().setUp()
        (self.folder / "day.entrain").write_bytes(
            fmt.opening(fmt.signal_description("x", RATE_HZ))
            + fmt.chunk_bytes("G", count=2**31)
            + fmt.chunk_bytes("G", count=FIRST - 2**31, first=2**31)
            + fmt.float_chunk(SQUARE, first=FIRST))

    def test_a_span_starts_at_its_own_sample(self):
        skipped = 7001
        self.export("day.entrain", "--from", repr((FIRST + skipped + 0.5) / RATE_HZ))
        assert_array_equal(self.samples("out/x.wav")[:, 0], SQUARE[skipped:])

    @plain_build_only
    def test_events_and_a_new_archive_keep_their_place(self):
        self.script("""local x = rig:replay { path = "day.entrain" }.x
            local events = rig:threshold { stream = x, level = 0.25 }
            rig:csv { stream = rig:join { records = events, signals = { x } }, path = "events.csv" }
            rig:archive { path = "copy.entrain", streams = { x } }
            rig:run()""")
        events = read_table(self.folder / "events.csv")
        crossings = FIRST + 4000 * np.arange(1, 6) - 0.5
        assert_allclose(events["time_s"] * RATE_HZ, crossings, rtol=0, atol=0.05)
        assert_allclose(events["x.1"], 0.25, atol=0.01)
        chunks = [c for c in fmt.chunks_of((self.folder / "copy.entrain").read_bytes())
                  if c.kind == "S"]
        self.assertEqual(chunks[0].first, FIRST)
        stream = fmt.signal_description("x")
        assert_array_equal(np.vstack([fmt.samples_of(c, stream) for c in chunks])[:, 0], SQUARE)
