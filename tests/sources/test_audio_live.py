"""Capture and playback through PortAudio, on a JACK server with no hardware."""
import json
import os
import pty
import select
import signal
import subprocess

import numpy as np
import soundfile

from support import PROGRAM
from support.boards import PATIENCE_S, LiveTest
from support.jack import JackServer, client_env, needs_jack

RATE_HZ = 44100
NOISE = np.random.default_rng(1).uniform(-0.5, 0.5, (RATE_HZ, 4)).astype("float32")


def sounding(samples):
    """Without the silence before and after, and without any gaps that a busy machine caused."""
    return samples[np.any(samples.reshape(len(samples), -1) != 0, axis=1)]


@needs_jack
class AudioTest(LiveTest):
    def setUp(self):
        super().setUp()
        self.jack = self.enterContext(JackServer(RATE_HZ))

    def card(self, sound, name="card", recording=None):
        soundfile.write(self.folder / f"{name}.wav", sound, RATE_HZ, "FLOAT")
        return self.jack.card(self.folder / f"{name}.wav", name, recording)

    def record(self, options, *arguments):
        return self.launch_script('rig:wav { path = "out.wav", stream = rig:audio { %s } }'
                                  % options, *arguments, env=self.jack.env)

    def recorded(self, name="out.wav"):
        return soundfile.read(self.folder / name, dtype="float32")[0]


class Capture(AudioTest):
    def test_two_devices_at_once_by_name_and_by_number_bit_for_bit(self):
        cards = self.card(np.vstack([NOISE, 0 * NOISE]), "Fireface UCX"), \
            self.card(np.vstack([-NOISE, 0 * NOISE])[:, :2], "other")
        listed = self.entrain("devices", "--json", env=self.jack.env)
        self.assertEqual(listed.stderr, "")
        devices = {each["name"]: each for each in json.loads(listed.stdout)["audio"]}
        self.assertEqual([devices["Fireface UCX"][key] for key in ("inputs", "outputs", "rate_hz")],
                         [4, 2, RATE_HZ])
        reader = self.launch_script("""
            rig:wav { path = "a.wav", stream = rig:audio { device = "fireface", inputs = {4, 2} } }
            rig:wav { path = "b.wav", stream = rig:audio { device = %d } }"""
                                    % devices["other"]["index"], env=self.jack.env)
        for card in cards:
            card.wait_until_finished()
        reader.send_signal(signal.SIGINT)
        self.outcome(reader)
        np.testing.assert_array_equal(sounding(self.recorded("a.wav")), NOISE[:, [3, 1]])
        np.testing.assert_array_equal(sounding(self.recorded("b.wav")), -NOISE[:, :2])

    def test_clipping_and_silence_are_warned_of(self):
        self.card(np.tile(NOISE[:, :2] * [3, 0], (8, 1)).clip(-1, 1))
        reader = self.record('device = "card", channels = { "voice", "egg" }')
        self.wait_for_message(reader, "silent")
        reader.send_signal(signal.SIGINT)
        clipping, silence = self.outcome(reader)["warnings"][:2]
        self.assertRegex(clipping, "voice clips at .* turn its gain down")
        self.assertRegex(silence, "silent for 3 s on channel egg; check the cable")

    def test_the_status_line_shows_levels_and_time(self):
        self.card(np.tile(NOISE[:, :2] * [1, 0.1], (30, 1)))
        (self.folder / "lab.lua").write_text("""local rig = require("entrain").graph()
            rig:wav { path = "out.wav", stream = rig:audio { name = "desk", device = "card" } }
            rig:run()""")
        screen, terminal = pty.openpty()
        with subprocess.Popen([PROGRAM, "run", "lab.lua"], cwd=self.folder, env=self.jack.env,
                              stdin=subprocess.DEVNULL, stderr=terminal) as reader:
            shown = b""
            while b"0:00:02" not in shown and select.select([screen], [], [], PATIENCE_S)[0]:
                shown += os.read(screen, 4096)
            reader.send_signal(signal.SIGINT)
        os.close(screen)
        os.close(terminal)
        self.assertRegex(shown, rb"0:00:01  desk -6 -26 dB")

    def test_an_overflow_becomes_a_gap(self):
        card = self.card(np.tile(NOISE[:, :1], (60, 1)))
        reader = self.record('device = "card"')
        card.wait_until_started()
        self.jack.server.send_signal(signal.SIGSTOP)
        try:
            self.wait_for_message(reader, "stopped sending sound")
        finally:
            self.jack.server.send_signal(signal.SIGCONT)
        self.wait_for_message(reader, "back at")
        reader.send_signal(signal.SIGINT)
        facts = self.outcome(reader)["nodes"]["audio"]
        self.assertGreater(facts["lost_frames"], 1.95 * RATE_HZ)
        self.assertGreaterEqual((self.recorded() == 0).sum(), facts["lost_frames"])

    def test_a_dead_server_leaves_a_gap_and_a_whole_file(self):
        card = self.card(NOISE)
        reader = self.record('device = "card"', "--seconds", 2.5)
        card.wait_until_finished()
        self.jack.server.terminate()
        self.assertIn("stopped sending sound", self.outcome(reader)["stderr"])
        self.assertEqual(len(self.recorded()), 2.5 * RATE_HZ)

    def test_refusals(self):
        self.card(NOISE, "card one")
        self.card(NOISE, "card two")
        for options, status, words in [
            ('device = "card on3"', 1, r'did you mean "card one".*entrain devices'),
            ('device = "card"', 2, 'fits both "card one" and "card two"'),
            ("device = 999", 1, "no audio input number 999"),
            ('device = "one", rate = 48000', 1, "cannot run at 48000 Hz; set rate to 44100"),
            ('device = "one", inputs = 5', 2, "has 4 inputs"),
        ]:
            with self.subTest(options):
                errors = self.outcome(self.record(options), status)["stderr"]
                self.assertRegex(errors, words)
                self.assertEqual(errors.count("\n"), 1, errors)

    def test_calibrate_spl_from_a_live_input(self):
        self.card(0.1 * np.sqrt(2) * np.sin(2 * np.pi * 1000 * np.arange(20 * RATE_HZ) / RATE_HZ))
        found = self.summary("calibrate", "spl", "audio:card", "--level", 94, "--out", "mic.json",
                             env=self.jack.env)
        self.assertAlmostEqual(found["full_scale_db"], 114, delta=0.1)


class Playback(AudioTest):
    def play(self, sound, rate_hz, options=""):
        card = self.card(NOISE[:1], recording=self.folder / "heard")
        soundfile.write(self.folder / "in.wav", sound, rate_hz, "FLOAT")
        self.outcome(self.launch_script('rig:audio_out { stream = rig:file { path = "in.wav" }, '
                                        'device = "card", %s }' % options, env=self.jack.env))
        return sounding(card.recorded())

    def test_a_file_plays_whole_and_bit_for_bit(self):
        sound = np.tile(NOISE[:, :2], (2, 1))
        np.testing.assert_array_equal(self.play(sound, RATE_HZ, "outputs = { 2, 1 }"),
                                      sound[:, ::-1])

    def test_one_channel_at_another_rate_goes_to_both_sides(self):
        tone = 0.5 * np.cos(2 * np.pi * 440 * np.arange(8000) / 8000)
        heard = self.play(tone, 8000, "gain_db = -6")
        self.assertAlmostEqual(len(heard), RATE_HZ, delta=2)
        truth = 0.5 * 10**(-6 / 20) * np.cos(2 * np.pi * 440 * np.arange(len(heard)) / RATE_HZ)
        np.testing.assert_allclose(heard[2000:-2000], np.c_[truth, truth][2000:-2000], atol=0.002)


@needs_jack
class Listing(LiveTest):
    def test_a_server_is_found_after_more_have_died_than_jack_can_list(self):
        for _ in range(9):
            with JackServer() as jack:
                jack.server.kill()
        with JackServer() as jack:
            self.assertIn("system", self.entrain("devices", env=jack.env).stdout)

    def test_no_library_chatters_when_there_is_no_server(self):
        done = self.entrain("devices", env=client_env())
        self.assertEqual(done.stderr, "")
        self.assertRegex(done.stdout, "(?s)^Audio devices\n.*Serial ports\n.*MIDI ports\n")

    def test_midi_ports(self):
        with JackServer() as jack:
            jack.start(["jack_midi_dump"], stdout=subprocess.DEVNULL)
            self.wait_until(lambda: "midi-monitor:input" in jack.ports())
            self.assertIn("midi-monitor:input", self.entrain("devices", env=jack.env).stdout)
