"""What users write, in names, markers and notes, stays text in every format."""
import csv
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

from support.every_command import EveryCommandTest
from support.maps import needs_plots

TAKE, BELT = "@take <u>&amp;", "=belt<u>]]>"
CHANNEL = "-2+3;=4\t<u x=\"'>&é\x07"
MARKS = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=A1", "\r=A1", " =A1", "a;=A1", 'a",=A1', "a\n=A1",
         "</info><u>"]
XML_CHUNK = re.compile(rb"<\?xml.*?</info>", re.DOTALL)


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.names, self.text = set(), ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.names |= {tag, *dict(attributes)}

    def handle_data(self, data):
        self.text += data


class Text(EveryCommandTest):
    def setUp(self):
        super().setUp()
        self.save_inputs(TAKE, BELT)
        self.naming = ("--set", f"{BELT}.channels=mic,{CHANNEL}")

    def cells(self, path, separator=","):
        """A table's cells, of which none is one that a spreadsheet would work out."""
        with open(path, newline="", encoding="utf-8") as file:
            cells = [cell for row in csv.reader(file, delimiter=separator) for cell in row]
        self.assertEqual([cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))
                          and not re.fullmatch(r"-[\d.]+(e[-+]\d+)?", cell)], [], path.name)
        return cells

    @needs_plots
    def test_a_voice_map_with_its_plots_and_report(self):
        self.entrain("voicemap", f"{TAKE}.wav", "--with", f"{BELT}.wav", *self.naming,
                     "--out", "out", "--report", "--plots", "svg")
        out = self.folder / "out"
        self.assertEqual(self.cells(out / f"{TAKE}_cycles.csv").count(f"'{BELT}.{CHANNEL}"), 1)
        self.assertIn(f"'{BELT}.-2+3_=4", "".join(self.cells(out / f"{TAKE}_VRP.csv", ";")))
        drawings = [ElementTree.parse(path) for path in out.glob("*.svg")]
        self.assertGreaterEqual(len(drawings), 3)
        self.assertFalse([drawing for drawing in drawings if drawing.find(".//{*}u") is not None])
        page = Page((out / f"{TAKE}_report.html").read_text(encoding="utf-8"))
        self.assertFalse(page.names & {"u", "x"})
        for text in TAKE, BELT, CHANNEL:
            self.assertIn(text, page.text)

    def test_the_table_of_a_corpus(self):
        self.save_inputs("=1+1", "unused")
        self.entrain("voicemap", f"{TAKE}.wav", "=1+1.wav", "--out", "out", "--plots", "none")
        cells = self.cells(self.folder / "out/summary.csv")
        self.assertLessEqual({"'=1+1", f"'{TAKE}"}, set(cells))

    def test_an_archive_and_its_exports(self):
        marks = "".join("lab:mark('%s');" % "".join(f"\\{byte:03}" for byte in mark.encode())
                        for mark in MARKS)
        self.script(f'''rig:archive {{ path = "a.entrain", notes = [=[{TAKE}]=],
                                       streams = entrain.open(rig, [=[{BELT}.wav]=]) }}
            rig:run(function(lab) {marks} lab:wait(1) end)''', *self.naming)
        self.assertEqual(self.summary("archive", "info", "a.entrain")["notes"], TAKE)

        self.entrain("archive", "export", "a.entrain", "--format", "csv", "--out", "csv")
        cells = {cell.removeprefix("'") for path in (self.folder / "csv").iterdir()
                 for cell in self.cells(path)}
        self.assertLessEqual({CHANNEL, *MARKS}, cells)

        self.entrain("archive", "export", "a.entrain", "--format", "xdf", "--out", "xdf")
        data = (self.folder / "xdf/a.xdf").read_bytes()
        chunks = [ElementTree.fromstring(chunk) for chunk in XML_CHUNK.findall(data)]
        texts = {element.text for chunk in chunks for element in chunk.iter()}
        self.assertLessEqual({BELT, re.sub("[\t\x07]", " ", CHANNEL)}, texts)
        for mark in MARKS:
            self.assertIn(f"mark: {mark}".encode(), data)
