"""Boards for the serial source: the three protocols written out from their descriptions, a
pseudo-terminal to send them through, and entrain's own simulator."""
import binascii
import json
import os
import select
import struct
import subprocess
import time
import tty

import numpy as np

from support import PROGRAM, ProgramTest, read_table

PATIENCE_S = 120
VOLTS_PER_CODE = 3.3 / 8192


def teensydaq_lines(codes, first=0):
    return [b"T%X %s\r\n" % ((first + n) % 2**32, b" ".join(b"%X" % code for code in frame))
            for n, frame in enumerate(codes)]


def packet(kind, payload):
    body = kind + bytes([len(payload)]) + payload
    return b"\xe7\xa5" + body + struct.pack("<H", binascii.crc_hqx(body, 0xFFFF))


def hello(channels, bits, rate_hz, full_scale_mv=3300):
    return packet(b"H", struct.pack("<BBBIHBB", 1, channels, bits, rate_hz, full_scale_mv, 0, 0))


def samples(counter, codes, bits):
    codes = np.asarray(codes)
    packed = sum(int(code) << (bits * i) for i, code in enumerate(codes.flat))
    head = struct.pack("<IBBB", counter % 2**32, codes.shape[1], bits, len(codes))
    return packet(b"S", head + packed.to_bytes((codes.size * bits + 7) // 8, "little"))


class Terminal:
    """The board's end of a pseudo-terminal."""

    def __init__(self):
        self.master, terminal = os.openpty()
        self.path = os.ttyname(terminal)
        tty.setraw(terminal)
        os.close(terminal)

    def has_reader(self):
        state = select.poll()
        state.register(self.master, 0)
        return not state.poll(0)

    def write(self, data):
        while data:
            data = data[os.write(self.master, data):]

    def read(self):
        try:
            return os.read(self.master, 256) if select.select([self.master], [], [], 0)[0] else b""
        except OSError:
            return b""

    def close(self):
        os.close(self.master)


class LiveTest(ProgramTest):
    """Runs the program in the background, and waits on conditions."""

    def launch(self, *arguments, **options):
        options.setdefault("stdin", subprocess.DEVNULL)
        process = subprocess.Popen([PROGRAM, *map(str, arguments), "--json"], cwd=self.folder,
                                   stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def launch_script(self, body, *arguments, **options):
        opening = 'local entrain = require "entrain"; local rig = entrain.graph(); '
        (self.folder / "lab.lua").write_text(f"{opening}{body}\nrig:run()")
        return self.launch("run", "lab.lua", "--force", *arguments, **options)

    def outcome(self, process, status=0):
        """Waits for the end, and returns the summary, with standard error under "stderr"."""
        output, errors = process.communicate(timeout=PATIENCE_S)
        errors = errors.decode(errors="replace")
        self.assertNotRegex(errors, r"Sanitizer|runtime error:")
        self.assertEqual(process.returncode, status, errors)
        return dict(json.loads(output), stderr=errors)

    def wait_until(self, condition):
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            self.assertLess(time.monotonic(), deadline, "the condition never came true")
            time.sleep(0.01)

    def wait_for_message(self, process, words):
        seen = b""
        while words.encode() not in seen:
            self.assertTrue(select.select([process.stderr], [], [], PATIENCE_S)[0], seen)
            more = os.read(process.stderr.fileno(), 4096)
            self.assertTrue(more, seen)
            seen += more

    def terminal(self):
        terminal = Terminal()
        self.addCleanup(terminal.close)
        return terminal

    def simulate(self, *arguments, link="port"):
        """Starts `simulate teensy`, whose port is `link` in the test's folder."""
        process = self.launch("simulate", "teensy", *arguments, "--link", link)
        self.wait_until(lambda: (self.folder / link).exists() or process.poll() is not None)
        return process

    def signal(self, name="out.csv"):
        """A signal's table as frames by channels, with NaN in its gaps."""
        table = read_table(self.folder / name)
        return np.column_stack([table[column] for column in table if column != "time_s"])
