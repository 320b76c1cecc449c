"""A private JACK server with no hardware, and a client on it that stands in for a sound card.

    with JackServer() as jack:
        card = jack.card("take.wav")     # PortAudio's device "card"
        subprocess.run([PROGRAM, "pitch", "audio:card", ...], env=jack.env)
"""
import fcntl
import itertools
import os
import shutil
import subprocess
import tempfile
import threading
import time
import unittest
from pathlib import Path

import numpy as np

from support.programs import built

needs_jack = unittest.skipUnless(shutil.which("jackd"), "jackd is not installed")
PATIENCE_S = 60


def client_env(server="entrain-absent"):
    """The environment of a client of `server`; by default, of one that never runs."""
    return dict(os.environ, JACK_DEFAULT_SERVER=server, JACK_NO_START_SERVER="1",
                JACK_NO_AUDIO_RESERVATION="1")


def claim_name():
    """The first server name that no test is using, and the open file that holds it.

    JACK lists at most eight servers for the whole machine. One that dies, as jackd may when a
    client leaves while it stops, keeps its place until a server of the same name starts: with
    names that never came back, the list would fill and no jackd would start again."""
    for number in itertools.count():
        name = f"entrain-{os.getuid()}-{number}"
        lock = open(Path(tempfile.gettempdir(), name + ".lock"), "a")
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return name, lock
        except BlockingIOError:
            lock.close()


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
        self.options = ["--sync", "--timeout", 2000, "-d", "dummy", "-r", rate, "-p", period]
        self.processes = []
        self.name = self.lock = self.env = self.server = None

    def __enter__(self):
        self.name, self.lock = claim_name()
        self.env = client_env(self.name)
        with tempfile.TemporaryFile("w+") as log:
            self.server = self.start(["jackd", "--name", self.name, *self.options],
                                     stdout=log, stderr=log)
            deadline = time.monotonic() + PATIENCE_S
            while self.server.poll() is None and time.monotonic() < deadline:
                if self.ports():
                    return self
                time.sleep(0.1)
            self.stop()
            log.seek(0)
            raise RuntimeError(f"jackd did not start:\n{log.read()}")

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
        if self.lock.closed:
            return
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
        self.lock.close()
