"""`calibrate electrodes`, with a multiplexer on the board itself and on a port of its own."""
import subprocess
import time

import numpy as np
import soundfile

from support.boards import LiveTest

RATE_HZ = 8000
TIME_S = np.arange(40 * RATE_HZ) / RATE_HZ
PHASE = 2 * np.pi * 180 * TIME_S + 0.5 * np.sin(2 * np.pi * 5.5 * TIME_S)
EGG = 0.4 * np.sin(PHASE) + 0.2 * np.sin(2 * PHASE)
HUM = 0.5 * np.sin(2 * np.pi * 50 * TIME_S) + 0.2 * np.sin(2 * np.pi * 150 * TIME_S)
QUICK = ["--wait", 0]


class Electrodes(LiveTest):
    def calibrate(self, sound, status):
        soundfile.write(self.folder / "in.wav", sound, RATE_HZ)
        board = self.simulate("in.wav", "--pairs", "0.25,1,0.5", "--loss", 0.001)
        found = self.outcome(self.launch("calibrate", "electrodes", "teensy:port", *QUICK), status)
        board.terminate()
        return found, self.outcome(board).get("locked_pair")

    def test_the_strongest_of_three_pairs_is_locked(self):
        found, locked = self.calibrate(EGG, 0)
        self.assertEqual((found["chosen"], locked), ("b", "b"))
        a, b, c = (pair["level_db"] for pair in found["pairs"])
        np.testing.assert_allclose([a - b, c - b], [-12, -6], atol=1)

    def test_it_refuses_when_nobody_phonates(self):
        found, locked = self.calibrate(HUM, 1)
        self.assertRegex(found["stderr"], r"nobody phonated \(a: hum.*hold a steady note")
        self.assertIsNone(locked)

    def test_a_loose_pair_that_hums_loudest_does_not_win(self):
        multiplexer = self.terminal()
        host = self.launch("calibrate", "electrodes", "-", "--port", multiplexer.path, *QUICK,
                           "--set", "stdin.format=f32le", "--set", f"stdin.rate={RATE_HZ}",
                           stdin=subprocess.PIPE, bufsize=0)
        pairs = {"a": HUM, "b": 0.1 * EGG + 0.5 * HUM, "c": 0.2 * EGG}
        self.wait_until(multiplexer.has_reader)
        commands, block = "a", RATE_HZ // 50
        for at in range(0, len(TIME_S), block):
            commands += "".join(c for c in multiplexer.read().decode() if c in "abcx")
            if commands[-1] == "x":
                break
            try:
                host.stdin.write(pairs[commands[-1]][at:at + block].astype("<f4").tobytes())
            except BrokenPipeError:
                pass
            time.sleep(block / RATE_HZ)
        found = self.outcome(host)
        self.assertEqual(commands, "a" + "abc" * 2 + "cx")
        self.assertEqual([pair["heard"] for pair in found["pairs"]], ["hum", "voice", "voice"])

    def test_wrong_usage(self):
        soundfile.write(self.folder / "in.wav", EGG[:100], RATE_HZ)
        for source, words in ("in.wav", "name a live source"), ("audio:x", "--port"):
            self.assertIn(words, self.entrain("calibrate", "electrodes", source, status=2).stderr)
