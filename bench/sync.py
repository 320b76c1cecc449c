"""Accuracy and speed of `entrain sync` on the two-clock scenes of ../shared/tools/scenes.py."""
import argparse
import json
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
import soundfile

from measure import PROGRAM, ROOT, SHARED, cpu_seconds, report

sys.dont_write_bytecode = True
sys.path += [str(SHARED / "tools"), str(ROOT / "tests")]
import scenes  # noqa: E402
from support import two_clocks  # noqa: E402


def make_scene(cache: Path, sound: str, seed: int, name: str) -> Path:
    folder = cache / f"{sound}-{seed}" / name
    if not folder.exists():
        random = np.random.default_rng([seed, list(scenes.SCENES).index(name)])
        scenes.make(folder, scenes.SCENES[name], random, scenes.DATA / "ambient" / f"{sound}.ogg")
    return folder


def command(scene: Path, out: Path, *options: str) -> list[object]:
    return [PROGRAM, "sync", scene / "reference.wav", scene / "device.wav", "--out", out, "--force",
            *options]


def measure_scene(scene: Path, out: Path, causal: bool) -> dict[str, float]:
    done = subprocess.run(command(scene, out, "--json", *["--causal"] * causal),
                          capture_output=True, text=True)
    if not (scene / "truth.csv").exists() or done.returncode:
        return {"status": done.returncode}
    found = json.loads(done.stdout)["devices"][0]
    truth = scenes.read_knots(scene / "truth.csv")
    knots = np.loadtxt(out / "device_clock.csv", delimiter=",", skiprows=1)
    score = scenes.score(truth, knots)
    jumps = truth[1:][np.diff(truth[:, 0]) == 0]
    clear = knots[np.all(abs(knots[:, :1] - jumps[:, 0]) > 1, axis=1)]
    errors_s = abs(clear[:, 1] - clear[:, 0] - scenes.offset_at(truth, clear[:, 0]))
    aligned, rate = soundfile.read(out / "device_aligned.wav")
    pulses_ms = [error for second, error in two_clocks.pulse_errors_ms(aligned[:, 1], rate).items()
                 if np.all(abs(second - jumps[:, 1]) > 1)]
    first_sample_s = np.flatnonzero(aligned[:, 0])[0] / rate
    return {"status": 0, "median_ms": score["median_ms"], "p95_ms": score["p95_ms"],
            "beyond_1ms": 1 - score["within_1ms"], "pulse_p95_ms": np.percentile(pulses_ms, 95),
            "jumps_miscounted": abs(found["jump_count"] - len(jumps)),
            "unaligned_start_s": max(0, first_sample_s - max(0, truth[0, 1])),
            "uncovered": np.mean(errors_s > clear[:, 2])}


def accuracy(cache: Path, out: Path, sounds: list[str], seeds: list[int], causal: bool) -> None:
    print(f"{'Causal' if causal else 'With hindsight'}: the worst of {sounds}, seeds {seeds}")
    uncovered = []
    for name, scene in scenes.SCENES.items():
        figures = defaultdict(list)
        for sound in sounds if scene.sound == "music" else sounds[:1]:
            for seed in seeds:
                measured = measure_scene(make_scene(cache, sound, seed, name), out, causal)
                for key, value in measured.items():
                    figures[key].append(value)
        uncovered += figures.pop("uncovered", [])
        print(f"  {name:<11} status {sorted(set(figures.pop('status')))}",
              *(f"{key} {max(values):.3g}" for key, values in figures.items()), sep="  ")
    report("share of knots whose uncertainty covers the truth", 1 - np.mean(uncovered), 0.95)


def speed(cache: Path, scratch: Path) -> None:
    scene, out = make_scene(cache, "song", 1, "drift"), scratch / "out"
    sox_s = cpu_seconds(["sox", scene / "reference.wav", "-r", "8000", scratch / "sox.wav"])
    own_s = cpu_seconds(command(scene, out))
    report("drift scene: CPU time over sox's", own_s / sox_s, "<= 4")
    report("drift scene: times real time", scenes.SCENES["drift"].seconds / own_s)
    report("drift scene, causal: CPU time over sox's",
           cpu_seconds(command(scene, out, "--causal")) / sox_s)

    samples, rate = soundfile.read(scenes.DATA / "ambient" / "song.ogg", dtype="float32")
    mono = samples.reshape(len(samples), -1)[:, 0]
    soundfile.write(scratch / "long.wav", np.tile(mono, 10), rate)
    longer = cache / "ten-times"
    if not longer.exists():
        scenes.make(longer, scenes.Scene(ppm=36, seconds=1100), np.random.default_rng(1),
                    scratch / "long.wav")
    report("ten times the length: CPU time over the drift scene's",
           cpu_seconds(command(longer, out), 3) / own_s, "<= 12")
    report("ten times the length: 95th percentile of the error (ms)",
           measure_scene(longer, out, False)["p95_ms"], "<= 0.125")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["hindsight", "causal", "speed"])
    parser.add_argument("--sounds", nargs="+", default=["song", "celesta"])
    parser.add_argument("--seeds", nargs="+", type=int, default=[1, 2, 3, 4, 5])
    parser.add_argument("--cache", type=Path, help="where to keep the scenes between runs")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        cache = args.cache or scratch
        for part in args.parts:
            if part == "speed":
                speed(cache, scratch)
            else:
                accuracy(cache, scratch / "out", args.sounds, args.seeds, part == "causal")


if __name__ == "__main__":
    main()
