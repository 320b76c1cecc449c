"""Recordings of one sound on two clocks, with the truth known, for testing sync."""
from dataclasses import dataclass

import numpy as np
import soundfile
from scipy import ndimage, signal

RATE = 16000
DEVICE_RATE = 8000
PULSE_WIDTH_S = 0.002


def music(seconds, seed=1):
    """Plucked notes at random times and pitches, which never repeat; all below 3.4 kHz."""
    random = np.random.default_rng(seed)
    sound = np.zeros(int((seconds + 1) * RATE))
    time = np.arange(RATE // 2) / RATE
    for start in random.integers(0, seconds * RATE, int(6 * seconds)):
        pitch_hz = 110 * 2 ** random.uniform(0, 2.5)
        note = 2 * random.standard_normal(len(time)) * np.exp(-time / 0.02)
        for harmonic in range(1, 5):
            note += np.sin(2 * np.pi * pitch_hz * harmonic * time + random.uniform(0, 6)) / harmonic
        sound[start:start + len(time)] += random.uniform(0.3, 1) * note * np.exp(-time / 0.1)
    sound = signal.oaconvolve(sound, signal.firwin(101, 3200, fs=RATE), "same")
    return 0.05 * sound[:int(seconds * RATE)] / sound.std()


def in_room(sound, seed):
    """The direct sound, as much reverberation again, and a little noise."""
    random = np.random.default_rng([seed, 7])
    time = np.arange(int(0.4 * RATE)) / RATE
    response = random.standard_normal(len(time)) * np.exp(-time / 0.06) * (time > 0.003)
    response /= np.linalg.norm(response)
    response[0] = 1
    heard = signal.oaconvolve(sound, response)[:len(sound)]
    return heard + 0.001 * random.standard_normal(len(sound))


@dataclass
class Clock:
    """A device's clock. A jump is (device_s, size_s): samples lost, or if negative, put in."""

    seconds: float
    start_s: float = 1.3
    ppm: float = 0
    jumps: tuple = ()
    sway_s: float = 0
    sway_period_s: float = 40

    def reference_s(self, device_s):
        time = self.start_s + device_s / (1 + self.ppm * 1e-6)
        time = time + self.sway_s * np.sin(2 * np.pi * device_s / self.sway_period_s)
        return time + sum(size_s * (device_s >= at_s) for at_s, size_s in self.jumps)

    def record(self, sound, rate=DEVICE_RATE):
        """Channel 1 hears the sound; channel 2 has a pulse on each of the reference's seconds."""
        device_s = np.arange(int(self.seconds * rate)) / rate
        time = self.reference_s(device_s)
        samples = np.column_stack([
            ndimage.map_coordinates(sound, [time * RATE], order=5),
            0.8 * np.exp(-0.5 * ((time - np.round(time)) / PULSE_WIDTH_S) ** 2)])
        for at_s, size_s in self.jumps:
            samples[(device_s >= at_s) & (device_s < at_s - size_s)] = 0
        return samples

    def errors_ms(self, table, guard_s=0.5):
        """How far a clock map is off, every 0.1 s but close to a jump."""
        grid = np.arange(0.05, self.seconds, 0.1)
        for at_s, _ in self.jumps:
            grid = grid[abs(grid - at_s) > guard_s]
        found = np.interp(grid, table["device_s"], table["reference_s"])
        return 1e3 * abs(found - self.reference_s(grid))


def save(path, samples, rate=RATE, subtype="PCM_16"):
    soundfile.write(path, samples, rate, subtype)


def pulse_errors_ms(samples, rate):
    """{second: error} for each whole pulse of an aligned channel, by its centre of gravity."""
    errors, reach = {}, int(5 * PULSE_WIDTH_S * rate)
    for second in range(1, (len(samples) - reach) // rate + 1):
        pulse = samples[second * rate - reach:second * rate + reach + 1]
        if pulse.sum() > 0.99 * 0.8 * np.sqrt(2 * np.pi) * PULSE_WIDTH_S * rate:
            centre = np.average(np.arange(len(pulse)), weights=pulse)
            errors[second] = 1e3 * abs(centre - reach) / rate
    return errors
