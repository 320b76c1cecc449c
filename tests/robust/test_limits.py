"""Past a limit of docs/commands.md, the program refuses in one line, at little cost."""
import resource
import struct

import numpy as np
import soundfile

from support import SANITIZED, plain_build_only, read_table
from support.every_command import EveryCommandTest
from support.lua_nodes import RAMP

MOST_CPU_S = 60 if SANITIZED else 10
MOST_DATA_BYTES = 512 << 20
MOST_FILE_BYTES = 64 << 20

READERS = ("sync x.wav belt.wav --out o", "sync take.wav x.wav --out o", "voicemap x.wav --out o",
           "voicemap take.wav --with x.wav --out o", "voicemap take.wav --egg x.wav:1 --out o",
           "pitch x.wav:1 --out o", "midi x.wav:1 --out o", "classify x.wav:1 --out o",
           "calibrate spl x.wav:1 --level 94 --out o", "map from-log x.wav --out o",
           "train --speech x.wav --singing take.wav --out o")
STORERS = ("record x.wav --out o.entrain", "run take.lua source=x.wav out=o")


def capped():
    resource.setrlimit(resource.RLIMIT_CPU, (MOST_CPU_S, MOST_CPU_S))
    resource.setrlimit(resource.RLIMIT_FSIZE, (MOST_FILE_BYTES, MOST_FILE_BYTES))
    if not SANITIZED:
        resource.setrlimit(resource.RLIMIT_DATA, (MOST_DATA_BYTES, MOST_DATA_BYTES))


def wav_claiming(rate, channels):
    samples = np.random.default_rng(1).integers(-9999, 9999, 70000).astype("<i2").tobytes()
    layout = struct.pack("<HHIIHH", 1, channels, rate, 2 * channels * rate % 2**32,
                         2 * channels % 2**16, 16)
    return (b"RIFF" + struct.pack("<I", 36 + len(samples)) + b"WAVEfmt \x10\0\0\0" + layout +
            b"data" + struct.pack("<I", len(samples)) + samples)


class Limits(EveryCommandTest):
    def assert_refused(self, command, words, status=1, **options):
        before = set(self.folder.iterdir())
        done = self.entrain(*command.split(), "--quiet", status=status, preexec_fn=capped,
                            **options)
        self.assertRegex(done.stderr, rf"\A(warning: .*\n)*entrain: .*({words}).*\n\Z", command)
        self.assertEqual(set(self.folder.iterdir()), before)

    def assert_script_refused(self, body, words, status=2):
        (self.folder / "a.lua").write_text(
            f'local entrain = require "entrain"; local rig = entrain.graph(); {body}; rig:run()')
        self.assert_refused("run a.lua", words, status)

    def test_headers_past_the_limits(self):
        self.save_inputs()
        for rate, channels, words in [(10_000_001, 1, "limit of 10000000 Hz"),
                                      (2**31 + 44100, 2, "limit of 10000000 Hz"),
                                      (44100, 1025, "1025 channels, and the limit is 1024"),
                                      (44100, 65535, "65535 channels")]:
            (self.folder / "x.wav").write_bytes(wav_claiming(rate, channels))
            for command in READERS + STORERS:
                self.assert_refused(command, f"x.wav claims .*{words}")

    def test_headers_of_nothing(self):
        for rate, channels in (0, 1), (44100, 0):
            (self.folder / "x.wav").write_bytes(wav_claiming(rate, channels))
            self.assert_refused("pitch x.wav --out o", "x.wav .*damaged")

    def test_hours_at_one_sample_a_second(self):
        self.save_inputs()
        (self.folder / "x.wav").write_bytes(wav_claiming(1, 1))
        for command in READERS:
            is_log = "from-log" in command
            self.assert_refused(command, "not a FonaDyn log" if is_log else
                                "too slow|too few|at 1 Hz", status=1 if is_log else 2)

    def test_headers_on_standard_input(self):
        for rate, channels, words, status in [(2**32 - 1, 1, "at most at 10000000 Hz", 2),
                                              (44100, 257, "at most 256", 1), (0, 1, "damaged", 1)]:
            for command in "pitch -:1 --out o", "record - --out o.entrain":
                self.assert_refused(command, words, status, input=wav_claiming(rate, channels))

    def test_files_at_the_limits_are_recorded_whole(self):
        for rate, channels in (10_000_000, 2), (44100, 1024), (1, 1):
            (self.folder / "x.wav").write_bytes(wav_claiming(rate, channels))
            self.entrain("record", "x.wav", "--out", "x.entrain", "--force",
                         "--set", "graph.block=65536", preexec_fn=capped)
            self.entrain("archive", "export", "x.entrain", "--raw", "--out", "raw", "--force",
                         preexec_fn=capped)
            np.testing.assert_equal(soundfile.read(self.folder / "raw/x.wav"),
                                    soundfile.read(self.folder / "x.wav"))

    def test_a_slow_sensor_is_resampled_to_a_sounds_rate(self):
        soundfile.write(self.folder / "x.wav", 0.5 * np.sin(0.3 * np.arange(60)), 1, "FLOAT")
        self.script('''local sensor = rig:resample { signal = rig:file { path = "x.wav" },
                                                     rate = 16000 }
            rig:wav { stream = sensor, path = "fast.wav" }; rig:run()''', preexec_fn=capped)
        fast = soundfile.read(self.folder / "fast.wav")[0]
        time_s = np.arange(60 * 16000) / 16000
        self.assertEqual(len(fast), len(time_s))
        self.assertLess(abs(fast - 0.5 * np.sin(0.3 * time_s))[abs(time_s - 30) < 10].max(), 0.005)

    def test_tables(self):
        for text, words in [("t,x\n0," + "1" * 2**20 + "\n", "longer than the limit"),
                            ('t,x\n0,"' + "a\n" * 2**20, "never closed"),
                            ("t" + ",1" * 4096 + "\n", "limit of 4096 columns")]:
            (self.folder / "x.csv").write_text(text)
            self.assert_refused("record x.csv --out o.entrain", words)
            self.assert_refused("map smooth x.csv --out o", words)

    def test_a_table_at_the_limit(self):
        names = ["time_s", *(f"c{n}" for n in range(4095))]
        values = np.c_[np.arange(20) / 10, np.arange(20 * 4095).reshape(20, -1)]
        np.savetxt(self.folder / "x.csv", values, "%g", ",", header=",".join(names), comments="")
        self.entrain("record", "x.csv", "--out", "x.entrain", preexec_fn=capped)
        self.entrain("archive", "export", "x.entrain", "--format=csv", "--out", "raw",
                     preexec_fn=capped)
        np.testing.assert_equal(read_table(self.folder / "raw/x.csv"), dict(zip(names, values.T)))

    def test_graphs(self):
        chain = RAMP + """local signal = rig:ramp {}
            for _ = 1, %d do signal = rig:gain { stream = signal } end
            rig:csv { stream = signal, path = "chain.csv" }"""
        self.assert_script_refused(chain % 1023, "at most 1024 nodes")
        self.assert_script_refused(RAMP + "rig:ramp { rate_hz = 1.1e7 }", "at most at 10000000 Hz")
        self.assert_script_refused("entrain.graph { block = 65537 }", "1 to 65536")
        self.assert_script_refused('''entrain.define { name = "wide", produce = function() end,
            prepare = function(self)
                local names = {}
                for n = 1, 4097 do names[n] = "c" .. n end
                self:output("signal", { channels = names, rate_hz = 1 })
            end }; rig:wide {}''', "1 to 4096 channels")
        self.script(chain % 1022 + "; rig:run()", preexec_fn=capped)
        np.testing.assert_equal(read_table(self.folder / "chain.csv")["n"], np.arange(100))

    def test_notes_and_models(self):
        self.save_inputs()
        self.assert_script_refused('''rig:archive { path = "o.entrain", notes = ("x"):rep(1 << 21),
            streams = rig:file { path = "take.wav" } }''', "more than the 2 MB")
        (self.folder / "model.json").write_text("[" * 2**21)
        self.assert_refused("classify take.wav:1 --model model.json --out o", "model.json")

    def test_scripts(self):
        with open(self.folder / "long.wav", "wb") as file:
            file.truncate(2 * MOST_DATA_BYTES)
        self.assert_refused("run long.wav", "not a Lua script", 2)
        self.assert_script_refused(" " * 2**24, "limit of 16 MB")

    @plain_build_only
    def test_a_script_that_uses_up_the_memory(self):
        self.assert_script_refused('local text = ("x"):rep(1 << 30)', "not enough memory", 1)
