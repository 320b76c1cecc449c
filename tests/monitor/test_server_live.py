"""The monitor as its page sees it: who is let in, what the controls do, and what a browser that
does not keep up can cost."""
import json
import re
import signal
import socket
import subprocess
import time
from pathlib import Path

import numpy as np
import soundfile

from support import plain_build_only
from support.monitor import Address, MonitorTest, needs_socket, websocket

RATE_HZ = 8000
PIPED = f"""local desk = rig:stdin {{ name = "desk", format = "s16le", rate = {RATE_HZ},
                                     channels = %d }}
            rig:archive {{ path = "take.entrain", streams = {{ desk }} }}"""


def noise(seconds, channels=1):
    shape = (int(seconds * RATE_HZ), channels)
    return np.random.default_rng(1).integers(-9000, 9000, shape, dtype="<i2")


class PipeTest(MonitorTest):
    """The sound comes through a pipe, so the test says how far the run has come."""

    def start(self, *arguments, channels=1):
        self.process, self.address = self.watch(PIPED % channels, *arguments,
                                                stdin=subprocess.PIPE)
        self.sent_s = 0

    def send(self, codes, viewer):
        self.process.stdin.write(codes.tobytes())
        self.process.stdin.flush()
        self.sent_s += len(codes) / RATE_HZ
        viewer.until(lambda: viewer.times[0] > self.sent_s - 0.2)


@needs_socket
class Admission(PipeTest):
    def test_data_and_controls_need_token_host_and_origin(self):
        self.start()
        address = self.address
        wrong = address.token[:-1] + ("1" if address.token[-1] == "0" else "0")
        renamed = f"lab.example:{address.port}"
        cases = [{"token": ""}, {"token": wrong}, {"origin": "http://lab.example"},
                 {"origin": f"http://127.0.0.1:{address.port + 1}"},
                 {"host": renamed, "origin": f"http://{renamed}"}]
        for case in cases:
            with self.subTest(case):
                with self.assertRaises(websocket.WebSocketBadStatusException) as refusal:
                    self.viewer(address, **case)
                self.assertEqual(refusal.exception.status_code, 403)
                headers = {key if key == "token" else key.title(): case[key] for key in case}
                self.assertEqual(address.do("mark", body="refused", **headers)[0], 403)
        self.assertEqual(address.do("mark", body="refused", Origin=None)[0], 403)
        self.assertEqual(address.request("GET", f"/do/mark?token={address.token}")[0], 404)
        self.assertEqual(address.request("GET", "/", Host=renamed)[0], 403)

        self.send(noise(1), self.viewer(address))
        self.assertEqual(address.do("mark", body="admitted"), (200, ""))
        self.outcome(self.process)
        self.assertEqual(self.archived_markers()["text"], ["admitted"])

    def test_only_the_page_is_served(self):
        self.start()
        status, body, headers = self.address.request("GET", "/")
        self.assertEqual(status, 200)
        self.assertNotIn(self.address.token.encode(), body)
        self.assertIn("default-src 'self'", headers["Content-Security-Policy"])
        for path in ["/lab.lua", "/take.entrain", "/../server.c"]:
            self.assertEqual(self.address.request("GET", path)[0], 404, path)

    def listening_address(self):
        table = Path("/proc/net/tcp").read_text()
        found, = re.findall(rf"(\w{{8}}):{self.address.port:04X} 0+:0000 0A", table)
        return socket.inet_ntoa(int(found, 16).to_bytes(4, "little"))

    def test_it_listens_on_loopback_unless_told_otherwise(self):
        self.start()
        self.assertEqual((self.address.host, self.listening_address()), ("127.0.0.1",) * 2)
        self.process.kill()
        self.start("--set", "monitor.listen=127.0.0.2")
        self.assertEqual((self.address.host, self.listening_address()), ("127.0.0.2",) * 2)
        self.assertEqual(self.address.do("hello")[0], 200)

    def test_the_token_is_new_shown_under_quiet_and_kept_nowhere(self):
        tokens = set()
        for _ in range(2):
            self.start("--quiet")
            self.send(noise(1), self.viewer(self.address))
            summary = self.outcome(self.process)
            tokens.add(self.address.token)
            self.assertRegex(self.address.token, "^[0-9a-f]{32}$")
            self.assertNotIn(self.address.token, json.dumps(summary))
        self.assertEqual(len(tokens), 2)

    def test_a_taken_port_or_a_wrong_address_is_refused_before_the_take(self):
        script = PIPED % 1 + "; rig:run()"
        with socket.create_server(("127.0.0.1", 0)) as taken:
            setting = f"monitor.port={taken.getsockname()[1]}"
            done = self.script(script, "--monitor", "--set", setting, status=1)
        self.assertIn("the port is taken", done.stderr)
        done = self.script(script, "--monitor", "--set", "monitor.listen=tablet", status=2)
        self.assertIn("IPv4", done.stderr)
        self.assertFalse((self.folder / "take.entrain").exists())

    def test_ctrl_c_ends_the_wait_for_a_page(self):
        process = self.launch_script('rig:csv { stream = rig:rig {}, path = "out.csv" }',
                                     "--monitor", "--set", "monitor.wait_s=3600")
        Address(process)
        process.send_signal(signal.SIGINT)
        self.outcome(process)


@needs_socket
class Controls(PipeTest):
    def test_takes_and_markers_reach_the_archive_on_the_sound_s_clock(self):
        self.start()
        viewer = self.viewer(self.address)
        steps = [("take_stop", "", None), ("take_start", "", "1"), ("mark", 'é, "ü" <b>', "1"),
                 ("take_start", "loud", "loud"), ("take_stop", "", None), ("take_start", "", "3")]
        counts = [0, 1, 2, 4, 5, 6]
        for (action, text, take), count in zip(steps, counts):
            self.send(noise(100), viewer)
            self.assertEqual(self.address.do(action, body=text)[0], 200)
            own = viewer.stream("markers")
            viewer.until(lambda: len(viewer.rows.get(own, [])) == count
                         and viewer.status["take"] == take)
        self.outcome(self.process)
        markers = self.archived_markers()
        self.assertEqual(list(zip(markers["kind"], markers["text"])), [
            ("take_start", "1"), ("mark", 'é, "ü" <b>'), ("take_stop", "1"), ("take_start", "loud"),
            ("take_stop", "loud"), ("take_start", "3"), ("take_stop", "3")])
        # A silent pipe counts as a stalled device, whose time the wall clock fills in.
        late_s = markers["time_s"] - [200, 300, 400, 400, 500, 600, 600]
        self.assertTrue(np.all((late_s > -0.2) & (late_s < 50)), late_s)

    def test_other_requests_are_refused_in_words(self):
        self.start()
        for action, target, body, words in [
                ("path", "archive", "other.entrain", "cannot ask archive"),
                ("note_change", "monitor", "x", "cannot ask monitor"),
                ("mark", "nobody", "", "nobody"),
                ("mark", "monitor", "x" * 5000, "too long"),
                ("save", "map.csv", "", "only a map or clusters"),
                ("save", "0", "", "only a map or clusters"),
                ("compare", "notes.csv", "a,b\n1,2\n", "notes.csv"),
                ("compare", "long.csv", "x" * (2**24 + 1), "at most 16 MB"),
                ("compare", "empty.csv", "", "empty.csv"),
                ("compare", "a_D_VRP.csv", "MIDI;dB;Total\n60;70;-3\n", "itself a difference")]:
            status, answer = self.address.do(action, target, body)
            self.assertEqual(status, 422, answer)
            self.assertIn(words, answer)
            self.assertNotIn("/dev/fd", answer)


@needs_socket
class Recordings(MonitorTest):
    def test_an_archive_plays_at_the_pace_of_the_clock_with_its_losses(self):
        lines = [f"{n / 100},{n % 7}" for n in range(200) if not 50 <= n < 130]
        (self.folder / "belt.csv").write_text("\n".join(["time_s,breath", *lines]))
        self.script("""rig:archive { path = "take.entrain",
                                     streams = { rig:table { path = "belt.csv", rate = 100 } } }
                       rig:run()""")
        process, address = self.watch('rig:replay { path = "take.entrain" }')
        began_s = time.monotonic()
        viewer = self.viewer(address)
        viewer.until_end()
        self.assertGreater(time.monotonic() - began_s, 1.5)
        self.outcome(process)
        self.assertEqual([row[1] for row in viewer.rows[0]],
                         [None if 50 <= n < 130 else n % 7 for n in range(200)])
        health = viewer.status["streams"][0]
        self.assertEqual((health["gaps"], round(health["lost_s"], 3)), (1, 0.8))


@needs_socket
class SlowBrowsers(PipeTest):
    def memory_kb(self):
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.search(r"RssAnon:\s+(\d+)", status)[1])

    def hinder(self):
        """A page that never asks, one that asks and never reads, and one that vanishes."""
        _, deaf, gone = (self.viewer(self.address) for _ in range(3))
        for _ in range(2000):
            deaf.socket.send("next")
        gone.socket.send("next")
        gone.close()

    def test_they_cost_no_sample(self):
        self.start(channels=4)
        self.hinder()
        viewer, codes = self.viewer(self.address), noise(10, 4)
        for _ in range(12):
            self.send(codes, viewer)
        self.outcome(self.process)
        self.script("""rig:wav { stream = rig:replay { path = "take.entrain" }, path = "back.wav" }
                       rig:run()""")
        back, _ = soundfile.read(self.folder / "back.wav", dtype="int16")
        np.testing.assert_array_equal(back, np.tile(codes, (12, 1)))
        lows = np.array(viewer.rows[0])[:1000, 1]
        np.testing.assert_allclose(lows, codes[:, 0].reshape(-1, 80).min(axis=1) / 32768, atol=1e-5)

    @plain_build_only
    def test_they_cost_no_growing_memory(self):
        self.process, self.address = self.watch((PIPED % 4).split("rig:archive")[0],
                                                stdin=subprocess.PIPE)
        self.sent_s = 0
        self.hinder()
        viewer, codes, used_kb = self.viewer(self.address), noise(10, 4), []
        for _ in range(400):
            self.send(codes, viewer)
            viewer.rows.clear()
            used_kb.append(self.memory_kb())
        # The last three quarters were 25 MB of messages for each page.
        self.assertLess(used_kb[-1] - used_kb[100], 5000)

    def test_closed_pages_make_room_for_new_ones(self):
        self.start()
        pages = []
        with self.assertRaises(websocket.WebSocketBadStatusException):
            while len(pages) < 20:
                pages.append(self.viewer(self.address))
                pages[-1].fetch()
        self.assertEqual(len(pages), 12)
        self.assertEqual(self.address.do("mark")[0], 200)
        pages.pop().close()

        def admitted():
            try:
                return self.viewer(self.address)
            except websocket.WebSocketBadStatusException:
                return None
        self.wait_until(admitted)
