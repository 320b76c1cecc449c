"""Takes that end badly, at the pace of a live run. bench/archive.py measures how little is lost."""
import random
import resource
import signal
import subprocess

from numpy.testing import assert_array_equal
from support import archive_format as fmt
from support.archives import ArchiveTest
from support.boards import LiveTest


class Crash(ArchiveTest, LiveTest):
    def setUp(self):
        super().setUp()
        self.sound = self.make_sound("desk.wav", 300, 1000)

    def record(self, name, **options):
        return self.launch("record", "desk.wav", "--realtime", "--out", name, **options)

    def frames_on_disk(self, name):
        path = self.folder / name
        chunks = fmt.chunks_of(path.read_bytes() if path.exists() else b"")
        return sum(chunk.count for chunk in chunks if chunk.kind == "S")

    def check_readable(self, name, frames, closed):
        self.assertEqual(self.summary("archive", "verify", name)["closed"], closed)
        self.export(name, "--raw", "--force")
        kept = self.samples("out/desk.wav")
        self.assertGreaterEqual(len(kept), frames)
        assert_array_equal(kept, self.sound[:len(kept)])

    def test_a_killed_take_opens(self):
        for i in range(3):
            name, frames = f"{i}.entrain", random.Random(i).randrange(1, 1200)
            process = self.record(name)
            self.wait_until(lambda: self.frames_on_disk(name) >= frames)
            process.kill()
            process.wait()
            self.check_readable(name, frames, closed=False)

    def test_ctrl_c_and_sigterm_close_the_file(self):
        for number in (signal.SIGINT, signal.SIGTERM):
            name = f"{number.name}.entrain"
            process = self.record(name)
            self.wait_until(lambda: self.frames_on_disk(name))
            process.send_signal(number)
            frames = round(1000 * self.outcome(process)["duration_s"])
            self.check_readable(name, frames, closed=True)

    def test_a_write_error_ends_the_take_at_once(self):
        process = self.record("a.entrain", preexec_fn=lambda:
                              resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)))
        self.assertIn("cannot write a.entrain", self.outcome(process, status=1)["stderr"])
        self.check_readable("a.entrain", 1, closed=False)

    def test_a_stalled_source_leaves_nothing_waiting_in_memory(self):
        """A tenth of a second fills no chunk, so only the clock can bring it to the disk."""
        wav = (self.folder / "desk.wav").read_bytes()
        process = self.launch("record", "-", "--out", "a.entrain", stdin=subprocess.PIPE)
        process.stdin.write(wav[:wav.index(b"data") + 8 + 100 * 4])
        process.stdin.flush()
        self.wait_until(lambda: self.frames_on_disk("a.entrain") == 100)

    def test_a_paced_replay_gives_the_same_take(self):
        self.entrain("record", "desk.wav", "--out", "a.entrain")
        self.export("a.entrain", "--realtime", "--from", 200, "--to", 200.6)
        assert_array_equal(self.samples("out/desk.wav"), self.sound[200000:200600])
