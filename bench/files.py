#!/usr/bin/python3
"""Reading and writing files, each beside a peer. With --large, also a WAV of over 4 GB."""
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from measure import PROGRAM, cpu_seconds, report

TAKE_S = 120


def graph(folder: Path, body: str) -> list[object]:
    script = folder / "graph.lua"
    script.write_text(f'local rig = require("entrain").graph(); {body}; rig:run()')
    return [PROGRAM, "run", script, "--force", "--quiet"]


def speeds(folder: Path) -> None:
    desk, belt, table = folder / "desk.wav", folder / "belt.wav", folder / "belt.csv"

    def seconds(body: str) -> float:
        return cpu_seconds(graph(folder, body), 3)

    made = seconds(f'''local lab = rig:rig {{ duration_s = {TAKE_S} }}
        rig:wav {{ stream = lab.desk, path = "{desk}" }}
        rig:wav {{ stream = lab.belt, path = "{belt}" }}''')
    report("simulated rig to two WAV files, times real time", TAKE_S / made)
    own = seconds(f'rig:wav {{ stream = rig:file {{ path = "{desk}" }}, path = "{folder}/a.wav" }}')
    report("WAV to WAV, CPU time over sox's", own / cpu_seconds(["sox", desk, folder / "b.wav"], 3))
    own = seconds(f'rig:csv {{ stream = rig:file {{ path = "{belt}" }}, path = "{table}" }}')
    report("WAV to CSV, CPU time over sox's to text",
           own / cpu_seconds(["sox", belt, folder / "b.dat"], 1))
    own = seconds(f'rig:wav {{ stream = rig:table {{ path = "{table}" }}, path = "{belt}" }}')
    report("CSV to WAV, CPU time over sox's from text",
           own / cpu_seconds(["sox", folder / "b.dat", folder / "b.wav"], 1))


def large(folder: Path) -> None:
    """Copies a WAV whose sizes overflowed; the last samples must come through."""
    frames, ending = 2 ** 30 + 1000, np.arange(200, dtype="<i2")
    with open(folder / "large.wav", "wb") as file:
        file.write(struct.pack("<4sI8sIHHIIHH4sI", b"RIFF", (4 * frames + 36) % 2 ** 32,
                               b"WAVEfmt ", 16, 1, 2, 48000, 192000, 4, 16, b"data",
                               4 * frames % 2 ** 32))
        file.seek(44 + 4 * frames - ending.nbytes)
        file.write(ending.tobytes())
    copy = folder / "copy.wav"
    subprocess.run(graph(folder, f'''rig:wav {{ path = "{copy}",
        stream = rig:file {{ path = "{folder}/large.wav" }} }}'''), check=True)
    found = soundfile.read(copy, start=frames - 100, dtype="int16")[0].ravel()
    report(f"4.3 GB copied as {soundfile.info(copy).format}, with its end intact",
           np.array_equal(found, ending), True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir="/var/tmp") as scratch:
        speeds(Path(scratch))
        if "--large" in sys.argv:
            large(Path(scratch))
