"""calibrate spl through PortAudio, from a JACK client that plays a calibrator's tone."""
import numpy as np
import soundfile

from support import ProgramTest
from support.jack import JackServer, needs_jack


@needs_jack
class LiveCalibration(ProgramTest):
    def test_it_listens_for_a_while_and_stops_by_itself(self):
        wave = np.sqrt(2) * np.sin(2 * np.pi * 1000 * np.arange(30 * 44100) / 44100)
        soundfile.write(self.folder / "tone.wav", np.outer(wave, [0.1, 0.01]), 44100, "FLOAT")
        with JackServer() as jack:
            jack.card(self.folder / "tone.wav")
            found = self.summary("calibrate", "spl", "audio:card:2", "--level", 94,
                                 "--out", "mic.json", env=jack.env)
        self.assertAlmostEqual(found["full_scale_db"], 134, delta=0.02)
        self.assertLessEqual(found["start_s"] + found["duration_s"], 5)
        self.assertEqual(found["files"], ["mic.json"])

    def test_a_failed_calibration_keeps_the_earlier_file(self):
        soundfile.write(self.folder / "silence.wav", np.zeros((30 * 44100, 2)), 44100)
        (self.folder / "mic.json").write_text("earlier")
        with JackServer() as jack:
            jack.card(self.folder / "silence.wav")
            done = self.entrain("calibrate", "spl", "audio:card", "--level", 94, "--seconds", 0.5,
                                "--out", "mic.json", "--force", env=jack.env, status=1)
        self.assertIn("holds steady", done.stderr)
        self.assertEqual((self.folder / "mic.json").read_text(), "earlier")
