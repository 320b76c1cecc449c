#!/usr/bin/python3
"""The pitch analysis: its SNR estimate, its accuracy on a real singer, and its speed beside aubio.

    bench/pitch.py
"""
import sys
import tempfile
from pathlib import Path

import numpy as np
import scipy.signal
import soundfile
from measure import PROGRAM, ROOT, SHARED, cpu_seconds, report

sys.path.insert(0, str(ROOT / "tests"))
from support import read_table, shared_tool  # noqa: E402
from support.sung import noise, pulse_train, save  # noqa: E402

SINGER = SHARED / "data/singing/vocadito_1.wav"
TRUTH = SHARED / "data/singing/vocadito_1_f0.csv"


def pitch(sound: Path, folder: Path, *arguments: object, repeats: int = 1) -> float:
    """Writes track.csv in the folder, and returns the processor time."""
    command = [PROGRAM, "pitch", sound, "--out", folder / "track.csv", "--force", *arguments]
    return cpu_seconds(command, repeats)


def calibration(folder: Path) -> None:
    snr_errors, mean_cents, rms_cents = [], [], []
    for fo_hz in np.geomspace(80, 800, 12):
        for snr_db in range(10, 61, 10):
            sound = save(folder / "pulses.wav", pulse_train(fo_hz, snr_db, 4))
            pitch(sound, folder, "--candidates", folder / "candidates.csv")
            table = read_table(folder / "candidates.csv")
            best = (table["rank"] == 1) & (abs(table["time_s"] - 2) < 1.9)
            snr_errors.append(abs(table["snr_db"][best].mean() - snr_db))
            if snr_db == 40:
                cents = 1200 * np.log2(read_table(folder / "track.csv")["fo_hz"][20:-20] / fo_hz)
                mean_cents.append(abs(cents).mean())
                rms_cents.append(np.sqrt(np.mean(cents**2)))
    report("worst error of the mean SNR, 10-60 dB, 80-800 Hz (dB)", max(snr_errors), "<= 3")
    report("mean absolute error at 40 dB, worst pitch (cents)", max(mean_cents), "<= 1")
    report("RMS error at 40 dB, worst pitch (cents)", max(rms_cents))


def accuracy(folder: Path) -> None:
    sound, rate = soundfile.read(SINGER)
    high_pass = scipy.signal.butter(6, 300, "high", fs=rate, output="sos")
    takes = {
        "vocadito": SINGER,
        "in noise at 6 dB": save(
            folder / "noisy.wav", sound + noise(len(sound), 0) * sound.std() / 2
        ),
        "cut below 300 Hz": save(folder / "phone.wav", scipy.signal.sosfilt(high_pass, sound)),
    }
    for name, take in takes.items():
        for method in ("wavelet", "mpm"):
            pitch(take, folder, "--method", method)
            scores = shared_tool("score.py", "pitch", TRUTH, folder / "track.csv")
            judged = take == SINGER and method == "wavelet"
            report(f"{name}, {method}: raw pitch", scores["raw_pitch"], ">= 0.98" if judged else "")
            report(f"{name}, {method}: overall", scores["overall"], ">= 0.95" if judged else "")


def speed(folder: Path) -> None:
    duration_s = soundfile.info(SINGER).duration
    ours_s = pitch(SINGER, folder, repeats=7)
    aubio_s = cpu_seconds(["aubiopitch", SINGER], 7)
    report("wavelet, whole command (times real time)", duration_s / ours_s, ">= 120")
    report("aubiopitch (times real time)", duration_s / aubio_s)
    report("wavelet's speed over aubiopitch's", aubio_s / ours_s)
    for method in ("mpm", "zero-crossing"):
        report(
            f"{method} (times real time)",
            duration_s / pitch(SINGER, folder, "--method", method, repeats=3),
        )
    full_s = pitch(
        SINGER, folder, "--rate", 44100, "--candidates", folder / "candidates.csv", "--seconds", 5
    )
    report("candidates at the audio rate, to CSV (times real time)", 5 / full_s)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in (calibration, accuracy, speed):
            part(Path(scratch))
