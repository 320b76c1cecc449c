"""Both clusterings through the command, and the centroid files."""
import numpy as np

from support import read_table
from support.voices import (CHEST, FO_HZ, HARMONICS, VoicemapTest, hiss, phonation, settings,
                            steady, wave)

SHAPES = CHEST, 0.25 / HARMONICS**2.4, 0.2 / HARMONICS**0.8
THREE = settings(clusters=3, phonations=3)


def three_shapes():
    return phonation(3, shapes=SHAPES) + hiss((3 * 44100, 2), 1e-5)


def labels_by_second(table, column="cluster"):
    return [sorted(set(steady(table, second + 0.1, second + 0.9)[column])) for second in range(3)]


class ClusterTest(VoicemapTest):
    def learn(self):
        """Leaves the take, and its centroids as shapes.csv and types.csv."""
        table = self.analyse(three_shapes(), *THREE,
                             *settings(method="kmeans", phonation_method="kmeans",
                                       phonation_metrics="qci,qdelta,hrf_db"))
        self.result("cEGG.csv").rename(self.folder / "shapes.csv")
        self.result("cPhon.csv").rename(self.folder / "types.csv")
        return table

    def centroids(self, path=None):
        return np.loadtxt(path or self.result("cEGG.csv"), delimiter=";")


class Learning(ClusterTest):
    def test_each_batch_method_finds_three_shapes_and_repeats_itself(self):
        for method in "kmeans", "fuzzy", "mixture":
            with self.subTest(method=method):
                arguments = THREE + settings(method=method, phonation_method=method,
                                             phonation_metrics="qci,qdelta,hrf_db")
                table = self.analyse(three_shapes(), *arguments)
                for column in "cluster", "phonation":
                    self.assertEqual(sorted(labels_by_second(table, column)), [[1], [2], [3]])
                self.assertEqual(self.centroids()[:, 0].sum(), self.figures["accepted"])
                first = self.result("cEGG.csv").read_bytes()
                self.analyse("take.wav", *arguments)
                self.assertEqual(self.result("cEGG.csv").read_bytes(), first)

    def test_online_centroids_are_the_means_of_their_cycles(self):
        table = self.analyse(three_shapes(), "--set=cycles.detail=true")
        centroids = self.centroids()
        self.assertEqual(centroids.shape, (5, 31))
        self.assertGreater(centroids[:, 0].min(), 0)
        largest = centroids[:, 0].argmax()
        mine = table["cluster"] == largest + 1
        self.assertEqual(centroids[largest, 0], mine.sum())
        phase = table["phase_2"] - table["phase_1"]
        for column, values in ((1, table["level_2"] - table["level_1"]),
                               (10, 0.001 * table["level_1"]), (11, np.cos(phase)),
                               (21, np.sin(phase)), (30, 0.001 * np.sin(table["phase_1"]))):
            self.assert_near(centroids[largest, column] / values[mine].mean(), 1, 0.02)

    def test_the_mean_and_the_resynthesised_cycle_are_the_sung_one(self):
        table, shapes = self.learn(), read_table(self.result("shapes.csv"))
        row = int(labels_by_second(table)[0][0]) - 1
        sung = wave((np.arange(100) + 0.3) / 100, CHEST)
        for kind in "mean", "model":
            pulse = [shapes[f"{kind}_{point}"][row] for point in range(1, 101)]
            self.assert_near(pulse, (sung - sung.min()) / np.ptp(sung), 0.04)

    def test_classify_continue_reset_counts_and_reorder(self):
        learnt = self.learn()
        files = "--clusters-from=shapes.csv", "--phonation-from=types.csv"
        table = self.analyse("take.wav", *files)
        for column in "cluster", "phonation":
            np.testing.assert_array_equal(table[column], learnt[column])
        for name, given in ("cEGG.csv", "shapes.csv"), ("cPhon.csv", "types.csv"):
            self.assertEqual(self.result(name).read_bytes(), (self.folder / given).read_bytes())

        before = self.centroids(self.folder / "shapes.csv")
        self.analyse("take.wav", *files, "--learn")
        self.assert_near(self.centroids()[:, 0], 2 * before[:, 0], 2)
        self.analyse("take.wav", *files, "--learn", *settings(reset_counts="true"))
        self.assert_near(self.centroids()[:, 0].sum(), before[:, 0].sum(), 0)

        table = self.analyse("take.wav", *files, *settings(order="3,1,2", phonation_order="2,1,3"))
        np.testing.assert_array_equal(self.centroids(), before[[2, 0, 1]])
        np.testing.assert_array_equal(table["cluster"], learnt["cluster"] % 3 + 1)
        self.assertEqual(set(table["phonation"][learnt["phonation"] == 2]), {1})
        self.assertIn("each number from 1 to 3",
                      self.refusal("take.wav", *files, *settings(order="1,1,2")))

    def test_the_published_variant_holds_the_power_above_the_last_harmonic(self):
        self.analyse(phonation(), *settings(harmonics=4, residual="true", clusters=2))
        centroids = self.centroids()
        self.assert_near(centroids[centroids[:, 0].argmax(), 4],
                         np.log10(np.sum(CHEST[4:] ** 2) / CHEST[0] ** 2), 0.02)

    def test_the_suggestion_is_the_lowest_bic(self):
        self.analyse(three_shapes(), *settings(suggest="true"))
        bic = self.figures["clusters_bic"]
        self.assertEqual(self.figures["suggested_clusters"], np.argmin(bic) + 1)
        self.assertLess(bic[2], min(bic[:2]))

    def test_commands_and_live_options(self):
        learnt = labels_by_second(self.learn())
        self.script("""
            local take = rig:file { path = "take.wav" }
            local fona = rig:fonadyn { voice = take[1], egg = take[2],
                                       clusters_from = "shapes.csv" }
            rig:csv { stream = fona, path = "cycles.csv" }
            rig:centroid_file { centroids = fona.centroids, path = "after.csv" }
            local function wait(lab, time_s)
                lab:wait_for(fona.cycles, function(cycle) return cycle.time_s > time_s end)
            end
            rig:run(function(lab)
                wait(lab, 0.9); lab:send(fona, "reorder", "shape 3 1 2")
                wait(lab, 1.9); lab:send(fona, "reset", "shape")
                wait(lab, 2.4); lab:set(fona, "learn", false)
                wait(lab, 2.6); lab:set(fona, "invert", true)
                wait(lab, 2.95)
            end)""", "--set=graph.block=256")
        table = read_table(self.folder / "cycles.csv")
        self.assertEqual(labels_by_second(table)[:2], [learnt[0], [learnt[1][0] % 3 + 1]])
        self.assert_near(self.centroids(self.folder / "after.csv")[:, 0].sum(), 0.5 * FO_HZ, 10)
        self.assertLess(steady(table, 2.8, 2.9)["qdelta"].max(),
                        steady(table, 2.4, 2.5)["qdelta"].min() / 2)

    def test_options_that_a_file_contradicts_are_refused(self):
        self.learn()
        for option in "clusters=4", "harmonics=6":
            self.assertIn("shapes.csv has", self.refusal("take.wav", "--clusters-from=shapes.csv",
                                                         f"--set=fonadyn.{option}"))
        self.assertIn('"qci"', self.refusal("take.wav", *settings(phonation_metrics="qcj")))
        self.assertIn("online", self.refusal("take.wav", "--realtime", *settings(method="fuzzy")))
        self.analyse("take.wav", "--phonation-from=types.csv", "--egg-channel=none")
        self.assert_warned("no phonation types")


class SavedAgain(ClusterTest):
    FORMS = {
        "commas": lambda text: text.replace(";", ",").encode(),
        "decimal commas": lambda text: text.replace(".", ",").encode(),
        "byte-order mark": lambda text: text.encode("utf-8-sig"),
        "UTF-16 with tabs": lambda text: text.replace(";", "\t").encode("utf-16"),
        "capitals": lambda text: text.upper().encode(),
        "blank rows": lambda text: text.replace("\n", "\n;;;\n\n").encode(),
        "trailing separators": lambda text: text.replace("\n", ";;\n").encode(),
        "title": lambda text: ("Centroids of 3 May;;2024\n" + text).encode(),
        "plain percentages": lambda text: text.replace("100%", "1").replace("0%", "0").encode(),
    }

    def setUp(self):
        super().setUp()
        self.learn()
        self.save("take.wav", phonation(0.2))
        self.texts = [(self.folder / name).read_text() for name in ("shapes.csv", "types.csv")]

    def test_spreadsheet_forms_read_the_same(self):
        for form, rewrite in self.FORMS.items():
            with self.subTest(form=form):
                for name, text in zip("ab", self.texts):
                    (self.folder / name).write_bytes(rewrite(text))
                self.analyse("take.wav", "--clusters-from=a", "--phonation-from=b")
                for name, text in zip(("cEGG.csv", "cPhon.csv"), self.texts):
                    self.assertEqual(self.result(name).read_text(), text)

    def test_the_old_layout(self):
        counts, values = zip(*(row.split(";", 1) for row in self.texts[0].splitlines()))
        rows = "3;30", ";".join(counts), *values
        (self.folder / "old_clusters.csv").write_text("\n".join(rows))
        self.analyse("take.wav", "--clusters-from=old_clusters.csv")
        self.assertEqual(self.result("cEGG.csv").read_text(), self.texts[0])

    def test_labels_stay_text(self):
        rows = self.texts[1].splitlines()
        labelled = rows[:3] + [row + label for row, label in zip(rows[3:], ("=1+1", "böj", "nil"))]
        (self.folder / "b").write_text("\n".join(labelled), encoding="utf-8")
        self.analyse("take.wav", "--phonation-from=b")
        written = self.result("cPhon.csv").read_text(encoding="utf-8").splitlines()
        self.assertEqual([row.split(";")[-1] for row in written[3:]], ["'=1+1", "böj", ""])
        (self.folder / "b").write_text("\n".join(labelled), encoding="cp1252")
        self.analyse("take.wav", "--phonation-from=b")
        self.assertEqual(self.result("cPhon.csv").read_text(encoding="utf-8").splitlines(), written)
        self.assert_warned("Windows-1252")

    def test_damage_is_named_with_its_line(self):
        shapes, types = (text.splitlines() for text in self.texts)
        for flag, rows, words in (
                ("clusters", [shapes[0], shapes[1].rsplit(";", 1)[0]], "line 2: the row has 30"),
                ("clusters", [shapes[0], shapes[1].replace(";", ";x", 1)], "line 2"),
                ("clusters", ["Title", shapes[0].replace(".", ""), shapes[1]], "line 2.*too large"),
                ("clusters", [shapes[0].replace(";", ";x"), *shapes[1:]], "line 1"),
                ("clusters", types, "line 1: these are phonation types"),
                ("clusters", shapes[:1], "fewer than 2"),
                ("phonation", shapes, "no row of metric names"),
                ("phonation", [types[0].replace("HRFegg", "Jitter"), *types[1:]], "line 1.*Jitter"),
                ("phonation", [types[0], *types[2:]], 'line 2: the row "0%"')):
            (self.folder / "bad.csv").write_text("\n".join(rows))
            self.assertRegex(self.refusal("take.wav", f"--{flag}-from=bad.csv", status=1), words)
