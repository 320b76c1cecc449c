"""The file source and the wav sink, against files that other programs make and read."""
import shutil
import struct
import subprocess
import time
import unittest
import wave

import numpy as np
import soundfile
from scipy import signal

from support.streams import StreamTest

needs_ffmpeg = unittest.skipUnless(shutil.which("ffmpeg"), "ffmpeg is absent")
RATE = 44100


def noise(frames, channels=1):
    return np.random.default_rng(1).uniform(-1, 1, (frames, channels))


def rumble(seconds):
    """Noise that lossy codecs keep well."""
    return signal.lfilter(*signal.butter(4, 0.1), noise(int(seconds * RATE))[:, 0])


class SoundTest(StreamTest):
    def copy(self, name, options="", to=""):
        self.run_graph(f'rig:wav {{ path = "copy.wav", {to} '
                       f'stream = rig:file {{ path = [[{name}]], {options} }} }}')
        return soundfile.read(self.folder / "copy.wav")[0]

    def cut(self, name, share):
        whole = (self.folder / name).read_bytes()
        (self.folder / name).write_bytes(whole[:int(len(whole) * share)])

    def ffmpeg(self, *arguments):
        subprocess.run(["ffmpeg", "-nostdin", "-v", "error", "-y", *arguments], cwd=self.folder,
                       check=True)

    def assert_starts_at(self, found, original, frame):
        match = signal.correlate(found, original, method="fft")
        self.assertAlmostEqual(match.argmax() - len(original) + 1, frame, delta=1)
        self.assertGreater(match.max() / (original @ original), 0.9)


class Reading(SoundTest):
    def test_every_depth_comes_back_bit_for_bit(self):
        samples = noise(5000, 3)
        samples[:2] = [[-1], [1]]
        for name, subtype in [("a.wav", "PCM_U8"), ("a.wav", "PCM_16"), ("a.aiff", "PCM_24"),
                              ("a.flac", "PCM_24"), ("a.wav", "FLOAT"), ("a.rf64", "PCM_16")]:
            with self.subTest(name=name, subtype=subtype):
                self.sound(name, samples, 96000, subtype)
                self.assert_near(self.copy(name), soundfile.read(self.folder / name)[0], 0)
                info = soundfile.info(self.folder / "copy.wav")
                self.assertEqual((info.subtype, info.samplerate), (subtype, 96000))
                self.assertEqual(self.warnings, "")

    def test_names_and_clocks(self):
        self.sound("Åsa: 1_Voice_EGG.wav", noise(10, 3), 8000)
        self.sound("-b.wav", noise(10), 8000)
        a = 'local a = rig:file { path = "Åsa: 1_Voice_EGG.wav" };'
        self.assertEqual(list(self.table_of("a", before=a)), ["time_s", "voice", "egg", "3"])
        self.assertEqual(self.script(a + "print(entrain.describe(a).name)").stdout, "Åsa: 1\n")
        both = a + '''local b = rig:file { path = "-b.wav", %s }
            rig:wav { path = "c.wav", stream = { a.egg, b } }'''
        self.script(both % "" + "; rig:run()", status=2)
        self.run_graph(both % 'clock = "file"')
        self.assertEqual(soundfile.info(self.folder / "c.wav").channels, 2)
        self.assertIn("1 channel, but 2", self.refusal(
            'rig:file { path = "-b.wav", channels = { "x", "y" } }', 2))

    def test_unfinished_headers(self):
        self.sound("a.wav", noise(9000, 2), RATE, "PCM_24")
        whole, expected = (self.folder / "a.wav").read_bytes(), self.copy("a.wav")
        at = whole.index(b"data") + 4
        for size in (0, 600, 0x7FFFFFFF, 0xFFFFFFFF):
            with self.subTest(size=size):
                riff = struct.pack("<I", min(size + 36, 0xFFFFFFFF))
                (self.folder / "b.wav").write_bytes(
                    b"RIFF" + riff + whole[8:at] + struct.pack("<I", size) + whole[at + 4:] + b"\1")
                self.assert_near(self.copy("b.wav"), expected, 0)
                self.assertIn("never finished", self.warnings)
        (self.folder / "b.wav").write_bytes(whole + b"LIST\4\0\0\0INFO")
        self.assert_near(self.copy("b.wav"), expected, 0)
        self.assertEqual(self.warnings, "")

    def test_a_cut_file_is_read_as_far_as_it_goes_and_says_so(self):
        for name in ("a.wav", "a.aiff", "a.flac", "a.ogg", "a.mp3"):
            with self.subTest(name):
                self.sound(name, rumble(4), RATE, None)
                whole = self.copy(name)
                self.assertEqual(self.warnings, "")
                self.assert_starts_at(whole, rumble(4), 0)
                self.cut(name, 0.7)
                part = self.copy(name)
                self.assertGreater(len(part), RATE)
                self.assert_near(part, whole[:len(part)])
                self.assertIn("cut short", self.warnings)

    def test_what_is_not_sound_gets_one_line(self):
        self.text("empty.wav", "")
        self.text("words.wav", "not a sound\n" * 100)
        self.sound("none.wav", np.zeros(0), RATE)
        self.sound("head.wav", noise(100), RATE)
        self.cut("head.wav", 0.05)
        for name, words in [("missing.wav", "No such file"), ("empty.wav", "is empty"),
                            (".", "is a folder"), ("words.wav", "is not a"),
                            ("none.wav", "no samples"), ("head.wav", "head.wav")]:
            self.assertIn(words, self.refusal(f'rig:file {{ path = "{name}" }}'))
        self.assertIn("install ffmpeg",
                      self.refusal('rig:file { path = "words.wav" }', env={"PATH": "/nowhere"}))

    def test_nan_and_infinity_become_gaps(self):
        samples = noise(300, 2).astype(np.float32)
        samples[50:150, 0], samples[299, 1] = np.nan, np.inf
        self.sound("a.wav", samples, 100)
        table = self.table_at_any_block_size('rig:file { path = "a.wav" }')
        samples[50:150] = samples[299] = np.nan
        self.assert_near(table["2"].astype(np.float32), samples[:, 1], 0)
        self.assertEqual((self.facts["file"]["gaps"], self.facts["file"]["lost_frames"]), (2, 101))
        self.assertIn("first at 0.500 s", self.warnings)


@needs_ffmpeg
class ThroughFfmpeg(SoundTest):
    def setUp(self):
        super().setUp()
        self.original = rumble(2)
        self.sound("a.wav", self.original, RATE, "PCM_16")

    def film(self, name, late_s, codec):
        self.ffmpeg("-f", "lavfi", "-i", "color=size=32x32:rate=25:duration=3", "-itsoffset",
                    str(late_s), "-i", "a.wav", "-c:v", "mpeg4", "-c:a", codec, name)

    def test_aac_under_an_awkward_name(self):
        self.ffmpeg("-i", "a.wav", "a.m4a")
        name = "-i é: $(x) 'y' %d.m4a"
        (self.folder / "a.m4a").rename(self.folder / name)
        self.assert_starts_at(self.copy(name), self.original, 0)
        self.assertEqual(self.warnings, "")

    def test_sound_that_starts_after_the_picture(self):
        for name, codec, late_s in [("a.mkv", "flac", 0.5), ("a.mov", "pcm_s16le", 0.5),
                                    ("a.mp4", "aac", 0)]:
            with self.subTest(name):
                self.film(name, late_s, codec)
                self.assert_starts_at(self.copy(name), self.original, late_s * RATE)

    def test_tracks(self):
        self.ffmpeg("-i", "a.wav", "-f", "lavfi", "-i", "anullsrc=duration=1", "-map", "1", "-map",
                    "0", "-c:a", "flac", "two.mka")
        self.assert_starts_at(self.copy("two.mka", "track = 2"), self.original, 0)
        self.assertIn("from 1 to 2", self.refusal('rig:file { path = "two.mka", track = 3 }', 2))
        self.ffmpeg("-f", "lavfi", "-i", "color=size=32x32:duration=1", "-c:v", "mpeg4", "mute.mp4")
        self.assertIn("no sound track", self.refusal('rig:file { path = "mute.mp4" }'))

    def test_cut_films(self):
        for name in ("a.mkv", "a.mp4"):
            self.film(name, 0, "aac")
            self.cut(name, 0.6)
        self.assertGreater(len(self.copy("a.mkv")), RATE / 2)
        self.assertIn("damaged", self.warnings)
        self.assertIn("cut short", self.refusal('rig:file { path = "a.mp4" }'))

    def test_an_mp3_that_does_not_state_its_length_is_read_to_its_end(self):
        self.sound("b.wav", np.r_[noise(RATE)[:, 0] / 2, np.zeros(4 * RATE)], RATE)
        self.ffmpeg("-i", "b.wav", "-q:a", "2", "-write_xing", "0", "b.mp3")
        self.assertAlmostEqual(len(self.copy("b.mp3")) / RATE, 5, delta=0.1)
        self.assertEqual(self.warnings, "")


class Writing(SoundTest):
    def test_a_chosen_format_rounds_and_counts_what_it_clips(self):
        self.sound("a.wav", np.array([0.5, 100.6 / 32768, 1.5, -2, -1]), 8000)
        self.copy("a.wav", to='format = "int16",')
        with wave.open(str(self.folder / "copy.wav")) as file:
            codes = struct.unpack("<5h", file.readframes(9))
        self.assertEqual(codes, (16384, 101, 32767, -32768, -32768))
        self.assertIn("2 samples", self.warnings)

    def test_the_shorter_signal_is_padded_and_rates_must_agree(self):
        self.sound("a.wav", noise(5000), 8000, "PCM_16")
        self.sound("b.wav", noise(3000), 8000, "PCM_24")
        lua = '''rig:wav { path = "c.wav", stream = {
            rig:file { path = "b.wav", clock = "c" },
            rig:file { path = "a.wav", clock = "c" } } }'''
        self.run_graph(lua)
        a, b, c = (soundfile.read(self.folder / f"{name}.wav")[0] for name in "abc")
        self.assert_near(c, np.c_[np.r_[b, np.zeros(2000)], a], 0)
        self.sound("b.wav", noise(3000), 4000)
        done = self.script(lua + "; rig:run()", "--force", status=2)
        self.assertIn("resample", done.stderr)

    def test_no_file_holds_the_time_of_writing(self):
        self.sound("a.wav", noise(100), 8000)
        written = []
        for pause_s in (0, 1.1):
            time.sleep(pause_s)
            self.copy("a.wav")
            written.append((self.folder / "copy.wav").read_bytes())
        self.assertEqual(*written)

    def test_a_full_disk_is_a_failure(self):
        self.sound("a.wav", noise(50000), 8000)
        for sink in ("wav", "csv"):
            done = self.script(f'rig:{sink} {{ path = "/dev/full", stream = rig:file '
                               '{ path = "a.wav" } }; rig:run()', status=1)
            self.assertIn("cannot write /dev/full", done.stderr)
