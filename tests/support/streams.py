"""Runs a few nodes on files that a test has made, and reads back what comes out."""
import json

import numpy as np
import soundfile

from . import ProgramTest, read_table


class StreamTest(ProgramTest):
    def sound(self, name, samples, rate, subtype="FLOAT"):
        soundfile.write(self.folder / name, samples, rate, subtype=subtype)

    def text(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")

    def run_graph(self, lua, *arguments):
        """Runs the graph that the Lua builds; self.facts and self.warnings tell how it went."""
        done = self.script(lua + "; rig:run()", "--force", "--json", *arguments)
        summary = json.loads(done.stdout)
        self.facts, self.warnings = summary["nodes"], "\n".join(summary["warnings"])
        self.counts_from_first_row = "count from its first row" in done.stderr
        self.assertEqual(len(done.stderr.splitlines()),
                         len(summary["warnings"]) + self.counts_from_first_row, done.stderr)

    def table_of(self, stream, *arguments, before=""):
        """The stream that a Lua expression gives, as a table."""
        self.run_graph(f'{before} rig:csv {{ path = "out.csv", stream = {stream} }}', *arguments)
        return read_table(self.folder / "out.csv")

    def table_at_any_block_size(self, stream, before=""):
        written = set()
        for block in (1, 100, 4096):
            table = self.table_of(stream, "--set", f"graph.block={block}", before=before)
            written.add((self.folder / "out.csv").read_bytes())
        self.assertEqual(len(written), 1)
        return table

    def refusal(self, stream, status=1, before="", **options):
        """The one line with which the stream is refused; nothing may be left behind."""
        done = self.script(f'{before} rig:csv {{ path = "no.csv", stream = {stream} }}; rig:run()',
                           status=status, **options)
        self.assertEqual(len(done.stderr.splitlines()), 1, done.stderr)
        self.assertFalse((self.folder / "no.csv").exists())
        return done.stderr

    def assert_near(self, found, expected, within=1e-6):
        self.assertEqual(np.shape(found), np.shape(expected))
        np.testing.assert_allclose(found, expected, rtol=0, atol=within)
