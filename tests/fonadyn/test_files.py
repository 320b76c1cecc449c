"""FonaDyn's sound and log files against the cycle table of the same run."""
import numpy as np
import soundfile as sf

from support.voices import CHEST, FALSETTO, VoicemapTest, hiss, phonation, rows_where


class Files(VoicemapTest):
    def setUp(self):
        super().setUp()
        self.take = np.vstack([phonation(shapes=[CHEST, FALSETTO]), np.zeros((22050, 2)),
                               phonation(fo_hz=130)])
        self.take += hiss(self.take.shape, 1e-5)
        self.table = self.analyse(self.take * [1, -1], "--also=all", "--set=cycles.detail=true")
        self.accepted = rows_where(self.table, self.table["accepted"] == 1)

    def read(self, suffix):
        return sf.read(self.result(suffix), always_2d=True)[0]

    def columns(self, stem):
        return np.column_stack([self.accepted[f"{stem}_{k}"] for k in range(1, 11)])

    def test_the_files_with_a_frame_for_each_cycle(self):
        table, levels, phases = self.accepted, self.columns("level"), self.columns("phase")
        overtones = 2 * np.log10(2 * np.sqrt(np.sum(10 ** levels[:, 1:], axis=1)))
        self.assertEqual(sf.info(self.result("Log.aiff")).subtype, "FLOAT")
        self.assert_near(self.read("Log.aiff"), np.column_stack([
            table["time_s"], table["midi"], table["spl_db"] - 120, table["clarity"], table["crest"],
            table["spec_bal_db"], table["cpp_db"], table["cluster"] - 1, table["phonation"] - 1,
            table["entropy"], table["ic"], table["qdelta"], table["qci"], levels, overtones, phases,
            2 * phases[:, 0]]), 1e-4)
        points = self.read("Points.aiff")
        self.assert_near(points[:, :9], levels[:, 1:] - levels[:, :1], 1e-4)
        self.assert_near(np.exp(1j * points[:, 9:] + 1j * phases[:, :1]),
                         np.exp(1j * phases[:, 1:]), 1e-4)
        self.assert_near(self.read("SampEn.aiff")[:, 0], table["entropy"], 1e-4)
        self.assert_near(self.read("FreqAmp.aiff"),
                         np.column_stack([table["midi"], table["spl_db"] - 120]), 1e-4)

    def test_the_sound_files_line_up_with_the_input(self):
        self.assert_near(self.read("Voice_EGG.wav"), self.take, 1e-7)
        gates = self.read("Gates.wav")
        self.assert_near(gates[:, 0], self.take[:, 1], 1e-7)
        self.assert_near(gates[3000:20000, 1], self.take[3000:20000, 1], 0.003)
        self.assert_near(self.read("CycleDetection.wav"), gates[:, 1:3], 0)
        for channel, table in (3, self.table), (4, self.accepted):
            starts = np.flatnonzero(gates[:, channel])
            self.assert_near(starts, table["time_s"] * 44100 + 0.5, 0.501)
        self.assertTrue((gates[:, 2] >= gates[:, 3]).all())

    def test_a_log_at_a_fixed_rate(self):
        self.analyse("take.wav", "--set=log.rate=300")
        log, rate = sf.read(self.result("Log.aiff"))
        self.assertEqual(rate, 300)
        self.assert_near(log[:, 0] * 300, np.round(log[:, 0] * 300), 0.001)
        self.assert_near(len(log), 2 * 300, 20)
        latest = np.searchsorted(self.accepted["time_s"], log[:, 0] + 1e-6) - 1
        self.assert_near(np.mean(abs(log[:, 12] - self.accepted["qci"][latest]) < 1e-5), 1, 0.03)

    def test_the_log_gives_the_same_map(self):
        self.entrain("map", "from-log", self.result("Log.aiff"), "--out", "again_VRP.csv")
        maps = [np.loadtxt(path, delimiter=";", skiprows=1)
                for path in (self.result("VRP.csv"), self.folder / "again_VRP.csv")]
        self.assert_near(*maps, 1e-4)
