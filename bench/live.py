"""A long live run: eight simulated boards and stereo sound, aligned, analysed and archived.

Usage: bench/live.py [SECONDS] [PROTOCOL]     by default 600 and teensydaq
"""
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from measure import PROGRAM, ROOT, report

sys.path.insert(0, str(ROOT / "tests"))
from support.jack import JackServer  # noqa: E402
from support.live_rig import BOARD_HZ, DESK_HZ, sing, write_board  # noqa: E402

BOARDS, CHANNELS = 8, 5
SPARE_S = 20  # the boards start before the desk
STALL_S = 5
PERIOD = 4096  # a dummy server on a virtual machine misses shorter ones by itself

SCRIPT = """local entrain = require "entrain"
local rig = entrain.graph()
local desk = rig:audio { name = "desk", device = "card", channels = { "voice", "egg" } }
local recorded, sensors = { desk }, {}
for i = 1, %d do
    local board = rig:teensy { name = "board" .. i, port = "port" .. i }
    local worn = rig:sync { name = "sync" .. i, reference = desk.voice, device = board }
    table.insert(recorded, board)
    table.insert(recorded, worn.clock)
    sensors[i] = worn.aligned[2]
end
local fona = rig:fonadyn { voice = desk.voice, egg = desk.egg }
rig:csv { path = "cycles.csv", stream = rig:join { records = fona.cycles, signals = sensors } }
rig:archive { path = "take.entrain", streams = recorded }

-- A sink that stops for a while, once. It shares no thread with the others.
entrain.define { name = "slow", inputs = { { name = "stream" } },
    prepare = function(self) self.rows = 0 end,
    on_row = function(self)
        self.rows = self.rows + 1
        if self.rows == 1000 then os.execute("sleep %d") end
    end,
    finish = function(self) self:report("rows", self.rows) end }
rig:slow { stream = fona.cycles.midi }
rig:run()
""" % (BOARDS, STALL_S)


class Usage(NamedTuple):
    time_s: float
    cpu_s: float
    memory_mb: float


def usage(pid: int) -> Usage:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return Usage(time.monotonic(), (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK"),
                 int(fields[21]) * os.sysconf("SC_PAGE_SIZE") / 1e6)


def start_board(folder: Path, number: int, protocol: str) -> subprocess.Popen:
    board = subprocess.Popen([PROGRAM, "simulate", "teensy", f"board{number}.wav", "--link",
                              f"port{number}", "--protocol", protocol, "--drift",
                              str(40 * number - 180)], cwd=folder, stdout=subprocess.PIPE,
                             stderr=subprocess.DEVNULL)
    board.stdout.readline()
    return board


def run(folder: Path, duration_s: float, protocol: str) -> tuple[dict, list[Usage]]:
    desk, mic = sing(PROGRAM, folder, duration_s)
    soundfile.write(folder / "desk.wav", desk, DESK_HZ, "PCM_24")
    for number in range(1, BOARDS + 1):
        write_board(folder / f"board{number}.wav", np.r_[mic, np.zeros(SPARE_S * BOARD_HZ)],
                    CHANNELS, number)
    (folder / "lab.lua").write_text(SCRIPT)
    boards = [start_board(folder, number, protocol) for number in range(1, BOARDS + 1)]
    try:
        with JackServer(DESK_HZ, PERIOD) as jack, open(folder / "summary.json", "w") as summary:
            jack.card(folder / "desk.wav")
            live = subprocess.Popen([PROGRAM, "run", "lab.lua", "--seconds", str(duration_s),
                                     "--json"], cwd=folder, env=jack.env, stdout=summary)
            usages = []
            while live.poll() is None:
                usages.append(usage(live.pid))
                time.sleep(1)
    finally:
        for board in boards:
            board.terminate()
            board.communicate()
    return json.loads((folder / "summary.json").read_text())["nodes"], usages


def main(duration_s: str = "600", protocol: str = "teensydaq") -> None:
    with tempfile.TemporaryDirectory(prefix="entrain-bench-") as scratch:
        nodes, usages = run(Path(scratch), float(duration_s), protocol)
        archive_mb = (Path(scratch) / "take.entrain").stat().st_size / 1e6
    boards = [nodes[f"board{number}"] for number in range(1, BOARDS + 1)]
    first, early, last = usages[0], usages[len(usages) // 5], usages[-3]
    report("Frames from the boards", sum(board["frames"] for board in boards))
    report("Frames lost by the boards", sum(board["lost_frames"] for board in boards), 0)
    report("Frames lost by the audio input", nodes["desk"]["lost_frames"], 0)
    report("Boards aligned", sum(bool(nodes[f"sync{number}"].get("aligned"))
                                 for number in range(1, BOARDS + 1)), BOARDS)
    report(f"Cycles missed by a sink that stalls for {STALL_S} s",
           nodes["fonadyn"]["cycles"] - nodes["slow"]["rows"], 0)
    report("Share of one core", (last.cpu_s - first.cpu_s) / (last.time_s - first.time_s), "< 0.5")
    report("Memory after a fifth of the run (MB)", early.memory_mb)
    report("Memory half way (MB)", usages[len(usages) // 2].memory_mb, "flat")
    report("Memory at the end (MB)", last.memory_mb, "flat")
    report("Archive (MB)", archive_mb)


if __name__ == "__main__":
    main(*sys.argv[1:])
