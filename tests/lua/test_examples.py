"""Each example runs with no hardware, and gives what it promises."""
import csv

import mido
import numpy as np
import soundfile
from support import ROOT, ProgramTest, read_table

RATE = 16000


class Examples(ProgramTest):
    def example(self, name, *arguments):
        self.summary("check", ROOT / f"lua/examples/{name}.lua", *arguments)
        return self.summary("run", ROOT / f"lua/examples/{name}.lua", *arguments, "out=out")

    def table(self, name):
        return read_table(self.folder / "out" / name)

    def test_range_profile(self):
        summary = self.example("range_profile", "notes=46,49", "--set", "rig.duration_s=20")
        self.assertTrue(summary["nodes"]["protocol"]["completed"])
        table = self.table("range.csv")
        self.assertEqual(list(table["note"]), [46, 49])
        self.assertGreater(np.nanmax(table["loudest_db"] - table["softest_db"]), 10)
        self.assertTrue((self.folder / "out/range_map.png").exists())

    def test_before_and_after(self):
        self.example("before_after", "take_s=12")
        before, after, change = (self.cells(name) for name in ("before", "after", "change_D"))
        self.assertEqual(set(change), set(before) & set(after))
        self.assertGreater(len(change), 5)
        for cell, crest in change.items():
            self.assertAlmostEqual(crest, after[cell] - before[cell], 3)

    def cells(self, name):
        with open(self.folder / f"out/{name}_VRP.csv", newline="") as file:
            return {(row["MIDI"], row["dB"]): float(row["Crest"])
                    for row in csv.DictReader(file, delimiter=";")}

    def test_pitch_matching_on_the_rig(self):
        self.example("pitch_matching")
        self.assertEqual(sorted(self.table("trials.csv")["target"]), [48, 52, 55, 57, 60])

    def test_pitch_matching_measures_a_known_answer(self):
        t = np.arange(4 * RATE) / RATE
        soundfile.write(self.folder / "a.wav", 0.3 * np.sin(2 * np.pi * 220 * t) * (t > 1.5), RATE)
        self.example("pitch_matching", "voice=a.wav", "notes=56")
        table = self.table("trials.csv")
        self.assertAlmostEqual(table["cents"][0], 100, delta=2)
        self.assertAlmostEqual(table["reaction_s"][0], 0.5, delta=0.05)

    def test_movement(self):
        self.example("movement", "--set", "rig.duration_s=20")
        cycles, events = self.table("cycles.csv"), self.table("events.csv")
        self.assertGreater(len(events["time_s"]), 3)
        known = ~np.isnan(cycles["belt.breath"]) & (abs(cycles["belt.breath"]) > 0.05)
        last = np.searchsorted(events["time_s"], cycles["time_s"][known]) - 1
        np.testing.assert_array_equal((cycles["belt.breath"][known] > 0)[last >= 0],
                                      events["rising"][last[last >= 0]])

    def test_synthesiser(self):
        self.example("synthesiser", "--set", "rig.duration_s=15")
        notes = [m for m in mido.MidiFile(self.folder / "out/voice.mid") if m.type == "note_on"]
        self.assertGreater(len(notes), 2)
        turns = [m.value for m in mido.MidiFile(self.folder / "out/sensor.mid")
                 if m.type == "control_change" and m.control == 2]
        self.assertGreater(max(turns) - min(turns), 30)

    def test_unattended_on_the_rig(self):
        summary = self.example("unattended", "minutes=0.2")
        self.assertTrue(summary["nodes"]["protocol"]["completed"])

    def test_unattended_marks_known_sounds(self):
        t = np.arange(7 * RATE) / RATE
        sounding = ((t > 1) & (t < 2)) | ((t > 3.5) & (t < 5))
        soundfile.write(self.folder / "a.wav", 0.01 * np.sin(2e3 * t) * sounding, RATE)
        path, = self.example("unattended", "source=a.wav", "minutes=0.1")["files"]
        self.entrain("archive", "export", path, "--take", "2", "--out", "second")
        second = soundfile.info(self.folder / "second/a.wav")
        self.assertAlmostEqual(second.duration, 1.5, delta=0.1)
