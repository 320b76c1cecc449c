"""XDF files, read back by libxdf."""
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from support.archives import VERSION_1, ArchiveTest, version_1_signals


class Xdf(ArchiveTest):
    @classmethod
    def setUpClass(cls):
        scratch = tempfile.TemporaryDirectory(prefix="entrain-test-")
        cls.addClassCleanup(scratch.cleanup)
        cls.reader = Path(scratch.name) / "read_xdf"
        subprocess.run(["c++", Path(__file__).with_name("read_xdf.cpp"), "-lxdf", "-o", cls.reader],
                       check=True)

    def load(self, path):
        """{name: (rate, channels, samples with their time first)}, and the events."""
        text = subprocess.run([self.reader, self.folder / path], check=True, text=True,
                              capture_output=True).stdout
        streams, events, samples = {}, [], []
        for kind, *cells in (line.split("\t") for line in text.splitlines()):
            if kind == "stream":
                samples = []
                streams[cells[0]] = float(cells[1]), cells[3:], samples
            elif kind == "sample":
                samples.append([float(cell) for cell in cells])
            else:
                events.append((float(cells[0]), cells[1]))
        return {name: (*about, np.array(rows)) for name, (*about, rows) in streams.items()}, events

    def test_raw_export_has_a_file_for_each_clock(self):
        files = self.export(VERSION_1, "--raw", "--format", "xdf")
        self.assertEqual([name for name in files if name.endswith("xdf")],
                         ["belt.xdf", "version1.xdf"])
        streams, events = self.load("out/version1.xdf")
        self.assertNotIn("belt", streams)
        streams.update(self.load("out/belt.xdf")[0])
        for name, wanted in version_1_signals().items():
            rate_hz, _, rows = streams[name]
            assert_array_equal(rows[:, 1:].astype(np.float32), wanted)
            assert_allclose(rows[:, 0], np.arange(len(wanted)) / rate_hz, atol=1e-9)
        self.assertEqual(streams["belt"][:2], (400, ["mic/V", "button/V"]))
        self.assertEqual(events, [(0.5, "take_start: soft"), (1, 'mark: =1+1, "é" <b>'),
                                  (1.5, "take_stop"), (2, "take_start: loud")])

    def test_aligned_export_puts_every_device_on_one_clock(self):
        self.export(VERSION_1, "--format", "xdf")
        time_s, _, button = self.load("out/version1.xdf")[0]["belt"][2].T
        self.assertTrue(np.isnan(button[time_s < 0.245]).all())
        self.assertAlmostEqual(time_s[np.argmax(button > 1)], 0.25 + 1.001 * 150 / 400,
                               delta=0.0025)

    def test_long_signals_and_mixed_records_with_awkward_names(self):
        sound = self.make_sound("a&<b>.wav", 3)
        self.script('''entrain.define { name = "trials", inputs = { { name = "sound" } },
                prepare = function(self)
                    local word = { name = "word", text = true }
                    self.out = self:output("out", { columns = { "time_s", "score", word } })
                end,
                finish = function(self) self.out:write { 3, 7.5, ("long "):rep(99) } end }
            local sound = rig:file { path = "a&<b>.wav" }
            rig:xdf { path = "a.xdf", streams = { sound, rig:trials { sound = sound } } }
            rig:run()''')
        streams, events = self.load("a.xdf")
        assert_array_equal(streams["a&<b>"][2][:, 1:].astype(np.float32), sound)
        assert_array_equal(streams["trials"][2], [[3, 7.5]])
        self.assertEqual(events, [(3, "long " * 99)])
