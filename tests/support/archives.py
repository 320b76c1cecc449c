"""What the tests of archives have in common."""
import numpy as np
import soundfile as sf

from . import ROOT, ProgramTest

VERSION_1 = ROOT / "tests" / "archive" / "version1.entrain"


def wave(count, period, amplitude):
    """The integer wave that version1.entrain was made of: parabolas, and a little noise."""
    n = np.arange(count)
    phase = n % period
    arch = amplitude * 4 * phase * (period - phase) // period**2
    return arch * (1 - 2 * (n // period % 2)) + (7 * n * n + 13 * n) % 5


def version_1_signals():
    """{stream: samples}, with NaN in the gap."""
    volts, n = 3.3 / 8192, np.arange(150)
    belt = np.c_[wave(1200, 31, 4000) * volts + 1.65, np.arange(1200) // 150 % 2 * 8191 * volts]
    belt[500:530] = np.nan
    signals = {"desk": np.c_[wave(3000, 23, 5000000), 256 * wave(3000, 40, 3000)] / 2**23,
               "belt": belt,
               "plate": np.c_[wave(150, 9, 500) / 1024, (1 - 2 * (n % 2)) / (1 + n**3)],
               "burst": wave(8000, 61, 100)[:, None] / 128}
    return {name: samples.astype(np.float32) for name, samples in signals.items()}


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 0x10]) + data[at + 1:]


class ArchiveTest(ProgramTest):
    def make_sound(self, name, seconds=3.0, rate=8000, subtype="PCM_16", channels=2, seed=1):
        """Writes tones in noise, and returns the samples as the file has them."""
        frames = round(seconds * rate)
        tones = np.sin(np.outer(np.arange(frames), 0.1 + 0.07 * np.arange(channels)))
        noise = np.random.default_rng(seed).standard_normal((frames, channels))
        sf.write(self.folder / name, 0.5 * tones + 0.02 * noise, rate, subtype)
        return self.samples(name)

    def samples(self, path):
        return sf.read(self.folder / path, dtype="float32", always_2d=True)[0]

    def export(self, archive, *arguments, out="out", **options):
        """Returns the names of the files in the folder."""
        self.done = self.entrain("archive", "export", archive, "--out", out, *arguments, **options)
        return sorted(path.name for path in (self.folder / out).glob("*"))
