"""Sync at the pace of a live run: a device that stops sending, and the status line."""
import contextlib
import os
import pty
import subprocess
import time

from support import PROGRAM
from support.sync_case import SyncTest
from support.two_clocks import DEVICE_RATE, Clock, music

SCRIPT = """
local rig = require("entrain").graph()
local desk = rig:file { path = "desk.wav" }
local good = rig:sync { reference = desk, device = rig:file { path = "belt.wav" }, delay_s = 6 }
local dead = rig:sync { name = "dead", reference = desk, device = rig:stdin {}, delay_s = 6 }
rig:csv { stream = good.clock, path = "out/belt_clock.csv" }
rig:wav { stream = { good.aligned, dead.aligned }, path = "out/both_aligned.wav" }
rig:run()
"""


class Stall(SyncTest):
    def test_output_goes_on_while_a_device_is_silent(self):
        clock = Clock(10, 0.5, 100)
        self.record(music(11), clock)
        (self.folder / "lab.lua").write_text(SCRIPT)
        both = self.folder / "out" / "both_aligned.wav"
        five_seconds = 5 * DEVICE_RATE * 4 * 4
        with subprocess.Popen([PROGRAM, "run", "lab.lua", "--realtime"], cwd=self.folder,
                              stdin=subprocess.PIPE, stderr=subprocess.PIPE) as run:
            run.stdin.write((self.folder / "belt.wav").read_bytes()[:4044])
            run.stdin.flush()
            deadline = time.monotonic() + 120
            while time.monotonic() < deadline and run.poll() is None and not (
                    both.exists() and both.stat().st_size > five_seconds):
                time.sleep(0.1)
            in_time = time.monotonic() < deadline
            messages = run.communicate(timeout=120)[1].decode()
        self.assertTrue(in_time)
        self.assertEqual(run.returncode, 3, messages)
        self.assertIn("cannot align stdin", messages)
        self.assert_follows(clock)


class StatusLine(SyncTest):
    def test_it_shows_the_state_the_offset_and_the_drift(self):
        self.record(music(14), Clock(13, 0.5, 300))
        screen, terminal = pty.openpty()
        command = [PROGRAM, "sync", "desk.wav", "belt.wav", "--out", "out", "--realtime"]
        with subprocess.Popen(command, cwd=self.folder, stdout=subprocess.DEVNULL, stderr=terminal):
            os.close(terminal)
            shown = b""
            with contextlib.suppress(OSError):  # how a terminal ends
                while piece := os.read(screen, 4096):
                    shown += piece
        os.close(screen)
        self.assertRegex(shown.decode(),
                         r"(?s)belt searching.*belt locked \+0\.49\d\d s \+(29|30)\d ppm")
