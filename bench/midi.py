#!/usr/bin/python3
"""Voice to MIDI: how soon and how well it plays, and the delay through JACK.

    bench/midi.py [egg] [notes] [live]
"""
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from measure import PROGRAM, ROOT, SHARED, report

sys.path.insert(0, str(ROOT / "tests"))
from support import read_table, shared_tool  # noqa: E402
from support.jack import JackServer  # noqa: E402
from support.sung import RATE, egg, held, hertz, noise, read_midi, rest, save  # noqa: E402
from support.sung import sounding, vowel  # noqa: E402
from support.synth import NOTE_ON, Synth  # noqa: E402

DATA = SHARED / "data"
PACES = {"hindsight": (), "causal": ("--causal",)}
REST_S, NOTE_S = 0.2, 0.3031  # no multiple of a JACK period
JACK_PERIOD = 128


def convert(sound: Path, folder: Path, *arguments: str) -> dict:
    subprocess.run(
        [
            PROGRAM,
            "midi",
            sound,
            "--out",
            folder / "out.mid",
            "--notes",
            folder / "notes.csv",
            "--force",
            *arguments,
        ],
        check=True,
        capture_output=True,
    )
    return read_table(folder / "notes.csv")


def staccato(voice: object, pitches: np.ndarray) -> tuple:
    """The sound, and the time of each note's first closure."""
    sound = voice(*(np.r_[rest(REST_S), held(pitch, NOTE_S)] for pitch in pitches))
    onsets_s = REST_S + np.arange(len(pitches)) * len(sound) / len(pitches) / RATE
    return sound + noise(len(sound), -66), onsets_s


def bench_egg(folder: Path) -> None:
    pitches = 69 + 12 * np.log2(np.r_[220, np.geomspace(80, 1000, 60)] / 440)
    sound, onsets_s = staccato(egg, pitches)
    notes = convert(save(folder / "egg.wav", sound), folder, "--signal", "egg", "--causal")
    delays_ms = 1000 * (notes["decided_s"] - onsets_s)
    beyond_ms = delays_ms - 2000 / hertz(pitches)
    report("EGG note-on beyond two periods, median (ms)", np.median(beyond_ms), "<= 1.5")
    report("EGG note-on beyond two periods, worst (ms)", beyond_ms.max())
    report("EGG note-on at 220 Hz (ms)", delays_ms[0], "< 11")
    time_s, played = sounding(read_midi(folder / "out.mid")).T
    for name, moments_s in (
        ("at the note-on", notes["decided_s"] + 0.0005),
        ("50 ms later", onsets_s + 0.05),
    ):
        cents = 100 * abs(played[time_s.searchsorted(moments_s) - 1] - pitches)
        report(f"note plus bend {name}, median (cents)", np.median(cents), "<= 5")
        report(f"note plus bend {name}, worst (cents)", cents.max())
    for name, pace in PACES.items():
        notes = convert(DATA / "egg/DB-cresc-a-D4-m1.egg", folder, "--signal", "egg", *pace)
        report(f"keys for a real D4 with vibrato, {name}", notes["key"].astype(int), "[62]")


def aubio_notes(sound: Path, folder: Path) -> None:
    lines = subprocess.run(
        ["aubionotes", "-r", "44100", sound], check=True, capture_output=True, text=True
    ).stdout
    rows = [",".join(line.split()) for line in lines.splitlines() if len(line.split()) == 3]
    (folder / "notes.csv").write_text("\n".join(["midi,onset_s,offset_s", *rows]))


def bench_notes(folder: Path) -> None:
    vocadito = DATA / "singing/vocadito_1.wav"
    sets = {
        f"vocadito {label}": [(vocadito, DATA / f"singing/vocadito_1_notes{label}.csv")]
        for label in ("A1", "A2")
    }
    sets["sight-singing"] = [
        (x, x.with_suffix(".txt")) for x in sorted(DATA.glob("sight-singing/*.flac"))
    ]
    for name, takes in sets.items():
        for way, target in (("hindsight", ">= 0.70"), ("causal", ">= 0.55"), ("aubionotes", "")):
            scores, delays_s = [], []
            for sound, truth in takes:
                if way in PACES:
                    notes = convert(sound, folder, *PACES[way])
                    delays_s.extend(notes["decided_s"] - notes["onset_s"])
                else:
                    aubio_notes(sound, folder)
                scores.append(
                    shared_tool("score.py", "notes", truth, folder / "notes.csv")["f_measure"]
                )
            report(f"{name}, {way}: F-measure", np.mean(scores), target)
            if way == "causal":
                report(f"{name}, {way}: median onset to note-on (ms)", 1000 * np.median(delays_s))


def bench_live(folder: Path) -> None:
    """From the period that holds a note's first sample to the one that brings its note-on."""
    for signal, voice in (("egg", egg), ("mic", vowel)):
        sound, onsets_s = staccato(voice, np.full(30, 57))
        with JackServer(period=JACK_PERIOD) as jack:
            synth, card = Synth(jack), jack.card(save(folder / "live.wav", sound))
            run = jack.start(
                [PROGRAM, "midi", "audio:card", "--signal", signal, "--port", "synth", "--quiet"]
            )
            first_frame, _ = card.wait_until_started()
            card.wait_until_finished()
            run.terminate()
            run.wait()
            synth.close()
        heard_s = np.array([m[0] - first_frame for m in synth.messages if m[1] == NOTE_ON]) / RATE
        delays_ms = 1000 * (heard_s - onsets_s[onsets_s.searchsorted(heard_s) - 1])
        label = f"{signal}, 220 Hz, {len(heard_s)} notes: sound in to note-on out"
        report(f"{label}, median (ms)", np.median(delays_ms))
        report(f"{label}, worst (ms)", delays_ms.max())


if __name__ == "__main__":
    parts = {"egg": bench_egg, "notes": bench_notes, "live": bench_live}
    with tempfile.TemporaryDirectory() as scratch:
        for chosen in sys.argv[1:] or parts:
            parts[chosen](Path(scratch))
