"""Plots and the report, read back by other programs: Pillow, Poppler and Python's parsers."""
import base64
import io
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
from PIL import Image

from support import ProgramTest, plain_build_only
from support.maps import needs_plots, pdf_text, random_log, write_log, write_take

DARKEST, LIGHTEST = (0x44, 0x01, 0x54), (0xFD, 0xE7, 0x25)  # the ends of viridis
BLUEST, REDDEST = (0x05, 0x30, 0x61), (0x67, 0x00, 0x1F)


def middle_of(pixels, colour):
    """Where a colour lies, as x and y, leaving out the colour bar on the right."""
    rows, columns = np.nonzero((pixels[:, :int(0.87 * pixels.shape[1])] == colour).all(axis=2))
    return np.array([columns.mean(), rows.mean()])


@needs_plots
class MapPlots(ProgramTest):
    def setUp(self):
        super().setUp()
        write_log(self.folder / "a_Log.aiff", random_log(2000))

    def plot(self, source, *flags, out="a.pdf"):
        self.entrain("map", "plot", source, "--out", out, "--force", *flags)
        if out.endswith(".png"):
            return np.asarray(Image.open(self.folder / out).convert("RGB"))
        return pdf_text(self.folder / out)

    def test_cells_lie_where_their_pitch_and_level_say(self):
        places = []
        for midi, level in (62, 70), (66, 70), (62, 80):
            (self.folder / "a.csv").write_text(
                f"MIDI;dB;Total;Crest\n60;60;1;1\n{midi};{level};1;3\n")
            pixels = self.plot("a.csv", "--layer", "crest", "--set", "map_plot.midi_range=50,70",
                               "--set", "map_plot.spl_range_db=50,90", out="a.png")
            places.append(middle_of(pixels, LIGHTEST) - middle_of(pixels, DARKEST))
        self.assertTrue(places[0][0] > 50 and places[0][1] < -50)
        np.testing.assert_allclose(places[1], places[0] * [3, 1], atol=3)
        np.testing.assert_allclose(places[2], places[0] * [1, 2], atol=3)

    def test_a_difference_is_blue_for_less_and_red_for_more(self):
        (self.folder / "a.csv").write_text("MIDI;dB;Total;Crest\n50;70;1;3\n60;70;1;2\n")
        (self.folder / "b.csv").write_text("MIDI;dB;Total;Crest\n50;70;2;2\n60;70;2;3\n")
        self.entrain("map", "diff", "a.csv", "b.csv", "--out", "change.csv")
        pixels = self.plot("change.csv", "--layer", "Crest", out="a.png")
        self.assertLess(middle_of(pixels, BLUEST)[0], middle_of(pixels, REDDEST)[0])
        self.entrain("map", "diff", "a.csv", "b.csv", "--out", "change.pdf")
        self.assertIn("Second map less first", pdf_text(self.folder / "change.pdf"))

    def test_the_overview_names_its_layers_notes_and_frequencies(self):
        text = self.plot("a_Log.aiff")
        for words in ["2000 cycles", "EGG shape cluster", "Contact quotient", "Sample entropy",
                      "Spectrum balance (dB)", "C4 262", "Levels are uncalibrated"]:
            self.assertIn(words, text)
        text = self.plot("a_Log.aiff", "--set", "log_file.full_scale_db=125")
        self.assertIn("Level (dB SPL)", text)
        self.assertNotIn("uncalibrated", text)

    def test_every_layer_of_a_map_can_be_drawn(self):
        self.entrain("map", "from-log", "a_Log.aiff", "--out", "a.csv")
        layers = (self.folder / "a.csv").read_text().splitlines()[0].split(";")[2:]
        text = self.plot("a.csv", "--layer", ",".join(layers), "--bare")
        self.assertEqual(text.count("C4 262"), len(layers))
        self.assertIn("Phonation type 2 (% of cycles)", text)
        self.assertNotIn("2000 cycles", text)

    def test_sensors_and_breaks_are_on_the_overview(self):
        (self.folder / "a.csv").write_text("time_s,midi,spl_db,belt.breath\n0,60,70,1\n1,62,75,2\n")
        self.script("""local cycles = rig:table { path = "a.csv", kind = "records" }
            local map = rig:voice_map { cycles = cycles }
            rig:map_plot { cells = map, breaks = cycles, path = "a.pdf" }
            rig:run()""")
        self.assertRegex(pdf_text(self.folder / "a.pdf"), "Register break.*belt.breath")

    def test_a_smoothed_map_claims_no_number_of_cycles(self):
        self.entrain("map", "smooth", "a_Log.aiff", "--out", "a.pdf")
        self.assertRegex(pdf_text(self.folder / "a.pdf"), r"Smoothed, \d+ cells")

    def test_an_empty_map_says_so(self):
        (self.folder / "a.csv").write_text("MIDI;dB;Total\n")
        self.assertIn("No cycles to show", self.plot("a.csv"))

    def test_a_title_stays_text(self):
        title = "Åsa <b>&amp;</svg>"
        self.assertIn(title, self.plot("a_Log.aiff", "--title", title))
        self.entrain("map", "plot", "a_Log.aiff", "--title", title, "--out", "a.SVG")
        self.assertEqual(ElementTree.parse(self.folder / "a.SVG").getroot().tag,
                         "{http://www.w3.org/2000/svg}svg")

    def test_metrics_over_time(self):
        text = self.plot("a_Log.aiff", "--over-time", "--layer", "midi", "--layer", "Qcontact")
        self.assertRegex(text, r"Pitch \(note, Hz\).*Time \(s\).*Contact quotient")
        self.assertNotIn("Crest", text)
        text = self.plot("a_Log.aiff", "--over-time", "--set", "cycles_plot.from_s=2",
                         "--set", "cycles_plot.to_s=3")
        self.assertIn("201 accepted cycles", text)

    def test_mistakes_are_named(self):
        for flags, fix in [(["--out", "a.jpg"], ".png, .svg or .pdf"),
                           (["--out", "a.png", "--layer", "Qcontakt"], '"Qcontact"'),
                           (["--out", "a.png", "--range", "0,1"], "choose a layer"),
                           (["--out", "a.png", "--layer", "qci", "--range", "2,1"], "lower one")]:
            self.assertIn(fix, self.entrain("map", "plot", "a_Log.aiff", *flags, status=2).stderr)
        self.assertEqual([path.name for path in self.folder.iterdir()], ["a_Log.aiff"])


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))
        self.text = "|".join(self.texts)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts += [data.strip()] if data.strip() else []


@needs_plots
class Report(ProgramTest):
    FROM_LOG = """local cycles = rig:log_file { path = "a_Log.aiff" }
        rig:report { cycles = cycles, cells = rig:voice_map { cycles = cycles }, path = "a.html",
                     title = "<script>alert('å')</script>" }
        rig:run()"""

    def test_a_take_gets_one_page_with_its_plots_and_settings(self):
        write_take(self.folder / "take_Voice_EGG.wav")
        self.entrain("voicemap", "take_Voice_EGG.wav", "--out", "out", "--report", "--plots", "pdf",
                     "--set", "fonadyn.clarity=0.93")
        page = Page(self.folder / "out" / "take_report.html")
        self.assertEqual(len(page.links), 3)
        for link in page.links:
            opening, data = link.split(",")
            self.assertEqual(opening, "data:image/png;base64")
            Image.open(io.BytesIO(base64.b64decode(data, validate=True))).load()
        for words in "|clarity|0.93|", "Levels are uncalibrated", "take_Voice_EGG.wav":
            self.assertIn(words, page.text)
        for plot, words in ("map", "A3"), ("clusters", "% of the cycle"), ("time", "Time (s)"):
            self.assertIn(words, pdf_text(self.folder / "out" / f"take_{plot}.pdf"))

    def test_it_waits_for_what_sync_finds(self):
        self.script("""local lab = rig:rig { duration_s = 25, offset_s = 0.5 }
            rig:wav { stream = lab.desk, path = "take.wav" }
            rig:wav { stream = lab.belt, path = "belt.wav" }
            rig:run()""")
        self.entrain("voicemap", "take.wav", "--with", "belt.wav", "--out", "out", "--report",
                     "--plots", "none")
        text = Page(self.folder / "out" / "take_report.html").text
        self.assertAlmostEqual(float(re.search(r"\|offset_s\|(.*?)\|", text)[1]), 0.5, delta=0.002)
        self.assertIn("|belt.2|", text)

    def test_a_take_without_a_voice_gets_a_report_but_no_map(self):
        write_take(self.folder / "take.wav")
        self.entrain("voicemap", "take.wav", "--voice-channel", "none", "--egg-channel", 2,
                     "--out", "out", "--report")
        page = Page(self.folder / "out" / "take_report.html")
        self.assertIn("Contact quotient, Qci", page.texts)
        self.assertNotIn("Voice map", page.texts)
        self.assertEqual([*self.folder.glob("out/*_map.png"), *self.folder.glob("out/*VRP*")], [])

    def test_its_figures_are_right_and_its_title_stays_text(self):
        log = random_log(500)
        log[0, 2] = -100
        write_log(self.folder / "a_Log.aiff", log)
        self.script(self.FROM_LOG)
        page = Page(self.folder / "a.html")
        self.assertNotIn("script", page.tags)
        self.assertIn("<script>alert('å')</script>", page.texts)
        self.assertIn("1 of 500 cycles lie outside", page.text)
        shown = re.search(r"Crest factor((\|[\d.]+){5})", page.text)[1].split("|")[1:]
        crest = log[:, 4]
        np.testing.assert_allclose(np.array(shown, float), [
            500, crest.mean(), crest.std(ddof=1), crest.min(), crest.max()], rtol=6e-4)

    @plain_build_only
    def test_an_hour_takes_no_more_memory_than_a_minute(self):
        peaks_kb = []
        for minutes in 1, 60:
            write_log(self.folder / "a_Log.aiff", random_log(200 * 60 * minutes, harmonics=2))
            self.script(self.FROM_LOG, "--force", "--seconds", 1)
            peaks_kb.append(self.peak_memory_kb("run", "lab.lua", "--force"))
        self.assertLess(peaks_kb[1], peaks_kb[0] + 3000)
