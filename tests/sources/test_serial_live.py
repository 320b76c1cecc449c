"""The serial source in real time: against `simulate teensy`, and against boards written here."""
import os
import signal
import subprocess
import termios
import time

import numpy as np
import soundfile

from support import PROGRAM, plain_build_only
from support.boards import VOLTS_PER_CODE, LiveTest, hello, samples
from support.programs import built

RATE_HZ = 8000


class SerialTest(LiveTest):
    def ramp(self, duration_s, rate_hz=RATE_HZ):
        """A file whose two channels spell each frame's number, in 13-bit codes."""
        number = np.arange(int(duration_s * rate_hz))
        codes = np.column_stack([number % 4096, number // 4096])
        soundfile.write(self.folder / "in.wav", codes / 4096 - 1, rate_hz, "FLOAT")
        return codes

    def frame_numbers(self):
        return np.round(self.signal() / VOLTS_PER_CODE) @ [1, 4096]

    def record(self, options="", *arguments, port="port", **more):
        return self.launch_script('rig:csv { path = "out.csv", stream = rig:teensy { port = "%s", '
                                  '%s } }' % (port, options), *arguments, **more)


class Simulated(SerialTest):
    def test_each_protocol_is_told_apart_and_read_from_its_first_sample(self):
        codes = self.ramp(2)
        for protocol, step in ("teensydaq", VOLTS_PER_CODE), ("binary", VOLTS_PER_CODE), \
                              ("numbers", 1):
            with self.subTest(protocol):
                self.simulate("in.wav", "--protocol", protocol, link=protocol)
                reader = self.record("rate = 8000" * (protocol == "numbers"), "--seconds", 0.5,
                                     port=protocol)
                self.assertEqual(self.outcome(reader)["nodes"]["teensy"]["protocol"], protocol)
                got = self.signal()
                self.assertGreater(len(got), 3000)
                np.testing.assert_allclose(got / step, codes[:len(got)], atol=0.05)

    def test_losses_and_garbage_leave_every_frame_in_its_place(self):
        self.ramp(2)
        for protocol in "teensydaq", "binary":
            with self.subTest(protocol):
                board = self.simulate("in.wav", "--protocol", protocol, "--loss", 0.03,
                                      "--garbage", 20, link=protocol)
                reader = self.record(port=protocol)
                dropped = self.outcome(board)["dropped_frames"]
                self.wait_for_message(reader, "unplugged")
                reader.send_signal(signal.SIGINT)
                self.outcome(reader)
                numbers = self.frame_numbers()[:2 * RATE_HZ]
                heard = np.isfinite(numbers)
                np.testing.assert_array_equal(numbers[heard], np.flatnonzero(heard))
                self.assertGreater(dropped, 100)
                self.assertEqual(heard.sum(), 2 * RATE_HZ - dropped)

    def test_an_unplugged_and_a_reset_board_come_back_in_time(self):
        self.ramp(60)
        self.simulate("in.wav", "--protocol", "binary", "--disconnect", 1.5, "--reset", 4.5)
        summary = self.outcome(self.record("", "--seconds", 6))
        facts = summary["nodes"]["teensy"]
        self.assertEqual((facts["disconnections"], facts["resets"]), (1, 2))
        self.assertRegex(summary["stderr"], "(?s)unplugged at .*back at ")
        numbers = self.frame_numbers()
        self.assertTrue(np.isnan(numbers[int(1.9 * RATE_HZ)]) and np.isfinite(numbers[-1]))
        self.assertLess(np.nanmax(np.abs(numbers - np.arange(len(numbers)))), 0.5 * RATE_HZ)

    def test_the_rate_is_set_and_set_again_after_a_reset(self):
        time_s = np.arange(60 * RATE_HZ) / RATE_HZ
        soundfile.write(self.folder / "in.wav", 0.5 * np.sin(2 * np.pi * 100 * time_s), RATE_HZ)
        for protocol, reset_s, seconds in ("binary", 1, 2.5), ("teensydaq", 6, 6.5):
            with self.subTest(protocol):
                self.simulate("in.wav", "--protocol", protocol, "--reset", reset_s, link=protocol)
                summary = self.outcome(self.record("rate = 2000", "--seconds", seconds,
                                                   port=protocol))
                self.assertEqual(summary["nodes"]["teensy"]["resets"], 1)
                volts = self.signal()[:, 0]
                self.assertTrue(np.isfinite(volts[-200:]).all())
                # Half a period on, a 100 Hz tone at 2000 Hz is its own mirror image. The few
                # exceptions lie across the joins.
                self.assertLess((np.abs(volts[10:] + volts[:-10] - 3.3) > 0.02).sum(), 60)

    def test_drift_stretches_the_sound_and_shows_in_the_measured_rate(self):
        time_s = np.arange(20 * RATE_HZ) / RATE_HZ
        soundfile.write(self.folder / "in.wav", 0.5 * np.sin(2 * np.pi * 100 * time_s), RATE_HZ)
        self.simulate("in.wav", "--protocol", "binary", "--drift", 50000)
        facts = self.outcome(self.record("", "--seconds", 3))["nodes"]["teensy"]
        volts = self.signal()[500:, 0]
        truth = 1.65 + 0.825 * np.sin(2 * np.pi * 100 * (500 + np.arange(len(volts))) / 8400)
        np.testing.assert_allclose(volts, truth, atol=0.005)
        self.assertAlmostEqual(facts["measured_rate_hz"], 8400, delta=200)

    def test_the_simulated_rig_plays_without_a_file_and_tidies_up(self):
        board = self.simulate()
        self.assertEqual(self.outcome(self.record("", "--seconds", 0.5))["nodes"]["teensy"]
                         ["channels"], 2)
        board.send_signal(signal.SIGINT)
        self.outcome(board)
        self.assertFalse(os.path.lexists(self.folder / "port"))

    def test_a_simulator_replaces_no_file_and_can_be_stopped_while_it_waits(self):
        self.ramp(1)
        self.assertIn("exists", self.entrain("simulate", "teensy", "in.wav", "--link", "in.wav",
                                             status=1).stderr)
        board = self.simulate("in.wav")
        self.wait_for_message(board, "waiting")
        board.send_signal(signal.SIGINT)
        board.communicate(timeout=60)
        self.assertFalse(os.path.lexists(self.folder / "port"))

    @plain_build_only
    def test_a_port_that_libserialport_takes(self):
        self.ramp(20)
        self.simulate("in.wav", "--protocol", "binary", "--rate", 4000, "--disconnect", 1.5,
                      "--outage", 0.3)
        shim = dict(os.environ, LD_PRELOAD=str(built("serial_shim", "-shared", "-fPIC")))
        reader = self.record("rate = 8000", "--seconds", 3, env=shim)
        facts = self.outcome(reader)["nodes"]["teensy"]
        self.assertTrue((self.folder / "dtr").exists())
        self.assertEqual(facts["disconnections"], 1)
        self.assertEqual(set(np.diff(self.frame_numbers()[-500:])), {1})


class Written(SerialTest):
    def sketch(self, port, reader, rate_hz, line):
        """Prints line(n) at a steady rate, for as long as the reader runs."""
        self.wait_until(port.has_reader)
        start, n = time.monotonic(), 0
        while reader.poll() is None:
            time.sleep(max(0, start + n / rate_hz - time.monotonic()))
            port.write(line(n))
            n += 1

    def test_the_speed_and_the_rate_of_an_arduino_sketch_are_found(self):
        port = self.terminal()
        reader = self.record("timeout_s = 60", "--seconds", 2, port=port.path)

        def line(n):
            at_its_speed = termios.tcgetattr(port.master)[4] == termios.B9600
            return b"%d,512\r\n" % (n + 1000) if at_its_speed else b"\x80\xf8\x00\x98"

        self.sketch(port, reader, 97, line)
        self.assertAlmostEqual(self.outcome(reader)["nodes"]["teensy"]["rate_hz"], 97, delta=3)
        self.assertEqual(set(np.diff(self.signal()[:, 0])), {1})

    def test_the_cut_first_line_of_numbers_is_left_out(self):
        port = self.terminal()
        reader = self.record("rate = 100", "--seconds", 0.2, port=port.path)
        self.sketch(port, reader, 100, lambda n: b"1023,7\r\n"[0 if n else 2:])
        self.outcome(reader)
        self.assertEqual(set(self.signal()[:, 0]), {1023})

    def test_a_board_that_hangs_holds_nobody_up(self):
        port = self.terminal()
        reader = self.record("", "--seconds", 1, port=port.path)
        self.sketch(port, reader, 100, lambda n: hello(1, 10, 100) + samples(n, [[n]], 10)
                    if n < 50 else b"")
        summary = self.outcome(reader)
        self.assertIn("no samples since 0.5 s; reset the board", summary["stderr"])
        self.assertEqual(np.isnan(self.signal()[:, 0]).tolist(), [False] * 50 + [True] * 50)


class Troubles(SerialTest):
    def refusal(self, port, options=""):
        errors = self.outcome(self.record(options, port=port), 1)["stderr"]
        self.assertEqual(errors.count("\n"), 1, errors)
        self.assertFalse((self.folder / "out.csv").exists())
        return errors

    def test_a_missing_port(self):
        self.assertRegex(self.refusal("absent"), "plug the board in.*entrain devices")
        self.assertIn("no serial port number 999", self.refusal("999"))

    def test_a_silent_port(self):
        self.assertRegex(self.refusal(self.terminal().path, "timeout_s = 0.3"),
                         "is silent; check .* sketch is running")

    def test_a_busy_port(self):
        self.ramp(60)
        self.simulate("in.wav", "--protocol", "binary")
        self.launch("run", self.write_holder())
        self.wait_until((self.folder / "held.csv").exists)
        self.assertIn("is busy; close the program", self.refusal("port"))

    def write_holder(self):
        (self.folder / "hold.lua").write_text("""local rig = require("entrain").graph()
            rig:csv { path = "held.csv", stream = rig:teensy { port = "port" } }; rig:run()""")
        return "hold.lua"

    def test_a_forbidden_port(self):
        port = self.terminal()
        os.chmod(port.path, 0)
        as_a_user = ["setpriv", "--bounding-set=-dac_override,-dac_read_search",
                     "--inh-caps=-all"] * (os.geteuid() == 0)
        done = subprocess.run([*as_a_user, PROGRAM, "calibrate", "electrodes",
                               f"teensy:{port.path}"], capture_output=True, text=True)
        self.assertEqual(done.returncode, 1)
        self.assertIn("join the dialout group", done.stderr)
