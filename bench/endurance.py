"""A working day of the simulated rig through sync, FonaDyn, MIDI and the archive, unpaced.

Usage: bench/endurance.py [HOURS]     by default 8; the archive takes 0.6 GB an hour

Late times are checked against the rig's true clock, and against the last minute analysed alone,
where times are small.
"""
import json
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from measure import PROGRAM, report

DESK_HZ = 44100
TAIL_S, SETTLE_S = 60, 10

ANALYSES = """local fona = rig:fonadyn { voice = desk.voice, egg = desk.egg }
rig:csv { stream = fona.cycles.midi, path = given.out .. "/cycles.csv" }
local midi = rig:midi { voice = desk.egg, signal = "egg", causal = true }
rig:csv { stream = midi.notes, path = given.out .. "/notes.csv" }
rig:midi_file { messages = midi.messages, path = given.out .. "/notes.mid" }
"""
OPENING = """local entrain = require "entrain"
local given = entrain.parameters { out = "", seconds = 0 }
local rig = entrain.graph()
"""
DAY = OPENING + """local room = rig:rig { duration_s = given.seconds }
local desk = room.desk
""" + ANALYSES + """
local worn = rig:sync { reference = desk.voice, device = room.belt, causal = true }
rig:csv { stream = worn.clock, path = "clock.csv" }
rig:voice_map { cycles = rig:join { records = fona.cycles, signals = { worn.aligned.breath } } }
rig:archive { path = "day.entrain", streams = { desk, room.belt, worn.clock } }
rig:run()
"""
TAIL = OPENING + """local desk = rig:replay { path = "day.entrain", from_s = given.seconds }.desk
""" + ANALYSES + "rig:run()"


def run(folder: Path, name: str, script: str, seconds: float) -> tuple[dict, list[float]]:
    """Returns the nodes' facts, and the megabytes held at even steps through the run."""
    (folder / f"{name}.lua").write_text(script)
    held_mb = []
    with open(folder / "summary.json", "w") as summary:
        process = subprocess.Popen([PROGRAM, "run", f"{name}.lua", f"out={name}",
                                    f"seconds={seconds}", "--json"], cwd=folder, stdout=summary)
        while process.poll() is None:
            status = Path(f"/proc/{process.pid}/status").read_text()
            own_kb = re.findall(r"(?:RssAnon|VmSwap):\s+(\d+)", status)
            held_mb.append(sum(map(int, own_kb)) / 1000)
            time.sleep(0.1)
    if process.returncode:
        sys.exit(f"{name}.lua ended with status {process.returncode}")
    return json.loads((folder / "summary.json").read_text())["nodes"], held_mb


def clock_errors_ms(folder: Path, truth: dict) -> tuple[np.ndarray, np.ndarray]:
    """The time and the error of each knot, but for the 10 s that a causal map may lag a jump."""
    device_s, reference_s = np.loadtxt(folder / "clock.csv", delimiter=",", skiprows=1,
                                       usecols=(0, 1), unpack=True)
    true_s = truth["offset_s"] + device_s / (1 + 1e-6 * truth["drift_ppm"])
    true_s += truth["dropout_s"] * (true_s > truth["dropout_at_s"])
    clear = abs(true_s - truth["dropout_at_s"]) > SETTLE_S
    return true_s[clear], 1000 * abs(reference_s - true_s)[clear]


def tail_errors_ms(folder: Path, table: str, from_s: float) -> np.ndarray:
    """How far each event of the last minute alone lies from the nearest of the whole day."""
    day_s, tail_s = (np.loadtxt(folder / run / table, delimiter=",", skiprows=1, usecols=0)
                     for run in ("day", "tail"))
    day_s = day_s[day_s > from_s] - from_s
    return np.array([1000 * abs(day_s - at_s).min() for at_s in tail_s[tail_s > SETTLE_S]])


def main() -> None:
    seconds = round(3600 * float(sys.argv[1])) if sys.argv[1:] else 8 * 3600
    with tempfile.TemporaryDirectory(prefix="entrain-bench-") as scratch:
        folder = Path(scratch)
        nodes, held_mb = run(folder, "day", DAY, seconds)
        report("hours simulated", seconds / 3600)
        report("glottal cycles", nodes["fonadyn"]["cycles"])
        for percent in 10, 50, 95:
            report(f"memory {percent}% of the way, MB", held_mb[len(held_mb) * percent // 100])
        times_s, errors_ms = clock_errors_ms(folder, nodes["rig"])
        for name, part in ("first", times_s < seconds / 8), ("last", times_s > seconds * 7 / 8):
            report(f"clock map, {name} eighth: 95th percentile of the error, ms",
                   np.percentile(errors_ms[part], 95), "<= 0.125")
        report("clock map: largest error, ms", errors_ms.max(), "<= 1")
        checked = subprocess.run([PROGRAM, "archive", "verify", "day.entrain"], cwd=folder,
                                 capture_output=True)
        report("archive: status of verify", checked.returncode, 0)
        run(folder, "tail", TAIL, seconds - TAIL_S)
        for table in "cycles", "notes":
            errors_ms = tail_errors_ms(folder, f"{table}.csv", seconds - TAIL_S)
            report(f"{table} of the last minute: share within half a sample of it alone",
                   np.mean(errors_ms < 500 / DESK_HZ))
            report(f"{table} of the last minute: median difference, ms", np.median(errors_ms))


if __name__ == "__main__":
    main()
