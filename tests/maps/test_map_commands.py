"""map from-log, merge, smooth and diff, against FonaDyn's files and against the definitions."""
import re

import numpy as np
import soundfile

from support import SHARED, ProgramTest, needs_shared
from support.maps import differences, map_of_log, random_log, read_map, write_log

FONADYN = SHARED / "data" / "fonadyn"


class MapTest(ProgramTest):
    def make(self, command, *inputs, out="out_VRP.csv"):
        self.said = self.entrain("map", command, *inputs, "--out", out, "--force")
        return read_map(self.folder / out)

    def assert_same(self, found, expected, tolerance=2e-5):
        self.assertEqual(found.keys(), expected.keys())
        self.assertEqual(*(set(next(iter(cells.values()))) for cells in (found, expected)))
        self.assertEqual(differences(found, expected, tolerance), [])

    def write(self, name, *lines):
        (self.folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
        return name


@needs_shared
class AgainstFonaDyn(MapTest):
    def test_the_log_gives_fonadyns_map(self):
        found = self.make("from-log", FONADYN / "test_Log.aiff")
        expected = read_map(FONADYN / "test_VRP.csv")
        self.assertEqual(len(expected), 500)
        self.assertEqual(found.keys(), expected.keys())
        # The log's last cycle came after FonaDyn had saved its map.
        self.assertEqual(differences(found, expected, 0.001), [(60, 47)])

    def test_smoothing_gives_fonadyns_smoothed_map(self):
        found = self.make("smooth", FONADYN / "test_VRP.csv")
        expected = read_map(FONADYN / "test_S_VRP.csv")
        self.assertEqual(len(expected), 584)
        self.assertEqual(found.keys(), expected.keys())
        plain = set(expected[47, 42]) - {"Clarity", "maxCluster", "maxCPhon"}
        self.assertEqual(differences(found, expected, 0.001, plain), [])
        # Where all counts are 0, FonaDyn names the first cluster, and entrain a neighbour's.
        for winner, prefix in ("maxCluster", "Cluster "), ("maxCPhon", "cPhon "):
            for place in differences(found, expected, 0, [winner]):
                self.assertFalse(any(count for name, count in expected[place].items()
                                     if name.startswith(prefix)))

    def test_the_tones_map_to_114_db_at_their_eight_pitches(self):
        self.entrain("voicemap", FONADYN / "tones_Voice_EGG.wav", "--out", ".", "--plots", "none")
        cells = read_map(self.folder / "tones_VRP.csv")
        pitches = [round(69 + 12 * np.log2(hz / 440)) for hz in range(100, 900, 100)]
        self.assertEqual({place for place, cell in cells.items() if cell["Total"] > 50},
                         {(midi, 114) for midi in pitches})

    def test_fonadyns_maps_are_written_back_unchanged_but_for_exponents(self):
        for name in "test_VRP.csv", "test_S_VRP.csv":
            self.make("merge", FONADYN / name)
            original = re.sub(rb"(\d)e-05", rb"0.0000\1", (FONADYN / name).read_bytes())
            self.assertEqual((self.folder / "out_VRP.csv").read_bytes(), original)


class FromLog(MapTest):
    def test_every_layer_follows_its_definition(self):
        for harmonics in 2, 10, 20:
            log = random_log(2000, harmonics=harmonics)
            write_log(self.folder / "a_Log.aiff", log)
            self.assert_same(self.make("from-log", "a_Log.aiff"), map_of_log(log))
        self.assertIn("uncalibrated", self.said.stdout)

    def test_cycles_outside_the_grid_are_counted_and_told(self):
        log = random_log(100)
        log[:3, 2], log[3:5, 2], log[5, 1] = -90, 5, 100
        write_log(self.folder / "a_Log.aiff", log)
        summary = self.summary("map", "from-log", "a_Log.aiff", "--out", "a.csv")
        self.assertEqual((summary["cycles"], summary["outside"]), (94, 6))
        self.assertIn("3 below 40 dB, 2 above 120 dB, 1 above MIDI 96", summary["warnings"][0])
        wider = self.make("from-log", "a_Log.aiff", "--set", "voice_map.max_spl_db=140")
        self.assertEqual(sum(cell["Total"] for (_, db), cell in wider.items() if db == 125), 2)

    def test_values_that_are_no_numbers_stay_out_of_the_means(self):
        log = random_log(3)
        log[:, 1:3], log[:, 4], log[:, 5] = (60, -50), (2, np.nan, 4), np.inf
        write_log(self.folder / "a_Log.aiff", log)
        cell = self.make("from-log", "a_Log.aiff")[60, 70]
        self.assertEqual((cell["Total"], cell["Crest"], cell["SpecBal"]), (3, 3, None))

    def test_a_log_at_a_fixed_rate_is_pointed_out(self):
        write_log(self.folder / "a_Log.aiff", random_log(100), rate=100)
        self.make("from-log", "a_Log.aiff")
        self.assertIn("totals count frames", self.said.stderr)

    def test_a_log_that_was_cut_short_gives_what_it_has_and_says_so(self):
        path = self.folder / "a_Log.aiff"
        write_log(path, random_log(100))
        path.write_bytes(path.read_bytes()[:-40 * 35 * 4])
        summary = self.summary("map", "from-log", path.name, "--out", "a.csv")
        self.assertEqual(summary["cycles"], 60)
        self.assertIn(path.name, summary["warnings"][0])

    def test_a_cycle_table_gives_a_layer_for_each_sensor(self):
        self.write("a_cycles.csv", "time_s,accepted,midi,spl_db,cluster,belt.breath",
                   "0.1,1,60.2,70.4,2,0.000001", "0.2,1,59.9,69.6,2,0.000002", "0.3,1,60,70,1,",
                   "0.4,0,60,70,,9")
        self.assertEqual(self.make("from-log", "a_cycles.csv"), {(60, 70): {
            "Total": 3, "maxCluster": 2, "Cluster 1": 1, "Cluster 2": 2, "belt.breath": 1.5e-6}})

    def test_voicemaps_log_and_cycles_give_its_map_again(self):
        self.script("""rig:wav { stream = rig:rig { duration_s = 8 }.desk, path = "a.wav" }
                       rig:run()""")
        self.entrain("voicemap", "a.wav", "--out", ".", "--plots", "none")
        expected = read_map(self.folder / "a_VRP.csv")
        self.assertGreater(len(expected), 50)
        for source in "a_Log.aiff", "a_cycles.csv":
            self.assert_same(self.make("from-log", source), expected, 1e-4)

    def test_what_is_no_log_is_refused_in_one_line(self):
        soundfile.write(self.folder / "take.aiff", np.zeros((100, 2)), 44100)
        soundfile.write(self.folder / "pcm.aiff", np.zeros((100, 35)), 44100)
        write_log(self.folder / "other.aiff", random_log(9) + 0.5)
        self.write("text.aiff", "MIDI;dB")
        (self.folder / "empty.aiff").touch()
        for name in "take.aiff", "pcm.aiff", "other.aiff", "text.aiff", "empty.aiff", "none.aiff":
            done = self.entrain("map", "from-log", name, "--out", "out/a.csv", status=1)
            self.assertRegex(done.stderr, rf"\Aentrain: .*{name}.*; .*\n\Z")
        self.assertFalse((self.folder / "out").exists())


class Operations(MapTest):
    def test_merged_maps_equal_the_map_of_all_cycles(self):
        logs = [random_log(count, seed=count) for count in (60, 300, 2000)]
        for i, log in enumerate(logs):
            write_log(self.folder / f"{i}_Log.aiff", log)
            self.make("from-log", f"{i}_Log.aiff", out=f"{i}_VRP.csv")
        expected = map_of_log(np.vstack(logs))
        self.assert_same(self.make("merge", "0_VRP.csv", "1_VRP.csv", "2_VRP.csv"), expected)
        self.assert_same(self.make("from-log", "0_Log.aiff", "1_Log.aiff", "2_Log.aiff"), expected)

    def test_a_layer_that_one_map_lacks_keeps_the_others_values(self):
        self.write("a.csv", "MIDI;dB;Total;Crest;maxCluster;Cluster 1;Cluster 2",
                   "60;70;3;2;1;2;1", "61;70;1;2;1;1;0")
        self.write("b.csv",
                   "MIDI;dB;Total;belt.flow;Crest;maxCluster;Cluster 1;Cluster 2;Cluster 3",
                   "60;70;5;0.25;nil;3;0;2;3")
        merged = self.make("merge", "a.csv", "b.csv")
        self.assertEqual(list(merged[60, 70].values()), [8, 2, 2, 2, 3, 3, 0.25])
        self.assertEqual(list(merged[61, 70].values()), [1, 2, 1, 1, 0, 0, None])
        self.assertIn("name different clusters", self.said.stderr)

    def test_smoothing_weighs_neighbours_and_fills_only_between_them(self):
        self.write("a.csv", "MIDI;dB;Total;Crest", "60;70;1;2", "62;70;4;5", "62;71;10;8")
        self.assertEqual(self.make("smooth", "a.csv"), {
            (60, 70): {"Total": 1, "Crest": 2}, (61, 70): {"Total": 3.75, "Crest": 4.25},
            (62, 70): {"Total": 6, "Crest": 6}, (62, 71): {"Total": 8, "Crest": 7}})

    def test_a_difference_is_second_less_first_where_both_have_the_cell(self):
        self.write("a.csv", "MIDI;dB;Total;Crest;CPP;maxCluster",
                   "60;70;5;2;9;1", "61;70;2;2;9;1", "62;70;1;1;9;1")
        self.write("b.csv", "MIDI;dB;Total;Crest;maxCluster",
                   "60;70;1;3.5;4", "61;70;2;1.5;1", "63;70;1;1;1")
        self.assertEqual(self.make("diff", "a.csv", "b.csv", out="change.csv"), {
            (60, 70): {"Total": -4, "Crest": 1.5, "maxCluster": 4},
            (61, 70): {"Total": 0, "Crest": -0.5, "maxCluster": 1}})
        done = self.entrain("map", "merge", "a.csv", "change.csv", "--out", "c.csv", status=2)
        self.assertIn("change.csv is a difference", done.stderr)

    def test_maps_that_do_not_meet_give_an_empty_difference_and_a_warning(self):
        self.write("a.csv", "MIDI;dB;Total", "60;70;5")
        self.write("b.csv", "MIDI;dB;Total", "60;90;5")
        self.assertEqual(self.make("diff", "a.csv", "b.csv", out="none.csv"), {})
        self.assertIn("no cell in common", self.said.stderr)
        self.assertEqual(self.make("smooth", "none.csv"), {})

    def test_an_input_is_never_overwritten(self):
        self.write("a.csv", "MIDI;dB;Total", "60;70;5")
        self.entrain("map", "smooth", "a.csv", "--out", "a.csv", "--force", status=2)
        self.assertEqual((self.folder / "a.csv").read_text(), "MIDI;dB;Total\n60;70;5\n")


class SavedAgain(MapTest):
    PLAIN = ("MIDI;dB;Total;Crest;SpecBal;maxCluster;Cluster 1;Cluster 2;bälte.flöde\r\n"
             "60;70;3.0;1.414;-24.5;2;1.0;2.0;0.25\r\n61;70;1200.0;2.5;-30.25;1;1200.0;0.0;\r\n")

    def test_every_form_that_a_spreadsheet_saves_reads_the_same(self):
        text, name = self.PLAIN, "bälte.flöde"
        header, body = text.split("\r\n", 1)
        with_commas = header + "\r\n" + body.replace(".", ",")
        forms = {
            "commas": text.replace(";", ",").encode(),
            "tabs": text.replace(";", "\t").encode(),
            "decimal commas": with_commas.encode(),
            "quoted decimal commas": "".join(
                ",".join(f'"{cell}"' for cell in line.split(";")) + "\n"
                for line in with_commas.splitlines()).encode(),
            "byte-order mark": text.encode("utf-8-sig"),
            "UTF-16": with_commas.replace(";", "\t").encode("utf-16"),
            "upper case": text.upper().replace(name.upper(), name).encode(),
            "lower case": text.lower().encode(),
            "blank rows": text.replace("\r\n", "\r\n\r\n;;;;;;;;\r\n").encode(),
            "title row": ("Anna, before therapy;;;;;;;;\r\n" + text).encode(),
            "trailing separators": text.replace("\r\n", ";\n").encode(),
            "units": (header + "\n;dB;;;dB;;;;l/s\n" + body).encode(),
            "remarks": (header + ";Remarks\n" + body.replace("\r", ";sore throat")).encode(),
            "nil": text.replace("0.0;\r", "0.0;nil\r").encode(),
            "old Mac lines": text.replace("\r\n", "\r").encode(),
        }
        for form, content in forms.items():
            with self.subTest(form):
                (self.folder / "a.csv").write_bytes(content)
                self.make("merge", "a.csv")
                self.assertEqual((self.folder / "out_VRP.csv").read_bytes().decode(), text)

    def test_a_map_without_cells_is_a_map(self):
        self.write("a.csv", "MIDI;dB;Total;maxCluster;" + ";".join(f"Cluster {n}" for n in "12345"))
        self.assertEqual(self.make("smooth", "a.csv"), {})

    def test_a_damaged_map_is_refused_with_its_line_and_cause(self):
        for row, cause in [("61;70;2;1.2.3", "1.2.3"), ("61;70;2;high", "high"),
                           ("60;70;2;1", "twice"), ("61;7;2;1", "outside"),
                           ("61.5;70;2;1", "whole"), ("61;70;;1", "Total"), (";70;2;1", "MIDI")]:
            with self.subTest(row):
                self.write("a.csv", "MIDI;dB;Total;Crest", "60;70;1;1.5", row, "62;70;1;1.5")
                done = self.entrain("map", "smooth", "a.csv", "--out", "b.csv", status=1)
                self.assertRegex(done.stderr, r"\Aentrain: .*a\.csv.*\n\Z")
                self.assertIn("line 3", done.stderr)
                self.assertIn(cause, done.stderr)
        self.assertFalse((self.folder / "b.csv").exists())

    def test_a_table_that_is_no_map_is_refused(self):
        for header, cause in ("MIDI;dB;Crest", "Total"), ("MIDI;dB;Total;total", "twice"):
            self.write("a.csv", header, ";".join(["60", "70", "1", "1"][:header.count(";") + 1]))
            done = self.entrain("map", "smooth", "a.csv", "--out", "b.csv", status=1)
            self.assertIn(cause, done.stderr)
