"""The monitor's page in headless Chromium, used as a person would use it."""
import csv
import re
import signal
import subprocess
import time

import numpy as np

from support import plain_build_only, read_table
from support.monitor import PageTest, needs_chromium, set_screen, sung

RATE_HZ = 22050
DESK = f"""local desk = rig:stdin {{ name = %r, format = "s16le", rate = {RATE_HZ},
                                    channels = {{ "voice", %r }} }}
           rig:archive {{ path = "take.entrain", streams = {{ desk }} }}\n"""
VOICE = DESK % ("desk", "egg") + """
    local fona = rig:fonadyn { voice = desk.voice, egg = desk.egg }
    rig:csv { stream = fona, path = "cycles.csv" }\n"""
MARKUP = '<img src=x onerror=alert(1)><b>'


def read_map(path):
    with open(path, newline="") as file:
        return {(row["MIDI"], row["dB"]): row for row in csv.DictReader(file, delimiter=";")}


class SungTest(PageTest):
    """The voice comes through a pipe, so the test says what is sung and when."""

    def start(self, script, *arguments):
        self.open(script, *arguments, stdin=subprocess.PIPE)
        self.sung_s = 0

    def sing(self, midi, level_db, seconds=1.0):
        frames = sung(midi, level_db, seconds, RATE_HZ)
        self.process.stdin.write(frames.tobytes())
        self.process.stdin.flush()
        self.sung_s += len(frames) / RATE_HZ

    def fall_silent(self):
        """Returns once all that was sung has been analysed and drawn."""
        self.sing(57, 0, 2.5)
        viewer = self.viewer(self.address)
        viewer.until(lambda: viewer.times[viewer.stream("cycles")] > self.sung_s - 0.8)
        viewer.catch_up()
        viewer.close()
        count = sum(cell[0] for cell in viewer.cells[viewer.stream("cycles")].values())
        self.wait_for_text(".map output", f" {count:,} cycles")
        self.browser.execute_async_script(
            "setTimeout(requestAnimationFrame, 200, () => requestAnimationFrame(arguments[0]))")

    def sing_until(self, condition, midi=57, level_db=80):
        """Sings on at about the pace of the clock, for what shows only while the voice sounds."""
        self.wait_until(lambda: self.sing(midi, level_db, 0.1) or time.sleep(0.05) or condition())

    def point_at(self, midi, level_db):
        """Walks to a cell of the map with the arrow keys."""
        area = self.find(".map [role=application]")
        area.send_keys(self.keys.ESCAPE, self.keys.ARROW_UP)
        self.wait_for_text(".readout", "Hz")
        hertz, level = re.search(r"\((\d+) Hz\), (\d+) dB", self.text(".readout")).groups()
        across, up = midi - round(69 + 12 * np.log2(int(hertz) / 440)), level_db - int(level)
        area.send_keys(self.keys.ARROW_RIGHT * across, self.keys.ARROW_LEFT * -across,
                       self.keys.ARROW_UP * up, self.keys.ARROW_DOWN * -up, self.keys.NULL)

    def picture(self):
        return self.browser.execute_script(
            "return document.querySelector('.map canvas').toDataURL()")


@needs_chromium
class VoiceMap(SungTest):
    def cells(self):
        return int(self.text(".map output").split()[0] or 0)

    def test_the_map_gains_cells_and_a_reload_restores_it(self):
        self.start(VOICE)
        set_screen(self.browser, 1440, 600)  # with no room to spare, no banner resizes the map
        self.wait_for_text(".map output", "0 cells")
        self.wait_until(lambda: self.coloured_pixels(".map canvas"))  # the legend
        bare = self.coloured_pixels(".map canvas")
        self.sing(57, 80)
        self.wait_until(lambda: self.cells() >= 1)
        few = self.cells()
        for step in range(1, 9):
            self.sing(57 + step, 80 - 2 * step, 0.4)
        self.fall_silent()
        self.assertGreaterEqual(self.cells(), few + 8)
        census, full = self.text(".map output"), self.picture()
        self.assertGreater(self.coloured_pixels(".map canvas"), bare + 300)

        self.browser.refresh()
        self.wait_for_text(".map output", census)
        self.wait_until(lambda: self.picture() == full)

        self.finish()
        cycles = read_table(self.folder / "cycles.csv")
        taken = cycles["accepted"] == 1
        cells = set(zip(np.round(cycles["midi"][taken]), np.round(cycles["spl_db"][taken])))
        mapped = sum(level >= 40 for _, level in cells)
        self.wait_for_text(".map output", f"{mapped} cells")

    def test_cells_are_read_by_keyboard_and_compared_with_an_earlier_map(self):
        self.start(VOICE)
        self.sing(57, 80, 2)
        self.wait_until(lambda: self.cells() >= 1)
        earlier = self.folder / "before_VRP.csv"
        earlier.write_text("MIDI;dB;Total;Crest\n57;80;100000;0,5\n64;70;5;2\n", "utf-16")
        self.find(".map input[type=file]").send_keys(str(earlier))
        self.wait_for_text(".map output", "earlier")
        self.point_at(57, 80)
        self.wait_for_text(".readout", r"A3 \(220 Hz\), 80 dB\nCycles\n\d{3}\n")
        self.assertRegex(self.text(".readout"), r"Crest factor\n1\.4[12]")

        self.choose("Map", "difference")
        self.point_at(57, 80)
        self.wait_for_text(".readout", r"Cycles\n−99\d{3}\nCrest factor\n\+0\.9[012]")
        self.find(".map [role=application]").send_keys(self.keys.ARROW_RIGHT)
        self.wait_for_text(".readout", r"A♯3 \(233 Hz\), 80 dB\nEmpty")

        self.browser.refresh()
        self.wait_for_text(".map output", "in one map only")

    def test_the_saved_map_and_clusters_are_what_the_run_writes(self):
        self.start(VOICE + 'rig:vrp { cells = rig:voice_map { cycles = fona }, path = "end.csv" }')
        for step in range(6):
            self.sing(50 + 3 * step, 70 + 3 * step, 0.7)
        self.fall_silent()
        saved_map = self.download("Save map", "*_VRP.csv")
        shapes = self.download("Save clusters", "*_cEGG.csv")
        self.choose("Clusters", "phonation_centroids")
        types = self.download("Save clusters", "*_cPhon.csv")
        self.finish()
        self.assertGreaterEqual(len(read_map(saved_map)), 6)
        self.assertEqual(read_map(saved_map), read_map(self.folder / "end.csv"))
        self.script(f"""local desk = rig:replay {{ path = "take.entrain" }}
            local fona = rig:fonadyn {{ voice = desk.voice, egg = desk.egg, learn = false,
                clusters_from = [[{shapes}]], phonation_from = [[{types}]] }}
            rig:csv {{ stream = fona, path = "again.csv" }}; rig:run()""")
        first, again = (read_table(self.folder / name) for name in ["cycles.csv", "again.csv"])
        last = np.flatnonzero(first["accepted"] == 1)[-30]
        for column in ["cluster", "phonation"]:
            self.assertEqual(again[column][last], first[column][last])

    def test_learning_is_frozen_and_reset(self):
        self.start(VOICE + 'rig:csv { stream = fona.centroids, path = "centroids.csv" }')

        def counts():
            return self.find(".clusters canvas").get_attribute("aria-label")

        self.sing_until(lambda: "1: 0 cycles" not in counts() and "cycles" in counts())
        self.fall_silent()
        self.click("Reset", times=2)
        self.wait_for_text(".events", "fonadyn reset shape")
        self.wait_until(lambda: self.sing(57, 0, 0.05) or counts().count(": 0 cycles") == 5)
        self.sing(60, 85, 2)
        self.wait_until(lambda: counts().count(": 0 cycles") < 5)
        self.fall_silent()
        self.find(".clusters .check input").send_keys(self.keys.SPACE)
        self.wait_for_text(".events", "fonadyn.learn=false")
        for midi in [48, 72]:
            self.sing(midi, 90, 1)
        self.browser.refresh()
        self.wait_for_text(".events", "fonadyn.learn=false")
        self.wait_until(lambda: not self.find(".clusters .check input").is_selected())
        self.finish()

        markers = self.archived_markers()
        self.assertEqual(markers["text"], ["fonadyn reset shape", "fonadyn.learn=false"])
        centroids = read_table(self.folder / "centroids.csv")
        frozen = centroids["time_s"] > centroids["time_s"][-1] - 1.8
        values = centroids["value_1"][frozen].reshape(-1, 5)
        self.assertGreater(len(values), 1)
        self.assertTrue(np.all(values == values[0]), values)


@needs_chromium
class Conduct(SungTest):
    def test_takes_and_markers_by_keyboard_alone_reach_the_archive(self):
        self.start(DESK % ("desk", "egg"))
        self.sing(57, 80)
        self.wait_for_text("#clock", "0:0[1-9]")
        tab, enter = self.keys.TAB, self.keys.ENTER
        self.type(tab, tab, tab, enter)
        self.wait_for_text("#take", "Stop take 1")
        self.browser.refresh()
        self.wait_for_text("#take", "Stop take 1")
        self.type(tab, "coughed", enter)
        self.wait_for_text(".events", "coughed")
        self.type(tab, tab, enter)
        self.wait_for_text("#take", "Start take")
        self.finish()
        markers = self.archived_markers()
        self.assertEqual(markers["kind"], ["take_start", "mark", "take_stop"])
        self.assertEqual(markers["text"], ["1", "coughed", "1"])
        self.assertFalse(self.find("#take").is_enabled())

    def test_without_an_archive_no_take_can_be_started(self):
        self.start((DESK % ("desk", "egg")).split("rig:archive")[0])
        self.wait_for_text("#states", "No archive")
        self.assertFalse(self.find("#take").is_enabled())

    def test_the_protocol_prompts_and_is_answered(self):
        self.start(DESK % ("desk", "egg") + """
            rig:run(function(lab)
                lab:prompt("Breathe in"); lab:wait_key()
                lab:prompt("Was that easy?"); lab:mark(lab:wait_key { keys = { "y", "n" } })
                lab:prompt("Thank you"); lab:wait(1000)
            end); do return end""")
        self.sing_until(lambda: "Continue" in self.text(".prompt"))
        self.assertIn("Breathe in", self.text(".prompt"))
        self.click("Continue")
        self.sing_until(lambda: "\ny\nn" in self.text(".prompt"))
        self.browser.get(self.find(".prompt a").get_attribute("href"))
        self.wait_for_text(".stage", "Was that easy")
        self.type("x", "n")
        self.sing_until(lambda: "Thank you" in self.text(".stage"))
        self.assertIn("Markern", self.find(".events").get_attribute("textContent"))

    def test_names_prompts_and_markers_stay_text(self):
        self.start(DESK % ("<i>desk", MARKUP) + f"""
            rig:run(function(lab) lab:prompt [[{MARKUP}]]; lab:wait(1000) end); do return end""")
        self.sing_until(lambda: MARKUP in self.text(".prompt"))
        self.find("#marker").send_keys(f"said {MARKUP}", self.keys.ENTER)
        self.wait_until(lambda: f"said {MARKUP}" in self.text(".events"))
        self.assertIn(MARKUP, self.find(".scopes").get_attribute("textContent"))
        self.assertIn("<i>desk", self.text("#states"))
        self.assertFalse(self.browser.find_elements("css selector", "main img, i, dialog img"))

    def test_an_address_without_its_token_shows_nothing(self):
        self.start(DESK % ("desk", "egg"))
        self.browser.get(self.address.origin)
        self.wait_for_text("main", "Open the whole address")
        self.assertEqual(self.browser.find_elements("css selector", ".card"), [])
        self.assertIn("403", self.console_errors()[0])


@needs_chromium
@plain_build_only
class Devices(SungTest):
    def test_clipping_silence_and_a_lost_program_are_announced(self):
        self.start(DESK % ("desk", "egg"))
        self.sing_until(lambda: self.matches(".scopes", "−37 dBFS") and not self.text("#alerts"))
        self.sing_until(lambda: "voice clipping" in self.text("#states"), level_db=125)
        self.wait_for_text("#alerts", "desk is sending nothing")
        self.assertIn("desk is sending nothing", self.browser.title)
        self.sing_until(lambda: not self.text("#alerts"))
        self.process.send_signal(signal.SIGSTOP)
        self.wait_for_text("#alerts", "entrain does not answer")
        self.process.send_signal(signal.SIGCONT)
        self.sing_until(lambda: not self.text("#alerts"))

    def test_sync_shows_the_rig_s_own_offset_and_the_map_its_sensor(self):
        self.open("""local lab = rig:rig { offset_s = 0.75, dropout_s = 0 }
            local worn = rig:sync { name = "worn", reference = lab.desk.voice, device = lab.belt }
            local fona = rig:fonadyn { voice = lab.desk.voice, egg = lab.desk.egg }
            rig:join { records = fona, signals = { worn.aligned.breath } }""")
        self.wait_for_text("#states", "searching")
        self.wait_for_text(".sync", r"locked\nOffset\n\+0\.(750|749)\d s")
        self.assertNotIn("own clock", self.text(".scopes"))
        self.choose("Layer", "belt.breath")
        self.wait_until(lambda: self.find(".map [role=application]").send_keys(
            self.keys.ESCAPE, self.keys.ARROW_UP) or "belt.breath" in self.text(".readout"))
        saved = read_map(self.download("Save map", "*_VRP.csv"))
        self.assertTrue(any(row["belt.breath"] not in ("", "nil") for row in saved.values()))
        for width, height, dark in [(820, 1180, True), (390, 800, False)]:
            set_screen(self.browser, width, height, dark)
            self.wait_until(lambda: self.browser.execute_script(
                "const page = document.documentElement;"
                "return page.scrollWidth <= arguments[0] && page.dataset.theme === arguments[1]",
                width, "dark" if dark else "light"))

    def test_a_lost_lock_is_an_alarm(self):
        self.start(DESK % ("desk", "egg"))
        found = self.browser.execute_async_script("""
            const [histories, done] = arguments;
            import("/health.js").then(({ lockFinding }) => done(histories.map((rows) => {
                const health = { annotations: { device: "belt" } };
                const { level, advice } = lockFinding({ rows, health, column: () => 1 });
                return [level, Boolean(advice)];
            })));""", [[], [[30, "searching"]], [[5, "locked"]], [[5, "locked"], [8, "coasting"]],
                       [[5, "locked"], [30, "coasting"]], [[5, "locked"], [6, "searching"]]])
        self.assertEqual(found, [["caution", False], ["caution", True], ["good", False],
                                 ["caution", False], ["caution", True], ["alarm", True]])


@needs_chromium
@plain_build_only
class Pitch(SungTest):
    def test_the_tuner_and_the_plots_follow_the_voice(self):
        self.start(DESK % ("desk", "egg") + """rig:pitch { signal = desk.voice, maps = true }
                                               rig:midi { voice = desk.voice }""")
        self.sing_until(lambda: self.matches(".tuner", r"A3\n\+(19|20|21) cents"), midi=57.2)
        self.sing_until(lambda: self.matches(".tuner", r"E4\n−(29|30|31) cents"), midi=63.7)
        for panel in ["Pitch", "Wavelets", "Piano roll"]:
            self.sing_until(lambda: self.coloured_pixels(f"[aria-label='{panel}'] canvas") > 30)
        for name in ["phase", "frequency", "delay"]:
            self.choose("Wavelet map", name)
            self.sing_until(lambda: self.coloured_pixels(".wavelets canvas") > 3000)

    def test_the_gate_and_a_lab_s_own_table_get_their_panels(self):
        self.start(DESK % ("desk", "egg") + """
            rig:midi { voice = desk.voice, gate = rig:classify { voice = desk.voice } }
            entrain.define {
                name = "square",
                inputs = { { name = "rows" } },
                prepare = function(self)
                    self.out = self:output("squares", { columns = { "time_s", "square" } })
                end,
                on_row = function(self, row) self.out:write { square = row.time_s ^ 2 } end,
            }
            rig:square { rows = rig:pitch { signal = desk.voice, method = "mpm" } }""")
        self.wait_for_text(".roll", "No voice")
        self.sing_until(lambda: "gate open" in self.text(".roll"))
        self.sing_until(lambda: self.coloured_pixels("[aria-label=square] canvas") > 30)
