#!/usr/bin/python3
"""Speech or singing on real voices, none of which the built-in models were trained on.

Arguments are further models to score. The second set of speakers comes from the Debian packages
pocketsphinx-testdata and codec2-examples, if they are installed.
"""
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import PROGRAM, SHARED, cpu_seconds, report

DATA = SHARED / "data"
SPHINX = Path("/usr/share/pocketsphinx/test/data")
CODEC2 = Path("/usr/share/codec2/wav")

Voices = dict[str, list[str]]


def files(folder: Path, pattern: str, channel: str = "") -> list[str]:
    return [f"{path}{channel}" for path in sorted(folder.glob(pattern))]


def each(folder: Path, pattern: str) -> Voices:
    return {Path(path).stem: [path] for path in files(folder, pattern)}


SINGERS = {**each(DATA / "singing", "*.wav"), **each(DATA / "sight-singing", "*.flac"),
           "DB-cresc": files(DATA / "egg", "DB-cresc*.wav"),
           "DB-cresc EGG": files(DATA / "egg", "DB-cresc*.egg")}
SPEAKERS = {**each(DATA / "speech", "*.ogg"), **each(DATA / "speech", "speech-*.wav"),
            "arctic": files(DATA / "speech", "arctic*.wav"),
            "M11": files(DATA / "egg", "M11*.wav", ":1"),
            "M11 EGG": files(DATA / "egg", "M11*.wav", ":2"),
            "talam": files(DATA / "egg", "talam*.wav", ":2"),
            "talam EGG": files(DATA / "egg", "talam*.wav", ":1")}
MORE_SPEAKERS = {"cards": files(SPHINX / "cards", "*.wav"),
                 "librivox": files(SPHINX / "librivox", "*.wav"),
                 **{name: files(CODEC2, f"{name}.wav") for name in (
                     "big_dog", "cross", "forig", "hts1a", "hts2a", "mmt1", "morig", "ve9qrp",
                     "vk5qi", "wia_16kHz")}}


def run(*arguments: object) -> dict:
    command = [PROGRAM, *map(str, arguments), "--force", "--json", "--quiet"]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def accuracy(voices: Voices, sung: bool, options: list[str], table: Path) -> float:
    """Over all voiced windows; prints each voice that falls under 0.9."""
    right = voiced = 0.0
    for name, paths in voices.items():
        facts = [run("classify", path, "--out", table, *options) for path in paths]
        own = sum(fact["voiced_s"] for fact in facts)
        singing = sum(fact["singing_s"] for fact in facts)
        own_right = singing if sung else own - singing
        right, voiced = right + own_right, voiced + own
        if own_right < 0.9 * own and "mfcc" not in options:
            report(f"    {name}, {own:.1f} s voiced", own_right / own)
    return right / voiced if voiced else float("nan")


def notes(voices: Voices, options: list[str], table: Path) -> int:
    count = 0
    for name, paths in voices.items():
        signal = "egg" if name.endswith("EGG") else "mic"
        for path in paths:
            run("midi", path, "--signal", signal, "--notes", table, *options)
            count += len(table.read_text().splitlines()) - 1
    return count


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "table.csv"
        for model in sys.argv[1:] or ["stability", "mfcc"]:
            for pace in ([], ["--causal"]):
                options, label = ["--model", model, *pace], " ".join([model, *pace])
                singing = accuracy(SINGERS, True, options, table)
                speech = accuracy(SPEAKERS, False, options, table)
                report(f"{label}: singing {singing:.3f}, speech {speech:.3f}; balanced",
                       (singing + speech) / 2, "" if model == "mfcc" else ">= 0.90")
                if any(MORE_SPEAKERS.values()):
                    report(f"{label}: speech of the second set",
                           accuracy(MORE_SPEAKERS, False, options, table))
        if sys.argv[1:]:
            return
        for pace in ([], ["--causal"]):
            for label, voices, target in [("speech", SPEAKERS, ">= 0.90"),
                                          ("the second set", MORE_SPEAKERS, ">= 0.90"),
                                          ("singing", SINGERS, "")]:
                played = notes(voices, pace, table)
                if played:
                    report(f"{' '.join(['gate', *pace])}: removed of {played} notes of {label}",
                           1 - notes(voices, ["--gate", *pace], table) / played, target)
        take = DATA / "singing" / "vocadito_1.wav"
        own = cpu_seconds([PROGRAM, "classify", take, "--out", table, "--force"])
        report("classify, CPU time over aubiomfcc's", own / cpu_seconds(["aubiomfcc", take]))


if __name__ == "__main__":
    main()
