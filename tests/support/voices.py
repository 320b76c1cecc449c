"""Synthetic takes whose every metric is known, and a test case that runs voicemap on them."""
import numpy as np
import soundfile as sf

from support import ProgramTest, read_table

FO_HZ = 207.3
HARMONICS = np.arange(1, 11)
# EGG pulses as the amplitudes of sines, so that each rises through zero at phase 0.
CHEST = 0.3 / HARMONICS**1.5
FALSETTO = 0.2 / HARMONICS**3.5
VOWEL = np.array([1, 0.6, 1.4, 0.9, 0.3, 0.2, 0.3, 0.1, 0.05, 0.02]) * np.exp(1j * HARMONICS**2)


def wave(turns, amplitudes):
    """The waveform at these phases, which are counted in cycles."""
    return sum((amplitude * np.exp(2j * np.pi * k * turns)).imag
               for k, amplitude in enumerate(amplitudes, 1))


def at_level(amplitudes, level_dbfs):
    return amplitudes * 10 ** (level_dbfs / 20) / np.sqrt(np.sum(abs(amplitudes) ** 2) / 2)


def phonation(seconds=1.0, fo_hz=FO_HZ, rate=44100, shapes=(CHEST,), level_dbfs=-30, vowel=VOWEL):
    """Voice and EGG side by side. The shapes take equal turns, and change between two cycles."""
    turns = np.arange(round(seconds * rate)) * fo_hz / rate
    which = (np.floor(turns) * len(shapes) / (seconds * fo_hz)).astype(int)
    egg = np.choose(which, [wave(turns, shape) for shape in shapes])
    return np.column_stack([wave(turns, at_level(vowel, level_dbfs)), egg])


def hiss(shape, rms, seed=1):
    return rms * np.random.default_rng(seed).standard_normal(shape)


def settings(**options):
    """--set for options of the fonadyn node."""
    return [f"--set=fonadyn.{name}={value}" for name, value in options.items()]


def rows_where(table, mask):
    return {name: column[mask] for name, column in table.items()}


def steady(table, start_s=0.1, end_s=0.9):
    return rows_where(table, (table["time_s"] > start_s) & (table["time_s"] < end_s))


class VoicemapTest(ProgramTest):
    def save(self, name, samples, rate=44100, subtype="FLOAT"):
        sf.write(self.folder / name, samples, rate, subtype)
        return name

    def analyse(self, source, *arguments, rate=44100, status=0):
        """Runs voicemap on a file or on samples, and returns the cycle table. The summary is left
        in self.figures, and the files in the folder out, under the name take."""
        if isinstance(source, np.ndarray):
            source = self.save("take.wav", source, rate)
        self.figures = self.summary("voicemap", source, "--out", "out", "--name", "take", "--force",
                                    "--plots", "none", *arguments, status=status)
        for name in self.figures["files"]:
            if name.endswith(".csv"):
                self.assertNotRegex((self.folder / name).read_text(), r"(?im)(^|[,;])-?(nan|inf)\b")
        return read_table(self.result("cycles.csv"))

    def result(self, suffix):
        return self.folder / "out" / f"take_{suffix}"

    def refusal(self, *arguments, status=2):
        """Runs voicemap, which must fail in one line and write nothing, and returns that line."""
        lines = self.entrain("voicemap", *arguments, "--out", "refused", "--quiet",
                             status=status).stderr.splitlines()
        self.assertEqual(len(lines), 1, lines)
        self.assertEqual(list(self.folder.glob("refused/*")), [])
        return lines[0]

    def assert_warned(self, pattern):
        self.assertRegex("\n".join(self.figures["warnings"]), pattern)

    def assert_near(self, values, expected, tolerance):
        self.assertGreater(np.size(values), 0)
        np.testing.assert_allclose(values, expected, rtol=0, atol=tolerance, equal_nan=False)
