"""The three serial protocols, from files of captured bytes, where time plays no part."""
import numpy as np

from support import read_table
from support.boards import VOLTS_PER_CODE, LiveTest, hello, packet, samples, teensydaq_lines

CODES = np.random.default_rng(1).integers(0, 6000, (1000, 5))


def with_gaps(values, *spans):
    values = np.array(values, float)
    for span in spans:
        values[span] = np.nan
    return values


class Protocols(LiveTest):
    def read(self, data, options="", status=0):
        (self.folder / "bytes").write_bytes(b"".join(data))
        return self.outcome(self.launch_script(
            'rig:csv { path = "out.csv", stream = rig:teensy { port = "bytes", %s } }' % options),
            status)

    def assert_signal(self, expected):
        np.testing.assert_allclose(self.signal(), expected, rtol=1e-5, atol=1e-6)

    def test_teensydaq_in_volts_with_exact_gaps(self):
        lines = teensydaq_lines(CODES, first=2**32 - 500)
        del lines[700:823], lines[100]
        summary = self.read([b"F 7A3 1FFF\r\n"] + lines)
        self.assert_signal(with_gaps(CODES * VOLTS_PER_CODE, 100, slice(700, 823)))
        facts = summary["nodes"]["teensy"]
        self.assertEqual([facts[key] for key in ("protocol", "rate_hz", "lost_frames", "gaps")],
                         ["teensydaq", 8000, 124, 2])
        self.assertIn("124 of 1000 frames", summary["stderr"])

    def test_stale_lines_at_the_start_are_left_out(self):
        self.read(teensydaq_lines(CODES[:40], first=77) + teensydaq_lines(CODES, first=900000))
        self.assert_signal(CODES * VOLTS_PER_CODE)

    def test_spoilt_lines_become_gaps_and_never_values(self):
        lines = teensydaq_lines(CODES, first=0x1000)
        lines[200] = b"T10C8 1 2 3\r\n"
        lines[300] = b"T112C 1 2 3 4 5 6\r\n"
        lines[400] = b"T1190 1 2 FFFF 4 5\r\n"
        lines[500] = b"T11F4 1 2 \x003 4 5\r\n"
        lines[600] = b"T158 1 2 3 4 5\r\n"
        lines[700] = lines[700][:9]
        lines[800] = b"\xff\xfe" * 900 + lines[800]
        self.assertEqual(self.read(lines)["nodes"]["teensy"]["resets"], 0)
        self.assert_signal(with_gaps(CODES * VOLTS_PER_CODE, slice(200, 701, 100)))

    def test_packets_with_noise_between_and_within_them(self):
        codes = CODES[:, :3] * 10
        packets = [samples(n, codes[n:n + 10], 16) for n in range(0, 1000, 10)]
        packets[20] = packets[20][:30] + bytes([packets[20][30] ^ 4]) + packets[20][31:]
        packets[40] = packets[40][:-7]
        packets[60] = b"\xe7\xa5S\xf0 and more" + packet(b"?", b"a later kind") + packets[60]
        packets.insert(3, hello(3, 16, 2000, full_scale_mv=5000))
        facts = self.read(packets)["nodes"]["teensy"]
        self.assertEqual((facts["protocol"], facts["rate_hz"]), ("binary", 2000))
        self.assert_signal(with_gaps(codes * 5 / 65536, slice(200, 210), slice(400, 410)))

    def test_numbers_as_sketches_print_them(self):
        values = (CODES[:50, :2] - 3000) / 4
        for form in ("%g,%g\r\n", "%g %g\n", "%g\t%g\t\r\n", "%.2f, %.2f\r\n", " %e;%e\n"):
            with self.subTest(form):
                lines = [(form % tuple(frame)).encode() for frame in values]
                self.read([b"MPU6050 ready, 2 axes\r\n", b"x,y\r\n"] + lines, "rate = 100")
                self.assert_signal(values)

    def test_labels_name_the_channels(self):
        self.read([b"breath:%d, force: %d\r\n" % (n, -n) for n in range(20)], "rate = 100")
        table = read_table(self.folder / "out.csv")
        self.assertEqual((table["breath"][7], table["force"][7]), (7, -7))

    def test_a_spoilt_label_is_a_gap_and_a_message_with_labels_is_not(self):
        lines = [b"a:%d b:%d\r\n" % (n, n) for n in range(30)]
        lines[10:13] = b"q:10 b:10\r\n", b"b:11 a:11\r\n", b"b:12\r\n"
        lines[20] = b"temp:21 humidity:40\r\n" + lines[20]
        self.read(lines, "rate = 100")
        self.assert_signal(with_gaps([[n, n] for n in range(30)], slice(10, 13)))

    def test_a_bad_number_is_a_gap_and_a_message_is_not(self):
        lines = [b"%d,%d\r\n" % (n, n) for n in range(30)]
        lines[10:14] = b"nan,3\r\n", b"ovf,ovf\r\n", b"12\r\n", b"1\xe93,13\r\n"
        lines[20] = b"battery at 3.7 V\r\ntemp: 21\r\n\r\n" + lines[20]
        self.read(lines, "rate = 100")
        self.assert_signal(with_gaps([[n, n] for n in range(30)], slice(10, 14)))

    def test_a_line_past_the_limit_is_a_gap(self):
        lines = [b"%d,%d\r\n" % (n, n) for n in range(30)]
        lines[10] = b"0" * 1030 + lines[10]
        self.read(lines, "rate = 100")
        self.assert_signal(with_gaps([[n, n] for n in range(30)], slice(10, 11)))

    def test_choosing_and_scaling_channels(self):
        self.read(teensydaq_lines(CODES), 'inputs = 3, channels = { "mic", "breath" }, '
                  'scale = { 1, -2.5 }, offset = { 0, 4 }, units = { "V", "kPa" }')
        self.assert_signal(CODES[:, 2:4] * VOLTS_PER_CODE * [1, -2.5] + [0, 4])
        self.read(teensydaq_lines(CODES), "inputs = { 5, 1 }")
        self.assert_signal(CODES[:, [4, 0]] * VOLTS_PER_CODE)

    def test_a_saturating_sensor_warns_and_a_switch_does_not(self):
        codes = np.column_stack([np.minimum(np.arange(7700, 8700), 8191),
                                 np.arange(1000) // 100 % 2 * 8191])
        warnings = self.read(teensydaq_lines(codes), 'channels = { "belt", "key" }')["warnings"]
        self.assertEqual(len(warnings), 1)
        self.assertIn("belt clips", warnings[0])

    def test_refusals(self):
        lines = teensydaq_lines(CODES)
        for data, options, status, words in [
            (lines, "channels = 6", 2, "has 5 inputs, but input 6"),
            (lines, "scale = { 1, 2 }", 2, "2 values for 5 channels"),
            (lines, "scale = 0", 2, "would erase"),
            (lines, 'channels = { "a", "a" }', 2, "two channels"),
            (lines, 'protocol = "binary"', 1, "no run of samples"),
            ([b"1,2\n"] * 50, "", 1, "give its rate"),
            ([b"x:1\ny:2\n"] * 50, "rate = 10", 1, "one line of numbers for each sample"),
            ([np.random.default_rng(2).bytes(200000)], "", 1, "no run of samples"),
        ]:
            with self.subTest(words):
                self.assertIn(words, self.read(data, options, status)["stderr"])

    def test_check_opens_no_device(self):
        (self.folder / "lab.lua").write_text("""
            local rig = require("entrain").graph()
            local belt = rig:teensy { port = "absent", channels = { "mic", "breath" } }
            local desk = rig:audio { device = "absent", channels = { "voice", "egg" } }
            rig:audio_out { stream = belt.mic, device = "absent" }
            rig:osc_out { stream = desk.egg, port = 9 }
            rig:csv { stream = rig:stdin {}, path = "out.csv" }
            rig:run()""")
        self.entrain("check", "lab.lua")
