"""A take as a desk interface and worn boards would hear it, with a sensor whose timing is known."""
import subprocess

import numpy as np
import soundfile
from scipy.signal import resample_poly

DESK_HZ, BOARD_HZ = 44100, 8000


def sensor(time_s):
    return 0.4 * np.sin(2 * np.pi * 7 * time_s) + 0.4 * np.sin(2 * np.pi * 0.73 * time_s)


def sing(program, folder, duration_s):
    """The simulated singer's voice and EGG at DESK_HZ, and the voice as a board's microphone."""
    (folder / "sing.lua").write_text(f"""local rig = require("entrain").graph()
        rig:wav {{ stream = rig:rig {{ duration_s = {duration_s} }}.desk, path = "sung.wav" }}
        rig:run()""")
    subprocess.run([program, "run", "sing.lua", "--quiet"], cwd=folder, check=True)
    desk = soundfile.read(folder / "sung.wav", dtype="float32")[0]
    mic = resample_poly(desk[:, 0], 80, 441)
    return desk, 0.8 * mic / np.abs(mic).max()


def write_board(path, mic, channels, seed):
    """The microphone with its own hiss, then sensors."""
    hiss = 0.001 * np.random.default_rng(seed).standard_normal(len(mic))
    moving = sensor(np.arange(len(mic)) / BOARD_HZ)
    pins = [mic + hiss] + [moving + np.roll(hiss, 999 * c) for c in range(1, channels)]
    soundfile.write(path, np.column_stack(pins), BOARD_HZ, "PCM_16")
