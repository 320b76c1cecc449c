"""Runs with a monitor, and two ways to watch them: a bare socket, and headless Chromium."""
import http.client
import json
import os
import re
import select
import shutil
import time
import unittest
from urllib.parse import urlencode, urlsplit

import numpy as np

from support import read_table
from support.boards import PATIENCE_S, LiveTest

try:
    import websocket
    from selenium import webdriver
    from selenium.webdriver.chrome.service import Service
    from selenium.webdriver.common.keys import Keys
    from selenium.webdriver.support.select import Select
except ImportError:
    websocket = webdriver = None

needs_socket = unittest.skipUnless(websocket, "python3-websocket or python3-selenium is absent")
needs_chromium = unittest.skipUnless(
    webdriver and shutil.which("chromium") and shutil.which("chromedriver"),
    "chromium, chromium-driver or python3-selenium is absent")

# Keep the browser from calling its maker's servers.
CHROMIUM_FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
                  "--disable-background-networking", "--disable-component-update",
                  "--disable-sync", "--disable-dev-shm-usage"]


def sung(midi, level_db, seconds, rate_hz):
    """Whole cycles of a sine at a level in dB SPL, and a half-wave EGG, as 16-bit frames."""
    hertz = 440 * 2 ** ((midi - 69) / 12)
    frames = round(round(seconds * hertz) * rate_hz / hertz)
    wave = np.sin(2 * np.pi * hertz * np.arange(frames) / rate_hz) * (level_db > 0)
    both = np.column_stack([2 ** 0.5 * 10 ** (level_db / 20 - 6) * wave, np.maximum(wave, 0) / 3])
    return np.round(np.clip(both, -1, 1) * 32767).astype("<i2")


def open_chromium(width=1440, height=900, dark=False):
    """A WebDriver with a page of exactly this size. The caller quits it."""
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in CHROMIUM_FLAGS + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    browser = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
    browser.set_script_timeout(PATIENCE_S)
    set_screen(browser, width, height, dark)
    return browser


def set_screen(browser, width, height, dark=False):
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
        "width": width, "height": height, "deviceScaleFactor": 1, "mobile": False})
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {
        "features": [{"name": "prefers-color-scheme", "value": "dark" if dark else "light"}]})


class Address:
    """Where a running program has said that it can be watched."""

    def __init__(self, process):
        self.said = b""
        while not (found := re.search(rb"(http://\S+)\n", self.said)):
            ready = select.select([process.stderr], [], [], PATIENCE_S)[0]
            more = os.read(process.stderr.fileno(), 4096) if ready else b""
            if not more:
                raise AssertionError(f"no address was printed: {self.said.decode()}")
            self.said += more
        self.url = found[1].decode()
        parts = urlsplit(self.url)
        self.host, self.port, self.token = parts.hostname, parts.port, parts.fragment
        self.origin = f"http://{parts.netloc}"

    def request(self, method, path, body=None, **headers):
        """Returns the status, the body and the headers. A header given as None is left out."""
        headers = {"Origin": self.origin, **headers}
        link = http.client.HTTPConnection(self.host, self.port, timeout=PATIENCE_S)
        try:
            link.request(method, path, body, {key: text for key, text in headers.items() if text})
            response = link.getresponse()
            return response.status, response.read(), response.headers
        finally:
            link.close()

    def do(self, action, target="monitor", body="", token=None, **headers):
        """Asks for a control as the page does, and returns the status and the answer."""
        query = urlencode({"token": self.token if token is None else token, "target": target})
        data = body if isinstance(body, bytes) else body.encode()
        status, answer, _ = self.request("POST", f"/do/{action}?{query}", data, **headers)
        return status, answer.decode()


class Viewer:
    """Follows a run over the socket, and keeps what a page would."""

    def __init__(self, address, token=None, **headers):
        query = urlencode({"token": address.token if token is None else token})
        self.socket = websocket.create_connection(
            f"ws://{address.host}:{address.port}/socket?{query}", timeout=PATIENCE_S,
            skip_utf8_validation=True, http_no_proxy=["*"], **{"origin": address.origin, **headers})
        self.graph, self.status, self.times, self.earlier = None, None, [], None
        self.rows, self.cells, self.layers = {}, {}, {}

    def fetch(self):
        """Takes one batch, and returns its size."""
        self.socket.send("next")
        batch = self.socket.recv()
        for message in json.loads(batch):
            kind, stream = message["type"], message.get("stream")
            if kind == "rows":
                self.rows.setdefault(stream, []).extend(message["rows"])
            elif kind == "cell":
                self.cells.setdefault(stream, {})[tuple(message["cell"][:2])] = message["cell"][2:]
            elif kind == "layers":
                self.layers[stream] = [layer["name"] for layer in message["layers"]]
            else:
                setattr(self, kind, message["times"] if kind == "times" else message)
        return len(batch)

    def catch_up(self):
        """The times run ahead of the rows for as long as the batches are full."""
        while self.fetch() > 100_000:
            pass

    def until(self, condition):
        """Fetches until the condition holds, which it must before the run ends."""
        deadline = time.monotonic() + PATIENCE_S
        while not (self.status and self.times and condition()):
            assert not (self.status and self.status["finished"]), "the run ended first"
            assert time.monotonic() < deadline, "the condition never came true"
            self.fetch()

    def until_end(self):
        self.until(lambda: self.status["finished"])
        self.close()

    def stream(self, role):
        """The number of the first stream with this role."""
        return [stream["role"] for stream in self.graph["streams"]].index(role)

    def close(self):
        self.socket.shutdown()


class MonitorTest(LiveTest):
    def watch(self, script, *arguments, **options):
        """Runs Lua with --monitor, held until something connects; returns process and address."""
        process = self.launch_script(script, "--monitor", "--set", f"monitor.wait_s={PATIENCE_S}",
                                     *arguments, **options)
        return process, Address(process)

    def viewer(self, address, **options):
        viewer = Viewer(address, **options)
        self.addCleanup(viewer.close)
        return viewer

    def archived_markers(self, archive="take.entrain"):
        """The monitor's markers, read back from the archive."""
        self.script(f"""local back = rig:replay {{ path = "{archive}", streams = {{ "monitor" }} }}
                        rig:csv {{ stream = back, path = "markers.csv" }}; rig:run()""", "--force")
        return read_table(self.folder / "markers.csv")


class PageTest(MonitorTest):
    """Each test has the browser to itself, and fails if its console shows an error."""

    @classmethod
    def setUpClass(cls):
        cls.browser, cls.keys = open_chromium(), Keys
        cls.addClassCleanup(cls.browser.quit)

    def open(self, script, *arguments, **options):
        self.process, self.address = self.watch(script, *arguments, **options)
        self.addCleanup(self.leave)
        set_screen(self.browser, 1440, 1000)
        self.browser.execute_cdp_cmd("Browser.setDownloadBehavior", {
            "behavior": "allow", "downloadPath": str(self.folder / "downloads")})
        self.browser.get(self.address.url)
        self.wait_for_text("#states", ".")

    def leave(self):
        self.browser.get("about:blank")
        self.assertEqual(self.console_errors(), [])

    def finish(self):
        """Ends a run that reads a pipe."""
        self.outcome(self.process)
        self.wait_for_text("#states", "The run has ended")

    def console_errors(self):
        return [line["message"] for line in self.browser.get_log("browser")
                if line["level"] == "SEVERE"]

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def text(self, selector):
        """What the element shows, or "" if it is absent or hidden."""
        shown = self.browser.execute_script("""const found = document.querySelector(arguments[0]);
            return found?.checkVisibility() ? found.innerText : "";""", selector)
        return re.sub(r"\n+", "\n", shown)

    def matches(self, selector, pattern):
        return re.search(pattern, self.text(selector))

    def wait_for_text(self, selector, pattern):
        deadline = time.monotonic() + PATIENCE_S
        while not self.matches(selector, pattern) and time.monotonic() < deadline:
            time.sleep(0.05)
        if time.monotonic() >= deadline:
            self.assertRegex(self.text(selector), pattern)

    def type(self, *keys):
        webdriver.ActionChains(self.browser).send_keys(*keys).perform()

    def click(self, name, times=1):
        button = self.browser.find_element(
            "xpath", f"//main//button[normalize-space() = '{name}' or @aria-label = '{name}']")
        self.wait_until(button.is_enabled)
        button.send_keys(Keys.ENTER * times)

    def choose(self, label, value):
        Select(self.find(f"select[aria-label='{label}']")).select_by_value(value)

    def download(self, name, pattern):
        """Presses a button, and returns the path of the file that it saves."""
        self.click(name)
        folder = self.folder / "downloads"
        self.wait_until(lambda: any(path.stat().st_size for path in folder.glob(pattern)))
        return next(folder.glob(pattern))

    def coloured_pixels(self, selector):
        """How many of a canvas's pixels are not grey, as its axes are."""
        return self.browser.execute_script("""
            const canvas = document.querySelector(arguments[0]);
            canvas.scrollIntoView({ block: "nearest" });
            const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
            copy.drawImage(canvas, 0, 0);
            const { data } = copy.getImageData(0, 0, canvas.width, canvas.height);
            let count = 0;
            for (let i = 0; i < data.length; i += 4) {
                const rgb = data.subarray(i, i + 3);
                count += data[i + 3] > 80 && Math.max(...rgb) - Math.min(...rgb) > 35;
            }
            return count;""", selector)
