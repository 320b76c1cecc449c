"""A short take with a second device, and every command that works on files, under any names."""
import numpy as np
import soundfile

from support import ProgramTest
from support.sung import egg, held, rest, vowel
from support.two_clocks import RATE, Clock, music

KEYS = (57, 60, 55, 64, 59, 62, 52, 58, 61, 54)
SCRIPT = """local entrain = require "entrain"
local given, rig = entrain.parameters { source = "", out = "" }, entrain.graph()
local level = rig:envelope { signal = entrain.open(rig, given.source), lowpass_hz = 12.5 }
rig:csv { stream = level, path = given.out }
rig:run()
"""


def take_and_belt():
    """Voice and EGG over quiet music, and a device that heard them, with a sensor beside."""
    contour = np.concatenate([np.r_[rest(0.1, RATE), held(key, 0.4, 0.3, rate=RATE)]
                              for key in KEYS])
    voice = vowel(contour, rate=RATE) + 0.2 * music(len(contour) / RATE)
    return np.c_[voice, egg(contour, rate=RATE)], Clock(4.5, start_s=0.3, ppm=100).record(voice)


def commands(take="take", belt="belt", out="out"):
    """{command: its words}. They read TAKE.wav and BELT.wav, or what earlier ones wrote in OUT."""
    sound, device, vrp = f"{take}.wav", f"{belt}.wav", f"{out}/voicemap/{take}_VRP.csv"
    archive = f"{out}/{take}.entrain"
    return {
        "sync": ["sync", sound, device, "--out", f"{out}/sync"],
        "voicemap": ["voicemap", sound, "--with", device, "--out", f"{out}/voicemap",
                     "--plots", "none"],
        "pitch": ["pitch", f"{sound}:1", "--out", f"{out}/pitch.csv",
                  "--candidates", f"{out}/candidates.csv"],
        "midi": ["midi", f"{sound}:1", "--out", f"{out}/song.mid", "--notes", f"{out}/notes.csv"],
        "classify": ["classify", f"{sound}:1", "--out", f"{out}/singing.csv"],
        "record": ["record", sound, device, "--out", archive],
        "archive info": ["archive", "info", archive],
        "archive verify": ["archive", "verify", archive],
        "archive export": ["archive", "export", archive, "--out", f"{out}/export", "--format=csv"],
        "replay": ["pitch", f"{archive}:1:2", "--out", f"{out}/replayed.csv"],
        "map from-log": ["map", "from-log", f"{out}/voicemap/{take}_Log.aiff",
                         "--out", f"{out}/logged.csv"],
        "map merge": ["map", "merge", vrp, f"{out}/logged.csv", "--out", f"{out}/merged.csv"],
        "map smooth": ["map", "smooth", vrp, "--out", f"{out}/smooth.csv"],
        "map diff": ["map", "diff", vrp, f"{out}/smooth.csv", "--out", f"{out}/diff.csv"],
        "map plot": ["map", "plot", vrp, "--layer", "qci", "--out", f"{out}/map.svg"],
        "run": ["run", f"{take}.lua", f"source={sound}", f"out={out}/level.csv"],
    }


class EveryCommandTest(ProgramTest):
    def save_inputs(self, take="take", belt="belt", sounds=None):
        for name, sound, rate in zip((take, belt), sounds or take_and_belt(), (RATE, RATE // 2)):
            with open(self.folder / f"{name}.wav", "wb") as file:
                soundfile.write(file, sound, rate, "FLOAT", format="WAV")
        (self.folder / f"{take}.lua").write_text(SCRIPT)

    def run_all(self, take="take", belt="belt", out="out", **options):
        """Returns {command: its summary}."""
        return {name: self.summary(*words, **options)
                for name, words in commands(take, belt, out).items()}

    def results(self, out="out"):
        """{path within the folder: bytes}, without the archive, which holds the time of day."""
        return {str(path.relative_to(self.folder / out)): path.read_bytes()
                for path in sorted((self.folder / out).rglob("*"))
                if path.is_file() and path.suffix != ".entrain"}
