"""An archive gives the other commands what the recording itself would."""
import numpy as np
from numpy.testing import assert_allclose
from support import read_table
from support.archives import ArchiveTest


class Jobs(ArchiveTest):
    def setUp(self):
        super().setUp()
        self.script('''local room = rig:rig { duration_s = 12 }
            rig:wav { stream = room.desk, path = "desk.wav" }
            rig:wav { stream = room.belt, path = "belt.wav" }; rig:run()''')

    def assert_same(self, first, second):
        self.assertGreater((self.folder / first).stat().st_size, 60)
        self.assertEqual((self.folder / first).read_bytes(), (self.folder / second).read_bytes())

    def test_pitch_and_midi_on_a_channel_and_on_a_span(self):
        self.entrain("record", "desk.wav", "--out", "a.entrain")
        self.export("a.entrain", "--from", 3, "--to", 9)
        for command, extension in (("pitch", "csv"), ("midi", "mid")):
            names = [f"{i}.{extension}" for i in range(4)]
            self.entrain(command, "desk.wav:2", "--out", names[0])
            self.entrain(command, "a.entrain:2", "--out", names[1])
            self.entrain(command, "out/desk.wav", "--out", names[2])
            self.entrain(command, "a.entrain:desk", "--out", names[3],
                         "--set", "replay.from_s=3", "--set", "replay.to_s=9")
            self.assert_same(*names[:2])
            self.assert_same(*names[2:])

    def test_voicemap_with_a_device_and_the_stored_calibration(self):
        (self.folder / "spl.json").write_text(
            '{"format": "entrain SPL calibration", "version": 1, "full_scale_db": 111}')
        self.entrain("record", "desk.wav", "belt.wav", "--out", "a.entrain",
                     "--calibration", "spl.json")
        self.entrain("voicemap", "desk.wav", "--with", "belt.wav", "--out", "files",
                     "--calibration", "spl.json")
        self.entrain("voicemap", "a.entrain", "--with", "a.entrain:belt", "--out", "archive")
        self.assert_same("files/desk_cycles.csv", "archive/a_cycles.csv")

        self.entrain("voicemap", "a.entrain", "--out", "span", "--set", "replay.from_s=5")
        whole = read_table(self.folder / "files/desk_cycles.csv")["time_s"]
        part = read_table(self.folder / "span/a_cycles.csv")["time_s"] + 5
        assert_allclose(part[-100:], whole[-100:], atol=1e-4)
        self.assertGreaterEqual(np.min(part), 5)
