"""Runs with a monitor, and two ways to watch them: a bare socket, and headless Chromium."""
import http.client
import json
import os
import re
import select
import shutil
import unittest
from urllib.parse import urlencode, urlsplit

from support.boards import PATIENCE_S, LiveTest

try:
    import websocket
    from selenium import webdriver
    from selenium.webdriver.chrome.service import Service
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
        self.graph, self.status, self.times, self.earlier = None, None, [0], None
        self.rows, self.cells, self.layers = {}, {}, {}

    def fetch(self):
        self.socket.send("next")
        for message in json.loads(self.socket.recv()):
            kind, stream = message["type"], message.get("stream")
            if kind == "rows":
                self.rows.setdefault(stream, []).extend(message["rows"])
            elif kind == "cell":
                self.cells.setdefault(stream, {})[tuple(message["cell"][:2])] = message["cell"][2:]
            elif kind == "layers":
                self.layers[stream] = [layer["name"] for layer in message["layers"]]
            else:
                setattr(self, kind, message["times"] if kind == "times" else message)

    def until(self, condition):
        """Fetches until the condition holds, which it must before the run ends."""
        while not (self.status and condition()):
            assert not (self.status and self.status["finished"]), "the run ended first"
            assert max(self.times) < PATIENCE_S, "the condition never came true"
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
    def watch(self, script, *arguments):
        """Runs Lua with --monitor, held until something connects; returns process and address."""
        process = self.launch_script(script, "--monitor", "--set", f"monitor.wait={PATIENCE_S}",
                                     *arguments)
        return process, Address(process)

    def viewer(self, address, **options):
        viewer = Viewer(address, **options)
        self.addCleanup(viewer.close)
        return viewer
