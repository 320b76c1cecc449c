"""What the tests of the sync command have in common."""
import numpy as np
import soundfile

from support import ProgramTest, read_table
from support.two_clocks import DEVICE_RATE, in_room, pulse_errors_ms, save


class SyncTest(ProgramTest):
    """Makes desk.wav and belt.wav, and aligns them into out/."""

    def record(self, sound, clock, room=True, change=None):
        save(self.folder / "desk.wav", in_room(sound, 1) if room else sound)
        belt = clock.record(in_room(sound, 2) if room else sound)
        save(self.folder / "belt.wav", change(belt) if change else belt, DEVICE_RATE)

    def sync(self, *options, inputs=("desk.wav", "belt.wav"), **how):
        """Returns the first device's report; self.last is the whole summary."""
        self.last = self.summary("sync", *inputs, "--out", "out", "--force", *options, **how)
        return self.last["devices"][0]

    def clock_table(self, name="belt"):
        return read_table(self.folder / "out" / f"{name}_clock.csv")

    def aligned(self, name="belt"):
        return soundfile.read(self.folder / "out" / f"{name}_aligned.wav", always_2d=True)[0]

    def assert_follows(self, clock, within_ms=0.05, name="belt"):
        self.assertLess(clock.errors_ms(self.clock_table(name)).max(), within_ms)

    def assert_pulses(self, seconds, within_ms=0.05, name="belt"):
        errors = pulse_errors_ms(self.aligned(name)[:, 1], DEVICE_RATE)
        self.assertLessEqual(set(seconds), set(errors))
        self.assertLess(np.max([errors[second] for second in seconds]), within_ms)

    def assert_refused(self, reason, *options):
        done = self.entrain("sync", "desk.wav", "belt.wav", "--out", "refused", *options, status=3)
        self.assertRegex(done.stderr, reason)
        self.assertEqual(len(done.stderr.splitlines()), 1)
        self.assertEqual(list(self.folder.glob("refused/*")), [])
