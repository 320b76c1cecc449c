"""The monitor under a voice at 1000 Hz, in headless Chromium without a graphics card.

A pipe stands in for the sound card: each block is written when its last frame would have been
captured. A cycle's delay runs from the capture of its last sample to its arrival in the page.

    /usr/bin/python3 bench/monitor.py
"""
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from measure import PROGRAM, ROOT, report

sys.path.insert(0, str(ROOT / "tests"))
from support.monitor import Address, Viewer, open_chromium, set_screen  # noqa: E402

RATE_HZ = 44100
BLOCK_FRAMES = 256
SETTLE_S = 12  # until the scrolling plots are full
MEASURE_S = 20

VOICE = f"""local rig = require("entrain").graph()
local desk = rig:stdin {{ format = "s16le", rate = {RATE_HZ}, channels = {{ "voice", "egg" }} }}
rig:fonadyn {{ voice = desk.voice, egg = desk.egg }}
"""
PITCH = "rig:pitch { signal = desk.voice, maps = true }; rig:midi { voice = desk.voice }\n"

# Runs before the page's own code. The cursor's canvas is cleared once in every frame drawn.
PROBE = """
window.probe = { frames: [], cycles: [] };
const wallS = () => (performance.timeOrigin + performance.now()) / 1000;
const clear = CanvasRenderingContext2D.prototype.clearRect;
CanvasRenderingContext2D.prototype.clearRect = function (...box) {
    if (this.canvas.matches(".map .plot .plot canvas")) probe.frames.push(wallS());
    clear.apply(this, box);
};
let cycles;
const parse = JSON.parse;
JSON.parse = (text) => {
    const batch = parse(text);
    for (const { type, streams, stream, rows } of Array.isArray(batch) ? batch : []) {
        if (type === "graph") cycles = streams.findIndex(({ role }) => role === "cycles");
        if (type !== "rows" || stream !== cycles) continue;
        for (const [startS, periodS] of rows) probe.cycles.push([startS + periodS, wallS()]);
    }
    return batch;
};
"""


def soprano(seconds: float) -> np.ndarray:
    """A voice round 1000 Hz with vibrato, swelling over 40 dB, and its EGG."""
    time_s = np.arange(round(seconds * RATE_HZ)) / RATE_HZ
    semitones = 0.4 * np.sin(2 * np.pi * 5.5 * time_s) + 2 * np.sin(2 * np.pi * time_s / 7)
    wave = np.sin(2 * np.pi * np.cumsum(1000 * 2 ** (semitones / 12)) / RATE_HZ)
    swell = 10 ** (np.sin(2 * np.pi * time_s / 3) - 1.5)
    return np.round(32767 * np.column_stack([swell * wave, np.maximum(wave, 0) / 3])).astype("<i2")


def launch(folder: str, script: str, *flags: str) -> subprocess.Popen:
    Path(folder, "lab.lua").write_text(script + "rig:run()")
    return subprocess.Popen([PROGRAM, "run", "lab.lua", *flags], cwd=folder, bufsize=0,
                            stdin=subprocess.PIPE, stderr=subprocess.PIPE)


def play(process: subprocess.Popen, sound: np.ndarray) -> tuple[float, list[float]]:
    """Writes the sound at the pace of the clock. Returns when its first sample was captured, and
    how late each block went out, which shows how busy the machine was."""
    start_s, late_s = time.time(), []
    for first in range(0, len(sound), BLOCK_FRAMES):
        due_s = start_s + (first + BLOCK_FRAMES) / RATE_HZ
        time.sleep(max(due_s - time.time(), 0))
        late_s.append(time.time() - due_s)
        process.stdin.write(sound[first:first + BLOCK_FRAMES].tobytes())
    return start_s, late_s


def usage(process: subprocess.Popen) -> tuple[float, float]:
    """Processor seconds so far, and megabytes held."""
    fields = Path(f"/proc/{process.pid}/stat").read_text().rsplit(")", 1)[1].split()
    held_kb = re.search(r"RssAnon:\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK"), int(held_kb) / 1000


def watch(folder: str, label: str, script: str, height: int) -> float:
    """Reports frames and delays; returns the program's share of one core."""
    browser = open_chromium()
    set_screen(browser, 1440, height)
    process = launch(folder, script, "--monitor")
    try:
        browser.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": PROBE})
        browser.get(Address(process).url)
        start_s, late_s = play(process, soprano(SETTLE_S + MEASURE_S))
        share = usage(process)[0] / (SETTLE_S + MEASURE_S)
        probe = browser.execute_script("return probe")
    finally:
        browser.quit()
        process.communicate()
    seconds = start_s + SETTLE_S + np.arange(MEASURE_S + 1)
    frames = np.histogram(probe["frames"], seconds)[0]
    ends_s, arrivals_s = np.array(probe["cycles"]).T
    delays_ms = 1000 * (arrivals_s - start_s - ends_s)[ends_s > SETTLE_S]
    report(f"{label}: cycles a second that arrived", len(delays_ms) / MEASURE_S)
    report(f"{label}: frames a second, mean", float(frames.mean()), ">= 30")
    report(f"{label}: frames in the worst second", int(frames.min()))
    for name, percent in [("median", 50), ("99th percentile", 99), ("worst", 100)]:
        report(f"{label}: capture to page, ms, {name}", np.percentile(delays_ms, percent), "<= 100")
    report(f"{label}: cycles within 100 ms, %", 100 * float(np.mean(delays_ms <= 100)))
    report(f"{label}: pipe itself late, ms, 99th percentile", 1000 * np.percentile(late_s, 99))
    return share


def unwatched_share(folder: str) -> float:
    process = launch(folder, VOICE)
    play(process, soprano(SETTLE_S))
    share = usage(process)[0] / SETTLE_S
    process.communicate()
    return share


def stalled_growth_mb(folder: str) -> float:
    """How the program grows while a page keeps asking and never reads."""
    process = launch(folder, VOICE, "--monitor")
    viewer = Viewer(Address(process))
    for _ in range(10000):
        viewer.socket.send("next")
    play(process, soprano(3 * MEASURE_S))
    before_mb = usage(process)[1]
    play(process, soprano(3 * MEASURE_S))
    growth_mb = usage(process)[1] - before_mb
    viewer.close()
    process.communicate()
    return growth_mb


def main() -> None:
    report("load average beforehand", os.getloadavg()[0])
    with tempfile.TemporaryDirectory() as folder:
        watched = watch(folder, "1440 x 900", VOICE, 900)
        watch(folder, "with pitch, 1440 x 1500", VOICE + PITCH, 1500)
        report("entrain's share of a core, watched, %", 100 * watched)
        report("entrain's share of a core without the monitor, %", 100 * unwatched_share(folder))
        report("growth in the second minute with a stalled page, MB", stalled_growth_mb(folder))


if __name__ == "__main__":
    main()
