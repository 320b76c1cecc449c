"""The two sketches, read by entrain's own serial source."""
import shutil
import subprocess
import unittest

import numpy as np

from support import ROOT
from support.boards import PATIENCE_S, LiveTest
from support.programs import built

RECORD = 'rig:csv { path = "out.csv", stream = rig:teensy { port = "%s", timeout_s = 60, %s } }'


@unittest.skipUnless(shutil.which("avr-gcc") and shutil.which("simavr"), "no gcc-avr or simavr")
class Atmega328p(LiveTest):
    def setUp(self):
        super().setUp()
        self.port = self.terminal()
        self.simulator = built("avr_board", "-lsimavr", "-lm")
        subprocess.run(["make", "-sC", ROOT / "hardware/atmega328p", f"OUT={self.folder}"],
                       check=True)

    def power_up(self):
        self.wait_until(self.port.has_reader)
        board = subprocess.Popen([self.simulator, "entrain.elf", str(self.port.master)],
                                 cwd=self.folder, pass_fds=[self.port.master], text=True,
                                 stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.addCleanup(board.communicate, timeout=PATIENCE_S)
        return board

    def check_pins(self, options, rate_hz):
        reader = self.launch_script(RECORD % (self.port.path, options), "--seconds", 1)
        self.power_up()
        facts = self.outcome(reader)["nodes"]["teensy"]
        self.assertEqual((facts["protocol"], facts["rate_hz"], facts["lost_frames"]),
                         ("binary", rate_hz, 0))
        volts = self.signal()
        self.assertEqual(volts.shape, (rate_hz, 3))
        np.testing.assert_allclose(volts[:, 2], 1.25, atol=0.01)
        # A sine of the right frequency fits only if the timer keeps the rate.
        turns = 2 * np.pi * 200 * np.arange(rate_hz) / rate_hz
        basis = np.column_stack([np.ones(rate_hz), np.sin(turns), np.cos(turns)])
        fit = np.linalg.lstsq(basis, volts[:, 0], rcond=None)[0]
        np.testing.assert_allclose([fit[0], np.hypot(*fit[1:])], [2.5, 1], atol=0.01)
        self.assertLess(np.abs(basis @ fit - volts[:, 0]).max(), 0.03)

    def test_its_pins_come_through_with_nothing_lost(self):
        self.check_pins("", 4000)

    def test_it_takes_another_rate(self):
        self.check_pins("rate = 2500", 2500)

    def test_a_rate_beyond_it_is_refused(self):
        reader = self.launch_script(RECORD % (self.port.path, "rate = 9000"))
        self.power_up()
        self.assertIn("keeps to 4000 Hz and cannot be set to 9000 Hz",
                      self.outcome(reader, 1)["stderr"])

    def test_calibration_sets_its_multiplexer_and_the_choice_is_kept(self):
        host = self.launch("calibrate", "electrodes", f"teensy:{self.port.path}", "--wait", 0)
        board = self.power_up()
        found = self.outcome(host)
        self.assertEqual(found["chosen"], "c")
        np.testing.assert_allclose([pair["level_db"] for pair in found["pairs"]],
                                   20 * np.log10(np.array([0.15, 0.4, 0.9]) / np.sqrt(2)), atol=0.3)
        self.assertEqual(board.communicate(timeout=PATIENCE_S)[0].split()[-2:], ["2", "2"])


@unittest.skipUnless(shutil.which("g++"), "g++ is not installed")
class Teensy(LiveTest):
    def test_the_sketch_on_a_stand_in_for_its_libraries(self):
        firmware = ROOT / "hardware/firmware"
        subprocess.run(["g++", "-Wall", "-Werror", "-o", "sketch", f"-I{firmware}",
                        f"-I{ROOT}/tests/hardware/teensy_stand_in", "-x", "c++",
                        ROOT / "hardware/teensy/entrain_teensy/entrain_teensy.ino",
                        "-x", "c", *firmware.glob("*.c")], cwd=self.folder, check=True)
        ran = subprocess.run(self.folder / "sketch", input=b"SET SR 5000\nbx", capture_output=True)
        self.assertEqual(ran.stderr, b"200 1 0 1")
        (self.folder / "bytes").write_bytes(ran.stdout)
        facts = self.outcome(self.launch_script(RECORD % ("bytes", "")))["nodes"]["teensy"]
        self.assertEqual(facts["rate_hz"], 5000)
        codes = (1000 * np.arange(5) + np.arange(4000)[:, None]) % 4096
        np.testing.assert_allclose(self.signal(), codes * 3.3 / 4096, atol=1e-5)
