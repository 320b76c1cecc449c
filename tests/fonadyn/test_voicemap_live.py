"""The analysis at the pace of a clock."""
import signal

import numpy as np

from support import read_table
from support.boards import LiveTest
from support.jack import JackServer, needs_jack
from support.voices import CHEST, FALSETTO, VoicemapTest, hiss, phonation

RESULTS = "cycles.csv", "breaks.csv", "cEGG.csv", "cPhon.csv", "VRP.csv", "Log.aiff"


class Live(LiveTest, VoicemapTest):
    def setUp(self):
        super().setUp()
        take = phonation(2, shapes=[CHEST, FALSETTO]) + hiss((88200, 2), 1e-4)
        self.save("take.wav", take[:, ::-1] * [-1, 1])

    def assert_same_as_on(self, recording):
        live = [self.result(name).read_bytes() for name in RESULTS]
        self.analyse(recording)
        self.assertEqual(self.figures["breaks"], 1)
        for name, expected in zip(RESULTS, live):
            self.assertTrue(self.result(name).read_bytes() == expected, name)

    def test_real_time_gives_what_files_give(self):
        self.analyse("take.wav", "--realtime")
        self.assertGreater(len(set(read_table(self.result("shapes.csv"))["time_s"])), 2)
        self.assert_same_as_on("take.wav")

    def test_an_archive_replays_to_the_live_table(self):
        self.script("""
            local take = rig:file { path = "take.wav" }
            local found = rig:find_egg { signal = take }
            local fona = rig:fonadyn { voice = found.voice, egg = found.egg }
            rig:csv { stream = fona, path = "live.csv", digits = 7 }
            rig:archive { path = "take.entrain", streams = { take } }
            rig:run()""", "--realtime")
        self.analyse("take.entrain")
        live = (self.folder / "live.csv").read_text()
        self.assertTrue(self.result("cycles.csv").read_text() == live)

    @needs_jack
    def test_a_sound_card_is_analysed_as_it_plays_and_its_sound_is_kept(self):
        def has_late_cycles():
            path = self.result("cycles.csv")
            return path.exists() and len(path.read_text().splitlines()) > 400

        with JackServer() as jack:
            card = jack.card(self.folder / "take.wav")
            process = self.launch("voicemap", "audio:card", "--out=out", "--name=take",
                                  "--plots=none", env=jack.env)
            self.wait_until(has_late_cycles)
            card.wait_until_finished()
            process.send_signal(signal.SIGINT)
            figures = self.outcome(process)
        self.assertEqual((figures["egg_channel"], figures["polarity"]), (1, "inverted"))
        self.assertGreater(np.sum(read_table(self.result("cycles.csv"))["accepted"]), 390)
        self.assert_same_as_on(self.result("Voice_EGG.wav").rename(self.folder / "kept.wav"))
