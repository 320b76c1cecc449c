#!/usr/bin/python3
"""The speed, memory and accuracy of `entrain voicemap`, on the reference data in ../shared.

    bench/voicemap.py [--speed]

The peer is aubiopitch (Debian's aubio-tools). --speed leaves the accuracy out.
"""
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Dict, List

import numpy as np
import soundfile as sf

from measure import PROGRAM, SHARED, cpu_seconds, report

EGG, FONADYN = SHARED / "data" / "egg", SHARED / "data" / "fonadyn"
SINGER_TARGETS = {"found": 0.99, "accepted": 0.95, "same_cluster": 0.92,
                  "pitch_within_quarter_tone": 0.98, "level_within_1db": 0.95}
ROUNDS = 9


def output_of(*command: object) -> str:
    return subprocess.run([str(word) for word in command], check=True, capture_output=True,
                          text=True).stdout


def voicemap(folder: Path, *arguments: object) -> List[object]:
    return [PROGRAM, "voicemap", *arguments, "--out", folder, "--name", "take", "--force",
            "--plots", "none"]


def score(kind: str, truth: Path, folder: Path, *arguments: object) -> Dict[str, float]:
    output_of(*voicemap(folder, *arguments))
    return json.loads(output_of(sys.executable, SHARED / "tools" / "score.py", kind, truth,
                                folder / "take_cycles.csv"))


def make_singer(folder: Path, rate: int) -> Path:
    output_of(sys.executable, SHARED / "tools" / "singer.py", folder, "--rate", rate)
    return folder / "singer_Voice_EGG.wav"


def speed(folder: Path) -> None:
    singer = make_singer(folder, 44100)
    command = voicemap(folder, singer)
    # In turns, so that a change in the machine's load reaches both.
    own_s, peer_s = np.min([[cpu_seconds(command, 1), cpu_seconds(["aubiopitch", singer], 1)]
                            for _ in range(ROUNDS)], axis=0)
    report("singer: CPU time of voicemap, s", float(own_s))
    report("singer: CPU time of aubiopitch, s", float(peer_s))
    report("singer: voicemap against aubiopitch", float(own_s / peer_s), "<= 0.75")
    report("singer: times real time", round(sf.info(singer).duration / own_s))
    output_of("/usr/bin/time", "-f", "%M", "-o", folder / "memory", *command)
    report("singer: peak memory, MB", int((folder / "memory").read_text()) / 1024, "< 64")


def singer_accuracy(folder: Path) -> None:
    rest = "--clusters-from", FONADYN / "test_cEGG.csv"
    for rate in 44100, 48000, 96000:
        singer, truth = make_singer(folder, rate), folder / "singer_truth.csv"
        scores = score("singer", truth, folder, singer, *rest)
        for name, target in SINGER_TARGETS.items():
            report(f"singer at {rate} Hz: {name}", scores[name], f">= {target}")
        take = sf.read(singer)[0]
        for label, other in ("swapped", take[:, ::-1]), ("inverted", take * [1, -1]):
            sf.write(singer, other, rate, "PCM_24")
            again = score("singer", truth, folder, singer, *rest)
            report(f"singer at {rate} Hz: largest change when {label}",
                   max(abs(again[name] - scores[name]) for name in scores), "<= 0.01")


def real_cycles(folder: Path) -> None:
    for name, more, target in (("DB-cresc-a-D4-m1", ["--egg", EGG / "DB-cresc-a-D4-m1.egg"], 0.99),
                               ("talam_sen_1_mis", [], 0.99), ("M11_disyll_stereo", [], 0.96)):
        for detector in "phase", "peak":
            scores = score("cycles", EGG / f"{name}_closures.txt", folder, EGG / f"{name}.wav",
                           *more, f"--set=fonadyn.detector={detector}")
            report(f"{name}, {detector}: closures identified", scores["identified"],
                   f">= {target}" if detector == "phase" else "")


def tones(folder: Path) -> None:
    output_of(*voicemap(folder, FONADYN / "tones_Voice_EGG.wav"))
    cells = np.genfromtxt(folder / "take_VRP.csv", delimiter=";", names=True)
    report("tones: cells at 114 dB, of all", f"{np.sum(cells['dB'] == 114)} of {len(cells)}", 8)
    for name, expected in ("Crest", 1.414), ("Qcontact", 0.318), ("dEGGmax", 2):
        errors = abs(cells[name][cells["MIDI"] >= 55] / expected - 1)
        report(f"tones from 200 Hz: largest error of {name}, %", float(100 * errors.max()), "<= 3")


def main() -> None:
    with tempfile.TemporaryDirectory(prefix="entrain-bench-") as scratch:
        for part in [speed] if "--speed" in sys.argv else [speed, real_cycles, tones,
                                                           singer_accuracy]:
            part(Path(scratch))


if __name__ == "__main__":
    main()
