"""The serial source in real time: against `simulate teensy`, and against boards written here."""
import os
import signal
import subprocess
import termios
import time

import numpy as np
import soundfile

from support import PROGRAM, plain_build_only
from support.boards import VOLTS_PER_CODE, LiveTest, hello, samples, teensydaq_lines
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
        codes = self.ramp(60)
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

    def until_it_is_back(self, reader):
        self.wait_for_message(reader, "back at")
        reader.send_signal(signal.SIGINT)
        facts = self.outcome(reader)["nodes"]["teensy"]
        self.assertEqual((facts["disconnections"], facts["resets"]), (1, 1))
        return self.frame_numbers()

    def test_an_unplugged_board_comes_back_in_time(self):
        self.ramp(120)
        self.simulate("in.wav", "--protocol", "binary", "--disconnect", 2, "--outage", 3)
        numbers = self.until_it_is_back(self.record())
        self.assertTrue(np.isfinite(numbers[-1]))
        self.assertLess(np.nanmax(np.abs(numbers - np.arange(len(numbers)))), 1.5 * RATE_HZ)

    def test_nothing_is_lost_while_the_run_has_yet_to_start(self):
        frames, codes = 200000, [[65535] * 16] * 5  # more bytes than the ring holds
        os.mkfifo(self.folder / "gate")
        port = self.terminal()
        reader = self.launch_script(
            'local board = rig:teensy { port = "%s", channels = 1 }; entrain.describe(board); '
            'io.open("gate"):read("a"); rig:csv { path = "out.csv", stream = board }' % port.path,
            "--seconds", frames / RATE_HZ)
        self.wait_until(port.has_reader)
        port.write(hello(16, 16, RATE_HZ))
        for counter in range(0, frames, len(codes)):
            port.write(samples(counter, codes, 16))
        open(self.folder / "gate", "w").close()
        facts = self.outcome(reader)["nodes"]["teensy"]
        self.assertEqual((facts["frames"], facts["lost_frames"]), (frames, 0))

    def test_a_reset_is_noticed(self):
        self.ramp(120)
        self.simulate("in.wav", "--protocol", "binary", "--reset", 1)
        summary = self.outcome(self.record("", "--seconds", 2))
        self.assertEqual(summary["nodes"]["teensy"]["resets"], 1)
        self.assertIn("count broke off at 1.0 s", summary["stderr"])

    def test_drift_stretches_the_sound(self):
        time_s = np.arange(20 * RATE_HZ) / RATE_HZ
        soundfile.write(self.folder / "in.wav", 0.5 * np.sin(2 * np.pi * 100 * time_s), RATE_HZ)
        self.simulate("in.wav", "--protocol", "binary", "--drift", 50000)
        self.outcome(self.record("", "--seconds", 1))
        volts = self.signal()[500:, 0]
        truth = 1.65 + 0.825 * np.sin(2 * np.pi * 100 * (500 + np.arange(len(volts))) / 8400)
        np.testing.assert_allclose(volts, truth, atol=0.005)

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
        self.ramp(120)
        self.simulate("in.wav", "--protocol", "binary", "--rate", 4000, "--disconnect", 3)
        shim = dict(os.environ, LD_PRELOAD=str(built("serial_shim", "-shared", "-fPIC")))
        numbers = self.until_it_is_back(self.record("rate = 8000", env=shim))
        self.assertTrue((self.folder / "dtr").exists())
        self.assertAlmostEqual(np.median(np.diff(numbers[:4000])), 1, delta=0.1)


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
        facts = self.outcome(reader)["nodes"]["teensy"]
        self.assertAlmostEqual(facts["rate_hz"], 97, delta=2.5)
        self.assertAlmostEqual(facts["measured_rate_hz"], 97, delta=10)
        self.assertEqual(set(np.diff(self.signal()[:, 0])), {1})

    def obliging_board(self, port, reader, encode):
        """Each sample is the rate it was taken at. The board is reset once the run is under way,
        and stops the run some time after it has been set again."""
        self.wait_until(port.has_reader)
        rate_hz, counter, commands, due = 400, 5000, 0, time.monotonic()
        while reader.poll() is None:
            due += 1 / rate_hz
            time.sleep(max(0, due - time.monotonic()))
            if b"SET SR 0200\n" in port.read():
                rate_hz, commands = 200, commands + 1
            if commands == 1 and counter % 100 == 0 and (self.folder / "out.csv").exists():
                rate_hz, counter, commands = 400, 0, 2
            if commands == 3 and counter == 500:
                reader.send_signal(signal.SIGINT)
            port.write(encode(counter, rate_hz))
            counter += 1

    def test_the_rate_is_set_and_set_again_after_a_reset(self):
        for encode in (lambda n, hz: teensydaq_lines([[hz]], n)[0],
                       lambda n, hz: hello(1, 13, hz) + samples(n, [[hz]], 13)):
            (self.folder / "out.csv").unlink(missing_ok=True)
            port = self.terminal()
            reader = self.record("rate = 200, timeout_s = 60", port=port.path)
            self.obliging_board(port, reader, encode)
            self.assertEqual(self.outcome(reader)["nodes"]["teensy"]["resets"], 1)
            rates = np.round(self.signal()[:, 0] / VOLTS_PER_CODE)
            self.assertEqual(set(rates[np.isfinite(rates)]), {200})
            self.assertEqual(rates[-1], 200)
            self.assertTrue(np.isnan(rates).any())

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
