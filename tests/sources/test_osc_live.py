"""OSC in and out, against packets made and taken apart here, on loopback."""
import os
import itertools
import signal
import socket
import struct
import time
from pathlib import Path

import numpy as np
import soundfile

from support import read_table
from support.boards import PATIENCE_S, LiveTest

LOOPBACK = "127.0.0.1"
SO_TIMESTAMP = 29


def padded(text):
    return text.encode() + bytes(4 - len(text.encode()) % 4)


def message(address, types="", *values):
    body = b"".join(padded(value) if kind == "s" else struct.pack(">" + kind, value)
                    for kind, value in zip(types, values))
    return padded(address) + padded("," + types) + body


def bundle(*elements):
    return b"#bundle\0" + bytes(8) + b"".join(struct.pack(">i", len(e)) + e for e in elements)


class OscTest(LiveTest):
    def setUp(self):
        super().setUp()
        self.socket = self.enterContext(socket.socket(type=socket.SOCK_DGRAM))
        self.socket.bind((LOOPBACK, 0))
        self.socket.settimeout(PATIENCE_S)
        # Linux begins to stamp packets only some time after the first socket has asked.
        self.socket.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMP, 1)
        self.own_port = self.socket.getsockname()[1]
        with socket.socket(type=socket.SOCK_DGRAM) as free:
            free.bind((LOOPBACK, 0))
            self.port = free.getsockname()[1]

    def send(self, packet):
        """Returns a time before and a time after it arrived."""
        before = time.monotonic()
        self.socket.sendto(packet, (LOOPBACK, self.port))
        return before, time.monotonic()


class Input(OscTest):
    def listen(self, body, options="", *arguments):
        reader = self.launch_script("local osc = rig:osc_in { port = %d, %s }; %s; rig:osc_out "
                                    "{ stream = osc.markers, port = %d, columns = 'text' }"
                                    % (self.port, options, body, self.own_port), *arguments)
        self.wait_for_message(reader, "listening")
        return reader

    def stop(self, reader):
        """The last marker comes back, so all before it were taken."""
        self.send(message("/end"))
        while b"/end" not in self.socket.recv(2048):
            pass
        reader.send_signal(signal.SIGINT)
        return self.outcome(reader)

    def test_channels_hold_their_values_and_lapse_into_a_gap(self):
        reader = self.listen('rig:csv { path = "out.csv", stream = osc.signal }',
                             'channels = { "x", "y", "fader" }, hold_s = 0.5, rate = 1000, '
                             'addresses = { "/tilt", "/tilt", "/fader" }')
        time.sleep(0.05)
        self.send(bundle(message("/tilt", "fd", 0.5, -2), bundle(message("/fader", "i", 64))))
        time.sleep(0.6)
        self.assertIn("/tilt has gone quiet", " ".join(self.stop(reader)["warnings"]))
        got = self.signal()
        heard = np.isfinite(got[:, 0])
        self.assertFalse(heard[0] or heard[-1])
        self.assertAlmostEqual(heard.sum(), 500, delta=1)
        self.assertTrue((got[heard] == [0.5, -2, 64]).all())

    def test_nan_is_a_gap_and_what_it_hides_is_kept_as_markers(self):
        reader = self.listen('rig:csv { path = "out.csv", stream = osc.signal }; '
                             'rig:csv { path = "marks.csv", stream = osc.markers }',
                             'channels = { "x", "y" }, hold_s = 0')
        for packet in (bundle(message("/x", "f", 1), message("/y", "f", 2)),
                       message("/y", "f", np.nan), message("/x", "f", 7), message("/y", "f", 3)):
            self.send(packet)
            time.sleep(0.1)
        self.stop(reader)
        frames = [tuple(frame) for frame in np.nan_to_num(self.signal())]
        self.assertEqual([frame for frame, _ in itertools.groupby(frames)][-3:],
                         [(1, 2), (0, 0), (7, 3)])
        self.assertIn("/x 7", read_table(self.folder / "marks.csv")["text"])

    def test_other_messages_are_markers_timed_by_their_arrival(self):
        reader = self.listen('rig:csv { path = "out.csv", stream = osc }')
        reader.send_signal(signal.SIGSTOP)
        os.waitpid(reader.pid, os.WUNTRACED)
        first = self.send(message("/take", "sif", "déjà vu", 3, 0.25))
        for bad in b"hello", b"", message("/a", "f", 1)[:-2], bundle(message("/a"))[:-4]:
            self.send(bad)
        time.sleep(0.3)
        second = self.send(message("/go"))
        reader.send_signal(signal.SIGCONT)
        self.assertEqual(self.stop(reader)["nodes"]["osc_in"]["bad_packets"], 4)
        table = read_table(self.folder / "out.csv")
        self.assertEqual(table["text"], ["/take déjà vu 3 0.25", "/go", "/end"])
        apart_s = table["time_s"][1] - table["time_s"][0]
        self.assertTrue(second[0] - first[1] - 0.1 < apart_s < second[1] - first[0] + 0.1)

    def test_a_reference_lends_its_clock(self):
        soundfile.write(self.folder / "in.wav", np.zeros(8000 * 60), 8000)
        launched = time.monotonic()
        reader = self.listen('rig:csv { path = "out.csv", stream = osc }; '
                             'assert(entrain.describe(osc).clock == "desk")',
                             'reference = rig:file { name = "desk", path = "in.wav" }',
                             "--realtime")
        time.sleep(1)
        self.stop(reader)
        (time_s,) = read_table(self.folder / "out.csv")["time_s"]
        self.assertTrue(0.5 < time_s < time.monotonic() - launched, time_s)

    def test_it_listens_on_loopback_only_and_says_when_the_port_is_taken(self):
        reader = self.listen("local _")
        self.assertIn(f" 0100007F:{self.port:04X} ", Path("/proc/net/udp").read_text())
        second = self.launch_script('rig:csv { path = "b.csv", stream = rig:osc_in { port = %d } }'
                                    % self.port)
        self.assertIn("choose another port", self.outcome(second, 1)["stderr"])
        self.stop(reader)


class Output(OscTest):
    def sent(self, options, count):
        steps = np.repeat([[0.25, -0.5], [0.5, 0.125]], 512, axis=0)
        soundfile.write(self.folder / "my belt.wav", steps, 1024, "FLOAT")
        self.script('rig:osc_out { stream = rig:file { path = "my belt.wav", channels = { "a", '
                    '"b" } }, port = %d, rate = 2, %s }; rig:run()' % (self.own_port, options))
        return [self.socket.recv(2048) for _ in range(count)]

    def test_a_message_a_row(self):
        self.assertEqual(self.sent("", 2), [message("/entrain/my_belt", "ff", 0.25, -0.5),
                                            message("/entrain/my_belt", "ff", 0.5, 0.125)])

    def test_a_message_a_column(self):
        self.assertEqual(self.sent('split = true, address = "/x", columns = { "b", "a" }', 2),
                         [message("/x/b", "f", -0.5), message("/x/a", "f", 0.25)])

    def test_nobody_need_listen(self):
        soundfile.write(self.folder / "in.wav", np.zeros(1000), 1000)
        summary = self.outcome(self.launch_script(
            'rig:osc_out { stream = rig:file { path = "in.wav" }, port = %d }' % self.port))
        self.assertEqual((summary["nodes"]["osc_out"]["messages"], summary["warnings"]), (100, []))
