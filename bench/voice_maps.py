"""How closely the map commands reproduce FonaDyn's own files."""
import csv
import subprocess
import tempfile
from pathlib import Path

from measure import PROGRAM, SHARED, report

FONADYN = SHARED / "data" / "fonadyn"
TOLERANCE = 0.001


def cells_of(path: Path) -> dict[tuple[str, str], dict[str, str]]:
    with open(path, newline="") as file:
        return {(row["MIDI"], row["dB"]): row for row in csv.DictReader(file, delimiter=";")}


def compare(command: str, source: str, truth: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "map.csv"
        subprocess.run([PROGRAM, "map", command, FONADYN / source, "--out", out, "--quiet"],
                       check=True)
        found, expected = cells_of(out), cells_of(FONADYN / truth)
    report(f"map {command}: cells", len(found), len(expected))
    report(f"map {command}: cells that only one has", len(found.keys() ^ expected.keys()), 0)
    for column in next(iter(expected.values())):
        equal = sum(abs(float(found[place][column]) - float(row[column])) <= TOLERANCE
                    for place, row in expected.items() if place in found)
        report(f"map {command}: cells with {column} equal to {TOLERANCE}", equal)


if __name__ == "__main__":
    compare("from-log", "test_Log.aiff", "test_VRP.csv")
    compare("smooth", "test_VRP.csv", "test_S_VRP.csv")
