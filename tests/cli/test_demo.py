"""The main job from end to end, against the simulated rig's truth."""
import numpy as np
import soundfile
from support import ProgramTest, plain_build_only, read_table

SHORT = ("--set", "rig.duration_s=24", "--plots", "none")


class Demo(ProgramTest):
    def test_it_finds_the_clock_that_the_rig_was_given(self):
        summary = self.summary("demo", "--out", "d", "--set", "rig.duration_s=40", "--set",
                               "rig.offset_s=-1.25", "--set", "rig.drift_ppm=-300")
        found = summary["found"]
        self.assertAlmostEqual(found["offset_s"], -1.25, delta=2e-4)
        self.assertAlmostEqual(found["drift_ppm"], -300, delta=5)
        self.assertEqual([round(jump["size_s"], 3) for jump in found["jumps"]], [0.12])
        self.assertIn("d/demo_map.png", summary["files"])

        # The sensor at each cycle is what the belt's own file holds at the true instant.
        cycles = read_table(self.folder / "d/demo_cycles.csv")
        belt, rate = soundfile.read(self.folder / "d/belt.wav")
        early = cycles["time_s"] < 18
        at = (cycles["time_s"][early] + 1.25) * (1 - 300e-6) * rate
        self.assertGreater(early.sum(), 1000)
        np.testing.assert_allclose(cycles["belt.breath"][early],
                                   np.interp(at, np.arange(len(belt)), belt[:, 1]), atol=0.02)

    def test_the_summary_puts_found_beside_true(self):
        text = self.entrain("demo", "--out", "d", *SHORT).stdout
        self.assertRegex(text, r"found +true\n +Offset +0\.7(49|50)\d\d s +0\.75000 s\n +Drift ")
        self.assertRegex(text, r"\d+ glottal cycles")

    @plain_build_only
    def test_every_table_is_the_same_at_any_block_size(self):
        results = []
        for block in (1, 64, 1000, 4096):
            self.entrain("demo", "--out", block, *SHORT, "--set", f"graph.block={block}")
            results.append({path.name: path.read_bytes()
                            for path in (self.folder / str(block)).iterdir()
                            if path.suffix != ".entrain"})
        self.assertIn("demo_cycles.csv", results[0])
        for other in results[1:]:
            self.assertEqual([name for name in results[0] if other[name] != results[0][name]], [])
