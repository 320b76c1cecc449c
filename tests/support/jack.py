"""A private JACK server with no hardware, and a client on it that stands in for a sound card.

    with JackServer() as jack:
        card = jack.card("take.wav")     # PortAudio's device "card"
        subprocess.run([PROGRAM, "pitch", "audio:card", ...], env=jack.env)
"""
import os
import shutil
import subprocess
import threading
import unittest
import uuid
from pathlib import Path

import numpy as np

from support.programs import built

needs_jack = unittest.skipUnless(shutil.which("jackd"), "jackd is not installed")
PATIENCE_S = 60


class Card:
    """Plays a sound file once, from 0.3 s after a client connects, and records its two inputs."""

    def __init__(self, server, sound, name, recording):
        self.recording = recording
        command = [built("jack_card", "-ljack", "-lsndfile"), name, sound]
        self.process = server.start(command + ([recording] if recording else []),
                                    stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self._await("ready")

    def _await(self, word):
        watchdog = threading.Timer(3 * PATIENCE_S, self.process.kill)
        watchdog.start()
        try:
            for line in self.process.stdout:
                if line.startswith(word):
                    return line.split()[1:]
        finally:
            watchdog.cancel()
        raise RuntimeError(f"the JACK card ended before it was {word}")

    def wait_until_started(self):
        """JACK's frame time and time.monotonic() at the file's first sample."""
        frame, seconds = self._await("started")
        return int(frame), float(seconds)

    def wait_until_finished(self):
        self._await("finished")

    def recorded(self):
        """Ends the card, and returns what it heard, as frames by two channels."""
        self.process.stdin.close()
        self.process.wait(PATIENCE_S)
        return np.fromfile(self.recording, np.float32).reshape(-1, 2)


class JackServer:
    """The server waits for late clients, so a busy machine delays samples but drops none. It asks
    for real-time priority, and does without if refused. Clients need `env` as their environment."""

    def __init__(self, rate=44100, period=1024):
        self.name = "entrain-" + uuid.uuid4().hex[:8]
        self.env = dict(os.environ, JACK_DEFAULT_SERVER=self.name, JACK_NO_START_SERVER="1",
                        JACK_NO_AUDIO_RESERVATION="1")
        self.command = ["jackd", "--name", self.name, "--sync", "--timeout", "2000",
                        "-d", "dummy", "-r", str(rate), "-p", str(period)]
        self.processes = []
        self.server = None

    def __enter__(self):
        self.server = self.start(self.command, stdout=subprocess.DEVNULL)
        waited = subprocess.run(["jack_wait", "--wait", "--timeout", str(PATIENCE_S)],
                                env=self.env, capture_output=True)
        if waited.returncode:
            self.stop()
            raise RuntimeError("jackd did not start")
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self, command, **options):
        """Starts a client, such as jack_midi_dump, that is ended with the server."""
        options.setdefault("stderr", subprocess.DEVNULL)
        self.processes.append(subprocess.Popen(list(map(str, command)), env=self.env, **options))
        return self.processes[-1]

    def card(self, sound, name="card", recording=None):
        return Card(self, sound, name, recording)

    def ports(self):
        listed = subprocess.run(["jack_lsp"], env=self.env, capture_output=True, text=True)
        return listed.stdout.splitlines()

    def stop(self):
        while self.processes:
            with self.processes.pop() as process:
                # A client that vanishes without a word holds the server up until its timeout.
                if process.stdin:
                    process.stdin.close()
                else:
                    process.terminate()
                try:
                    process.wait(10)
                except subprocess.TimeoutExpired:
                    process.kill()
        for leftover in Path("/dev/shm").glob(f"jack*_{self.name}_*"):
            leftover.unlink(missing_ok=True)
