"""Voice maps and FonaDyn logs for tests, made and read without the program."""
import csv
import subprocess
import unittest

import numpy as np
import soundfile

from support import BUILD

TRACKS = ["time", "MIDI", "dBFS", "Clarity", "Crest", "SpecBal", "CPP", "cluster", "phonation",
          "Entropy", "Icontact", "dEGGmax", "Qcontact"]

needs_plots = unittest.skipIf(
    "ENTRAIN_WITH_CAIRO:BOOL=OFF" in (BUILD / "CMakeCache.txt").read_text(), "built without cairo")


def random_log(count, seed=0, harmonics=10):
    """Frames of a log: about 150 cells, three shape clusters and two phonation types."""
    random = np.random.default_rng(seed)
    log = random.uniform(0.1, 3, (count, 15 + 2 * harmonics))
    log[:, 0] = np.arange(count) / 200
    log[:, 1] = random.uniform(55, 65, count)
    log[:, 2] = random.uniform(-55, -42, count)
    log[:, 7] = random.integers(0, 3, count)
    log[:, 8] = random.integers(0, 2, count)
    return log.astype(np.float32)


def write_log(path, log, rate=44100):
    soundfile.write(path, log, rate, "FLOAT", format="AIFF")


def map_of_log(log, full_scale_db=120):
    """{(MIDI, dB): {heading: value}}, straight from the definition."""
    log = log.astype(float)
    harmonics = (log.shape[1] - 15) // 2
    places = np.floor(log[:, 1:3] + [0.5, full_scale_db + 0.5]).astype(int)
    cells = {}
    for place in np.unique(places, axis=0):
        cycles = log[(places == place).all(axis=1)]
        cell = {name: cycles[:, TRACKS.index(name)].mean() for name in TRACKS[4:7] + TRACKS[9:]}
        cell.update(Total=len(cycles), Clarity=cycles[:, 3].max(),
                    HRFegg=10 * np.mean(cycles[:, 13 + harmonics] - cycles[:, 13]))
        for track, winner, prefix in (7, "maxCluster", "Cluster"), (8, "maxCPhon", "cPhon"):
            counts = np.bincount(cycles[:, track].astype(int),
                                 minlength=int(log[:, track].max()) + 1)
            cell[winner] = counts.argmax() + 1
            cell.update({f"{prefix} {i + 1}": count for i, count in enumerate(counts)})
        cells[tuple(place)] = cell
    return cells


def read_map(path):
    """A _VRP.csv as {(MIDI, dB): {heading: value}}; an empty cell is None."""
    with open(path, newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter=";"))
    return {(int(row.pop("MIDI")), int(row.pop("dB"))):
            {name: float(text) if text else None for name, text in row.items()} for row in rows}


def differences(found, expected, tolerance, headings=None):
    """The places whose values differ, among maps with the same cells."""
    return [place for place, cell in expected.items()
            if any(abs(found[place][name] - cell[name]) > tolerance for name in headings or cell)]


def pdf_text(path):
    """The words on a PDF's page, as Poppler reads them."""
    done = subprocess.run(["pdftotext", "-raw", path, "-"], check=True, capture_output=True)
    return " ".join(done.stdout.decode().split())


def write_take(path, hz=220, level_dbfs=-40, seconds=1.0, rate=44100):
    """A steady note: a sine for the voice, and a half-wave sine for the EGG."""
    wave = np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate)
    voice = np.sqrt(2) * 10 ** (level_dbfs / 20) * wave
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, np.column_stack([voice, 0.5 * np.maximum(wave, 0)]), rate, "PCM_24")
