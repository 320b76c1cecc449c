"""What the tests that drive the program have in common."""
import csv
import json
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("ENTRAIN_BUILD", ROOT / "build"))
PROGRAM = BUILD / "entrain"
SHARED = ROOT.parent / "shared"
SANITIZED = bool(os.environ.get("ENTRAIN_SANITIZE"))

needs_shared = unittest.skipUnless(SHARED.is_dir(), "the reference data in ../shared is absent")
plain_build_only = unittest.skipIf(SANITIZED, "left to the build without sanitizers")


def read_table(path):
    """A CSV file as {column: array}. Empty cells are NaN; a column of text stays a list."""
    with open(path, newline="", encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    table = {}
    for index, name in enumerate(header):
        cells = [row[index] for row in rows]
        try:
            table[name] = np.array([float(cell or "nan") for cell in cells])
        except ValueError:
            table[name] = cells
    return table


def shared_tool(name, *arguments):
    """Runs one of the reference tools, and returns the JSON that it prints, if any."""
    command = [sys.executable, "-B", SHARED / "tools" / name, *map(str, arguments)]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return json.loads(output) if output.strip() else None


class ProgramTest(unittest.TestCase):
    """Each test gets an empty folder, self.folder, in which the program runs."""

    def setUp(self):
        scratch = tempfile.TemporaryDirectory(prefix="entrain-test-")
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def entrain(self, *arguments, status=0, **options):
        """Runs the program, checks its exit status, and returns the finished process."""
        if "input" not in options:
            options.setdefault("stdin", subprocess.DEVNULL)
        done = subprocess.run([PROGRAM, *map(str, arguments)], cwd=self.folder, timeout=600,
                              capture_output=True, **options)
        done.stdout, done.stderr = (x.decode(errors="replace") for x in (done.stdout, done.stderr))
        self.assertNotRegex(done.stderr, r"Sanitizer|runtime error:")
        self.assertEqual(done.returncode, status, done.stderr)
        return done

    def summary(self, *arguments, **options):
        """Runs the program with --json, and returns the summary."""
        return json.loads(self.entrain(*arguments, "--json", **options).stdout)

    def script(self, body, *arguments, **options):
        """Runs Lua that finds `entrain` and a new graph, `rig`, ready on its first line."""
        opening = 'local entrain = require "entrain"; local rig = entrain.graph(); '
        (self.folder / "lab.lua").write_text(opening + body, encoding="utf-8")
        return self.entrain("run", "lab.lua", *arguments, **options)

    def peak_memory_kb(self, *arguments):
        """Runs the program, and returns the most memory that it held."""
        report = self.folder / "peak_memory"
        subprocess.run(["/usr/bin/time", "-f", "%M", "-o", report, PROGRAM, *map(str, arguments)],
                       cwd=self.folder, check=True, capture_output=True)
        return int(report.read_text())
