"""Stands in for a synthesiser on a private JACK server: the MIDI port "synth:in"."""
import subprocess
import threading

from support.programs import built

NOTE_OFF, NOTE_ON, CONTROL, BEND = 0x80, 0x90, 0xB0, 0xE0


class Synth:
    """`messages` grows as they arrive: (JACK's frame time, status, data1, data2)."""

    def __init__(self, server):
        self.process = server.start([built("jack_midi_in", "-ljack")], stdin=subprocess.PIPE,
                                    stdout=subprocess.PIPE, text=True)
        if self.process.stdout.readline() != "ready\n":
            raise RuntimeError("the JACK synthesiser did not start")
        self.messages = []
        self.reader = threading.Thread(target=self._read, daemon=True)
        self.reader.start()

    def _read(self):
        for line in self.process.stdout:
            self.messages.append(tuple(map(int, line.split())))

    def keys(self, status):
        return [message[2] for message in self.messages if message[1] == status]

    def close(self):
        self.process.stdin.close()
        self.reader.join()
