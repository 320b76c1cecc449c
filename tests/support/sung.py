"""Voices whose pitch is known exactly, and a reader of the MIDI that is made from them."""
import subprocess

import numpy as np
import soundfile

RATE = 44100
FORMANTS = {"a": (750, 1200, 2600), "i": (300, 2200, 3000), "u": (320, 800, 2500)}


def hertz(midi):
    return 440 * 2 ** ((np.asarray(midi, float) - 69) / 12)


def seconds(duration_s, rate=RATE):
    return np.arange(round(duration_s * rate)) / rate


def held(midi, duration_s, vibrato=0.0, vibrato_hz=5.5, rate=RATE):
    """A contour: the pitch as a MIDI number at each sample. NaN is a rest."""
    return midi + vibrato * np.sin(2 * np.pi * vibrato_hz * seconds(duration_s, rate))


def rest(duration_s, rate=RATE):
    return held(np.nan, duration_s, rate=rate)


def _cycles(contour, rate):
    """The phase in cycles, which starts afresh after each rest."""
    steps = np.nan_to_num(hertz(contour)) / rate
    total = np.cumsum(steps) - steps
    return total - np.maximum.accumulate(np.where(steps == 0, total, 0))


def egg(*contours, rate=RATE):
    """A quick closing and a slow opening; each phonation starts with its first closure."""
    contour = np.concatenate(contours)
    shape = np.interp(_cycles(contour, rate) % 1, [0, 0.1, 0.6, 1], [0, 0.5, 1, 1])
    return 0.4 * np.sin(np.pi * shape) ** 2


def vowel(*contours, name="a", rate=RATE, lowest_harmonic=1):
    """Harmonics that fall by 6 dB an octave, through three formants, at about -20 dBFS."""
    contour = np.concatenate(contours)
    cycles, fo_hz = _cycles(contour, rate), np.nan_to_num(hertz(contour))
    sound = np.zeros(len(contour))
    for k in range(lowest_harmonic, int(3500 / hertz(np.nanmax(contour))) + 1):
        gain = 1 / k
        for formant in FORMANTS[name]:
            gain = gain / np.hypot(1 - (k * fo_hz / formant) ** 2, k * fo_hz * 100 / formant ** 2)
        sound += gain * np.sin(2 * np.pi * k * cycles + k * k) * (fo_hz > 0)
    return 0.1 * sound / sound[fo_hz > 0].std()


def noise(count, level_db, seed=1):
    return np.random.default_rng(seed).normal(0, 10 ** (level_db / 20), count)


def pulse_train(fo_hz, snr_db, duration_s, rate=RATE):
    """Every harmonic below half the rate, equally strong, at -30 dBFS in white noise."""
    half_turn = np.pi * fo_hz * seconds(duration_s, rate) + 1e-4
    pulses = np.sin((2 * int(rate / 2 / fo_hz) + 1) * half_turn) / np.sin(half_turn) - 1
    return pulses / pulses.std() * 10 ** (-30 / 20) + noise(len(pulses), -30 - snr_db)


def save(path, sound, rate=RATE):
    soundfile.write(path, sound, rate, "FLOAT")
    return path


def read_midi(path):
    """The channel messages as midicsv reads them: (time_s, kind, channel, numbers...)."""
    text = subprocess.run(["midicsv", path], check=True, capture_output=True, text=True).stdout
    rows = [line.split(", ") for line in text.splitlines()]
    tempo = next(int(row[3]) for row in rows if row[2] == "Tempo")
    tick_s = tempo / 1e6 / int(rows[0][5])
    return [(int(row[1]) * tick_s, row[2][:-2], *map(int, row[3:]))
            for row in rows if row[2].endswith("_c")]


def sounding(messages):
    """What a synthesiser would play: (time_s, pitch) at each note-on and each bend in a note."""
    played, key, bend, semitones, parameter = [], None, 0, 2, {}
    for time_s, kind, _, first, *more in messages:
        if kind == "Control":
            parameter[first] = more[0]
            if first == 6 and parameter.get(100) == parameter.get(101) == 0:
                semitones = more[0]
            continue
        bend = (first - 8192) / 8192 if kind == "Pitch_bend" else bend
        key = {"Note_on": first, "Note_off": None}.get(kind, key)
        if key is not None:
            played.append((time_s, key + bend * semitones))
    return np.array(played)
