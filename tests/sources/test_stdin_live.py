"""WAV and raw samples on standard input."""
import io
import socket
import struct
import subprocess

import numpy as np
import soundfile

from support.boards import LiveTest

RATE_HZ = 8000
SOUND = np.random.default_rng(1).uniform(-0.9, 0.9, (20000, 3))
SCRIPT = 'rig:wav { path = "out.wav", stream = rig:stdin { %s } }; rig:run()'


def wav_bytes(subtype="PCM_16", container="WAV", sound=SOUND):
    file = io.BytesIO()
    soundfile.write(file, sound, RATE_HZ, subtype, format=container)
    return file.getvalue()


def decoded(data):
    return soundfile.read(io.BytesIO(data), dtype="float32")[0]


class StandardInput(LiveTest):
    def read(self, data, options="", status=0):
        self.errors = self.script(SCRIPT % options, "--force", input=data, status=status).stderr
        return None if status else soundfile.read(self.folder / "out.wav", dtype="float32")[0]

    def test_every_plain_wav_reads_as_libsndfile_reads_it(self):
        for subtype, container in [("PCM_U8", "WAV"), ("PCM_16", "WAV"), ("PCM_24", "WAVEX"),
                                   ("PCM_32", "WAV"), ("FLOAT", "WAVEX"), ("DOUBLE", "WAV"),
                                   ("PCM_24", "RF64")]:
            with self.subTest(subtype + container):
                data = wav_bytes(subtype, container)
                np.testing.assert_array_equal(self.read(data + b"LIST\4\0\0\0INFO"), decoded(data))

    def test_a_length_that_was_not_known_is_ignored(self):
        data = wav_bytes()
        for size in 0, 0x7FFFF000, 0x80000000, 0xFFFFFFFF:
            streamed = data[:40] + struct.pack("<I", size) + data[44:]
            np.testing.assert_array_equal(self.read(streamed, "inputs = { 3, 1 }"),
                                          decoded(data)[:, [2, 0]])
            self.assertEqual(self.errors, "")

    def test_a_cut_off_wav_keeps_what_came(self):
        self.assertEqual(len(self.read(wav_bytes()[:44 + 6 * 4000 + 3])), 4000)
        self.assertIn("ended 2.00 s before", self.errors)

    def test_raw_samples_and_those_that_are_no_number(self):
        sound = SOUND.astype("<f4")
        sound[100, 1] = np.nan
        got = self.read(sound.tobytes(), 'format = "f32le", rate = 8000, channels = 3')
        sound[100] = 0
        np.testing.assert_array_equal(got, sound)
        self.assertIn("1 of 20000 frames", self.errors)

    def test_refusals(self):
        for data, options, status, words in [
            (b"", "", 1, "ended before any sound"),
            (bytes(100), "", 1, "stdin.format=s16le"),
            (wav_bytes("ULAW"), "", 1, "send plain PCM"),
            (bytes(100), 'format = "s16le"', 2, "set rate"),
            (wav_bytes(), "rate = 44100", 2, "has 8000 Hz"),
        ]:
            with self.subTest(words):
                self.read(data, options, status)
                self.assertIn(words, self.errors)

    def test_a_stalled_sender_becomes_a_gap_beside_another_device(self):
        with socket.socket(type=socket.SOCK_DGRAM) as free:
            free.bind(("127.0.0.1", 0))
            port = free.getsockname()[1]
        reader = self.launch_script(
            'rig:csv { path = "out.csv", stream = rig:stdin {} }; '
            'rig:csv { path = "osc.csv", stream = rig:osc_in { port = %d } }' % port,
            "--seconds", 2.5, stdin=subprocess.PIPE, bufsize=0)
        data = wav_bytes()
        reader.stdin.write(data[:44 + 6 * 4000])
        self.wait_for_message(reader, "nothing has come since 0.5 s")
        reader.stdin.write(data[44 + 6 * 4000:])
        self.outcome(reader)
        got = self.signal()
        heard = np.isfinite(got[:, 0])
        self.assertTrue(heard[:4000].all() and len(got) == 20000)
        np.testing.assert_allclose(got[heard], decoded(data)[heard], atol=1e-6)
