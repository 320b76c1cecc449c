#!/usr/bin/python3
"""The archive against flac, under kill -9, and when seeking in an hour's take.

    bench/archive.py [size] [kill] [seek]
"""
import json
import random
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import soundfile as sf
from measure import PROGRAM, SHARED, cpu_seconds, report

KILLS, KILLS_AT_ONCE = 100, 5
RATE_HZ = 44100


def entrain(*arguments: object) -> dict:
    command = [str(word) for word in (PROGRAM, *arguments, "--json")]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def make_singer(folder: Path) -> Path:
    path = folder / "singer_Voice_EGG.wav"
    if not path.exists():
        subprocess.run([sys.executable, "-B", SHARED / "tools/singer.py", folder], check=True)
    return path


def size(folder: Path) -> None:
    archive, flac = folder / "a.entrain", folder / "a.flac"
    for path in (make_singer(folder), SHARED / "data/singing/vocadito_1.wav",
                 SHARED / "data/egg/talam_sen_1_mis.wav"):
        ours_s = cpu_seconds([PROGRAM, "record", path, "--out", archive, "--force"])
        theirs_s = cpu_seconds(["flac", "-5", "--no-padding", "--force", path, "-o", flac])
        report(f"{path.stem}: size over flac -5's", archive.stat().st_size / flac.stat().st_size,
               "<= 1.08")
        report(f"{path.stem}: CPU time over flac -5's", ours_s / theirs_s,
               "<= 3" if "singer" in path.name else "")


def missing_after_kill_s(source: Path, number: int) -> float:
    """Time counts from when the file appears, which is before the source starts."""
    archive, out = source.with_name(f"{number}.entrain"), source.with_name(f"out{number}")
    with subprocess.Popen([PROGRAM, "record", source, "--realtime", "--out", archive]) as process:
        while not archive.exists() and process.poll() is None:
            time.sleep(0.002)
        started_s = time.monotonic()
        time.sleep(random.uniform(0.05, 4))
        process.kill()
        recorded_s = time.monotonic() - started_s
    entrain("archive", "verify", archive)
    kept = sf.read(entrain("archive", "export", archive, "--raw", "--out", out)["files"][0])[0]
    if not np.array_equal(kept, sf.read(source, len(kept))[0]):
        sys.exit(f"{archive} does not hold what was recorded")
    return recorded_s - len(kept) / RATE_HZ


def kill(folder: Path) -> None:
    source = make_singer(folder)
    with ThreadPoolExecutor(KILLS_AT_ONCE) as pool:
        missing_s = list(pool.map(lambda n: missing_after_kill_s(source, n), range(KILLS)))
    report("kill -9: files that open and hold the true samples", len(missing_s), KILLS)
    report("kill -9: seconds missing, at worst", max(missing_s), "<= 1")


def seek(folder: Path) -> None:
    samples = sf.read(make_singer(folder), 60 * RATE_HZ, dtype="int16")[0]
    source, archive, script = folder / "hour.wav", folder / "hour.entrain", folder / "seek.lua"
    with sf.SoundFile(source, "w", RATE_HZ, 2, "PCM_16") as file:
        for _ in range(60):
            file.write(samples)
    whole = entrain("record", source, "--out", archive)["bytes"]
    script.write_text(f'''local rig = require("entrain").graph()
        rig:replay {{ path = {json.dumps(str(archive))}, from_s = 3010, to_s = 3020 }}
        rig:run()''')
    report("an hour's take, MB", whole / 1e6)
    for label in ("with its index", "without"):
        read = entrain("run", script)["nodes"]["replay"]["bytes_read"]
        report(f"replaying 10 s of it {label}: MB read", read / 1e6)
        report(f"replaying 10 s of it {label}: CPU s", cpu_seconds([PROGRAM, "run", script]))
        with open(archive, "r+b") as file:
            file.truncate(whole - 1)


def main() -> None:
    parts = {"size": size, "kill": kill, "seek": seek}
    with tempfile.TemporaryDirectory(prefix="entrain-bench-") as folder:
        for name in sys.argv[1:] or parts:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
