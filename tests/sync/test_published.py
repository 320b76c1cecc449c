"""Van Assche's (2016) experiment, and the scenes and recordings in ../shared."""
import numpy as np
import soundfile
from scipy import signal

from support import SHARED, needs_shared, plain_build_only, shared_tool
from support.sync_case import SyncTest
from support.two_clocks import DEVICE_RATE, RATE, Clock, music, save

LATENCIES_MS = (20, 80, 90, 300, 2000, 6000)


def shared_sound(name, rate):
    samples, own_rate = soundfile.read(SHARED / "data" / name, always_2d=True)
    return signal.resample_poly(samples.mean(axis=1), rate, own_rate)


class PublishedExperiment(SyncTest):
    def check(self, sound):
        """With no filter each second is measured by itself, which is harder than each slice."""
        margin, length = 6 * DEVICE_RATE, 20 * DEVICE_RATE
        save(self.folder / "desk.wav", sound[margin:margin + length], DEVICE_RATE)
        body = "local desk = rig:file { path = 'desk.wav' }"
        cases = [(sign * ms, hz) for ms in LATENCIES_MS for sign in (1, -1) for hz in (0, 50, 100)]
        for index, (latency_ms, hum_hz) in enumerate(cases):
            hum = 0.3 * np.sin(2 * np.pi * hum_hz * np.arange(length) / DEVICE_RATE)
            shifted = sound[margin + latency_ms * DEVICE_RATE // 1000:][:length]
            save(self.folder / f"{index}.wav", shifted + hum, DEVICE_RATE)
            body += f"""
                rig:csv {{ path = "out/{index}_clock.csv", stream = rig:sync {{ filter = "none",
                    reference = desk, device = rig:file {{ path = "{index}.wav" }} }}.clock }}"""
        self.script(body + " rig:run()")
        for index, (latency_ms, hum_hz) in enumerate(cases):
            with self.subTest(latency_ms=latency_ms, hum_hz=hum_hz):
                self.assert_follows(Clock(20, latency_ms / 1000), 0.1, name=index)

    def test_on_synthetic_music(self):
        self.check(music(32)[::RATE // DEVICE_RATE])

    @needs_shared
    @plain_build_only
    def test_on_a_song(self):
        self.check(0.5 * shared_sound("ambient/song.ogg", DEVICE_RATE))


@needs_shared
class RealSound(SyncTest):
    def test_one_sung_note_against_a_delayed_copy(self):
        voice = SHARED / "data" / "egg" / "DB-cresc-a-D4-m1.wav"
        sound = shared_sound("egg/DB-cresc-a-D4-m1.wav", RATE)
        sound = signal.oaconvolve(sound, signal.firwin(101, 3400, fs=RATE), "same")
        for start_s in (-0.7371, 0.4113, -3):
            clock = Clock(5.5 - start_s, start_s)
            save(self.folder / "belt.wav", clock.record(sound), DEVICE_RATE)
            for mode in ((), ("--causal",)):
                self.sync(*mode, inputs=(voice, "belt.wav"))
                self.assert_follows(clock)

    def test_two_parts_of_one_piece_do_not_align(self):
        for name in ("song", "celesta"):
            sound = 0.5 * shared_sound(f"ambient/{name}.ogg", RATE)
            save(self.folder / "desk.wav", sound[:45 * RATE])
            save(self.folder / "belt.wav", Clock(45, 50).record(sound), DEVICE_RATE)
            with self.subTest(name):
                self.assert_refused("cannot align")

    @plain_build_only
    def test_the_hardest_scenes(self):
        scenes = ("drops", "noisy", "vowel")
        shared_tool("scenes.py", "make", self.folder, "--only", ",".join(scenes),
                    "--sound", SHARED / "data" / "ambient" / "celesta.ogg")
        for scene in scenes:
            self.sync(inputs=(f"{scene}/reference.wav", f"{scene}/device.wav"))
            score = shared_tool("scenes.py", "score", self.folder / scene / "truth.csv",
                                self.folder / "out" / "device_clock.csv")
            with self.subTest(scene):
                self.assertLessEqual(score["median_ms"], 0.03)
                self.assertLessEqual(score["p95_ms"], 0.125)
                self.assertGreaterEqual(score["within_1ms"], 0.99)
