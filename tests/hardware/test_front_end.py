"""The netlist of the analogue demodulator, against the closed forms of its two filters."""
import re
import shutil
import subprocess
import unittest

import numpy as np

from support import ROOT

HIGHPASS_HZ = 1 / (2 * np.pi * 51e3 * 100e-9)
LOWPASS_HZ = 1 / (2 * np.pi * 5.1e3 * 10e-9)


@unittest.skipUnless(shutil.which("ngspice"), "ngspice is not installed")
class Demodulator(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        output = subprocess.run(["ngspice", "-b", ROOT / "hardware/front_end/demodulator.cir"],
                                check=True, capture_output=True, text=True).stdout
        cls.measured = {name: float(value)
                        for name, value in re.findall(r"^(\w+)\s*=\s*(\S+)$", output, re.M)}

    def test_the_corners_are_not_the_nominal_ones(self):
        # s² / (s + 1)² and 1 / (s² + 3s + 1), each solved for half the power.
        self.assertAlmostEqual(self.measured["highpass_corner_hz"],
                               HIGHPASS_HZ / np.sqrt(np.sqrt(2) - 1), delta=0.1)
        self.assertAlmostEqual(self.measured["lowpass_corner_hz"],
                               LOWPASS_HZ * np.sqrt((np.sqrt(53) - 7) / 2), delta=2)

    def test_the_gain_at_a_sung_pitch(self):
        high, low = 250j / HIGHPASS_HZ, 250j / LOWPASS_HZ
        gain = 500 * high**2 / (high + 1)**2 / (low**2 + 3 * low + 1)
        self.assertAlmostEqual(self.measured["gain_at_250_hz_db"], 20 * np.log10(abs(gain)), 1)

    def test_both_half_waves_count_and_their_ripple_is_gone(self):
        self.assertAlmostEqual(self.measured["rectified_minus_half_v"], 0.5)
        self.assertLess(self.measured["ripple_at_4_mhz_db"], -120)
