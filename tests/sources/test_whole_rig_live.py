"""A JACK server's sound beside a drifting, lossy board: aligned, analysed, archived, replayed."""
import os
import signal
import time

import numpy as np
import soundfile

from support import PROGRAM, read_table
from support.boards import LiveTest
from support.jack import JackServer, needs_jack
from support.live_rig import BOARD_HZ, DESK_HZ, sensor, sing, write_board

DURATION_S = 24

LIVE = """
local desk = rig:audio { name = "desk", device = "card", channels = { "voice", "egg", "truth" } }
local belt = rig:teensy { name = "belt", port = "port", channels = { "mic", "breath" } }
local worn = rig:sync { reference = desk.voice, device = belt, mic = "mic" }
rig:archive { path = "take.entrain", streams = { desk, belt, worn.clock } }
rig:wav { path = "truth.wav", stream = desk.truth }
"""
REPLAYED = """
local take = rig:replay { path = "take.entrain" }
local desk = take.desk
local worn = rig:sync { reference = desk.voice, device = take.belt, mic = "mic", causal = true }
"""
ANALYSIS = """
local fona = rig:fonadyn { voice = desk.voice, egg = desk.egg }
local cycles = rig:join { records = fona.cycles, signals = { worn.breath } }
rig:csv { path = "%s_cycles.csv", stream = cycles }
"""
# Its first row waits until the test closes the gate.
STALLING = """
local gate
entrain.define { name = "slow", inputs = { { name = "stream" } },
    prepare = function(self) self.rows, self.sum = 0, 0 end,
    on_row = function(self, row)
        gate = gate or io.open("gate"):read("a")
        self.rows, self.sum = self.rows + 1, self.sum + row.first
    end,
    finish = function(self) self:report("rows", self.rows); self:report("sum", self.sum) end }
local desk = rig:audio { name = "desk", device = "card", channels = { "first", "second" } }
local belt = rig:teensy { name = "belt", port = "port", channels = { "first" } }
rig:slow { name = "slow_desk", stream = desk }
rig:slow { name = "slow_belt", stream = belt }
rig:wav { path = "out.wav", stream = desk }
"""


@needs_jack
class WholeRig(LiveTest):
    def lags_s(self):
        """For each second, how far the board's aligned sensor is from the desk's copy of it."""
        truth = soundfile.read(self.folder / "truth.wav")[0]
        aligned = self.signal("aligned.csv")[:, 0] / 1.65 - 1
        time_s = np.arange(len(aligned)) / BOARD_HZ

        def desk_at(when_s):
            return np.interp(when_s * DESK_HZ, np.arange(len(truth)), truth, right=0)

        before, after = desk_at(time_s - 1e-3), desk_at(time_s + 1e-3)
        usable = np.isfinite(aligned) & (before != 0) & (after != 0)
        error = np.where(usable, desk_at(time_s) - aligned, 0)
        slope = np.where(usable, (after - before) / 2e-3, 0)
        seconds = [slice(at, at + BOARD_HZ) for at in range(0, len(aligned), BOARD_HZ)]
        # The whole error counts as a lag, so that no shift can hide in the sensor's period.
        return np.array([np.linalg.norm(error[each]) / np.linalg.norm(slope[each])
                         for each in seconds if usable[each].mean() > 0.5])

    def test_the_sensor_is_within_a_millisecond_and_the_replay_gives_the_same_cycles(self):
        desk, mic = sing(PROGRAM, self.folder, DURATION_S)
        soundfile.write(self.folder / "desk.wav",
                        np.c_[desk, sensor(np.arange(len(desk)) / DESK_HZ)], DESK_HZ, "FLOAT")
        write_board(self.folder / "belt.wav", np.r_[mic, np.zeros(60 * BOARD_HZ)], 2, seed=1)
        with JackServer(DESK_HZ, period=2048) as jack:
            card = jack.card(self.folder / "desk.wav")
            self.simulate("belt.wav", "--drift", 300, "--loss", 0.002, "--garbage", 1)
            reader = self.launch_script(LIVE + ANALYSIS % "live" + 'rig:csv { path = '
                                        '"aligned.csv", stream = worn.breath }', env=jack.env)
            card.wait_until_finished()
            reader.send_signal(signal.SIGINT)
            facts = self.outcome(reader)["nodes"]

        self.assertGreater(facts["belt"]["gaps"], 5)
        lags_s = self.lags_s()
        print(f"worst lag {1e3 * lags_s.max():.3f} ms in {len(lags_s)} s")
        self.assertGreater(len(lags_s), DURATION_S / 2)
        # An overflow on a busy machine pauses the card but not the board, which no room would do.
        self.assertLess(np.median(lags_s) if facts["desk"]["gaps"] else lags_s.max(), 1e-3)

        self.outcome(self.launch_script(REPLAYED + ANALYSIS % "replayed"))
        live, replayed = ((self.folder / f"{name}_cycles.csv").read_text().splitlines()
                          for name in ("live", "replayed"))
        self.assertEqual(len(live), len(replayed))
        self.assertEqual([rows for rows in zip(live, replayed) if rows[0] != rows[1]][:3], [])
        cycles = read_table(self.folder / "live_cycles.csv")
        self.assertGreater(np.isfinite(cycles["belt.breath"]).sum(), 1000)

    def test_a_sink_that_stalls_for_five_seconds_loses_nothing(self):
        sound = np.random.default_rng(1).uniform(0.1, 0.5, (8 * DESK_HZ, 2)).astype("float32")
        soundfile.write(self.folder / "desk.wav", sound, DESK_HZ, "FLOAT")
        write_board(self.folder / "belt.wav", np.zeros(60 * BOARD_HZ), 5, seed=1)
        os.mkfifo(self.folder / "gate")
        with JackServer(DESK_HZ, period=2048) as jack:
            card = jack.card(self.folder / "desk.wav")
            self.simulate("belt.wav")
            reader = self.launch_script(STALLING, env=jack.env)
            with open(self.folder / "gate", "w"):
                time.sleep(5)
            card.wait_until_finished()
            reader.send_signal(signal.SIGINT)
            facts = self.outcome(reader)["nodes"]
        heard = soundfile.read(self.folder / "out.wav", dtype="float32")[0]
        np.testing.assert_array_equal(heard[heard[:, 0] != 0], sound)
        self.assertEqual(facts["belt"]["lost_frames"], 0)
        self.assertEqual(facts["slow_belt"]["rows"], facts["belt"]["frames"])
        self.assertAlmostEqual(facts["slow_desk"]["sum"], sound[:, 0].sum(dtype=float), delta=1e-3)
