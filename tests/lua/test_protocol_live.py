"""Protocols run on stream time: alike on files, live and on a replay."""
import json

import numpy as np
import soundfile
from support import ProgramTest, read_table
from support.lua_nodes import RAMP

OPENING = RAMP + """local ramp = rig:ramp { seconds = 3 }
    local protocol = rig:protocol { columns = { "trial", "word" }, text_columns = { "word" } }
    rig:csv { stream = protocol.markers, path = "markers.csv" }
    rig:csv { stream = protocol.results, path = "results.csv" }; """.replace("\n", " ")


class Protocols(ProgramTest):
    def protocol(self, steps, *arguments, before="", **options):
        done = self.script(f"{OPENING}{before} rig:run(function(lab)\n{steps}\nend)", "--force",
                           *arguments, **options)
        self.stderr = done.stderr
        return done

    def markers(self, *kinds):
        table = read_table(self.folder / "markers.csv")
        return [(round(time_s, 6), text) for time_s, kind, text in zip(*table.values())
                if kind in kinds]

    def test_times_are_the_same_at_any_block_size_and_pace(self):
        steps = """lab:prompt("Sing"); lab:wait(0.25); lab:mark("waited")
            local n = lab:wait_for(ramp.n, function(n) return n >= 60 end)
            lab:mark("found " .. math.tointeger(n))
            lab:mark(lab:wait_for(ramp, function() return false end, { timeout = 0.2 }) or "no")
            lab:mark(#lab:collect(ramp.t, 0.095) .. " collected")"""
        for arguments in (["--set", "graph.block=1"], ["--set", "graph.block=64"], [],
                          ["--realtime"]):
            self.protocol(steps, *arguments)
            self.assertEqual(self.markers("prompt", "mark"),
                             [(0, "Sing"), (0.25, "waited"), (0.6, "found 60"), (0.8, "no"),
                              (0.895, "10 collected")])
            self.assertIn("Sing", self.stderr)

    def test_on_a_slow_file_a_change_follows_its_marker_and_an_open_take_lasts_to_the_end(self):
        (self.folder / "in.csv").write_text(
            "time_s,x\n" + "".join(f"{n / 100},1\n" for n in range(2003)))
        for kind, end_s in ("signal", 20.03), ("records", 20.02):
            self.script(f"""local slow = rig:table {{ path = "in.csv", kind = "{kind}" }}
                local gain = rig:gain {{ stream = slow }}
                rig:csv {{ stream = gain, path = "out.csv" }}
                rig:csv {{ stream = rig:protocol {{}}.markers, path = "markers.csv" }}
                rig:run(function(lab)
                    lab:wait(3.05); lab:set(gain, "factor", 0); lab:start_take(); lab:wait(100)
                end)""", "--force")
            table = read_table(self.folder / "out.csv")
            self.assertTrue(3.05 <= table["time_s"][table["x"] == 0][0] <= 3.15)
            self.assertEqual(self.markers("take_stop"), [(end_s, "1")])

    def test_a_change_reaches_a_node_behind_a_sync_with_hindsight(self):
        self.script("""local room = rig:rig { duration_s = 20 }
            local worn = rig:sync { reference = room.desk.voice, device = room.belt, mic = "mic" }
            local gain = rig:gain { stream = worn.breath, offset = 10 }
            rig:wav { stream = gain, path = "out.wav" }
            rig:run(function(lab)
                lab:collect(worn.breath, 10); lab:set(gain, "offset", -10)
            end)""")
        samples, rate = soundfile.read(self.folder / "out.wav")
        self.assertAlmostEqual(np.argmax(samples < -5) / rate, 10, delta=1.1)

    def test_a_lua_node_s_frames_keep_the_times_that_they_state(self):
        node = """entrain.define { name = "some", inputs = { "ramp" },
            prepare = function(self)
                self.out = self:output("out", { channels = { "n" }, rate_hz = %d })
            end,
            on_row = function(self, row)
                if row.n %% 50 < 20 then self.out:write { time_s = row.time_s, n = row.n } end
            end }
            rig:csv { stream = rig:some { ramp = rig:ramp { seconds = 3 } }, path = "out.csv" }
            rig:run()"""
        self.script(RAMP + node % 100)
        table = read_table(self.folder / "out.csv")
        frames = np.arange(270)
        np.testing.assert_array_equal(table["n"], np.where(frames % 50 < 20, frames, np.nan))
        self.assertIn("write only rate_hz frames",
                      self.script(RAMP + node % 50, "--force", status=1).stderr)

    def test_takes_and_results(self):
        self.protocol("""for trial, word in ipairs { "ah", "ee" } do
                lab:start_take(word); lab:wait(0.5); lab:result { trial = trial, word = word }
            end""")
        self.assertEqual(self.markers("take_start"), [(0, "ah"), (0.5, "ee")])
        self.assertEqual(self.markers("take_stop"), [(0.5, "ah"), (1, "ee")])
        table = read_table(self.folder / "results.csv")
        self.assertEqual([list(column) for column in table.values()],
                         [[0.5, 1], [1, 2], ["ah", "ee"]])

    def test_a_recorded_seed_gives_the_same_order(self):
        steps = 'lab:mark(table.concat(lab:shuffle { 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12 }, " "))'
        seed = json.loads(self.protocol(steps, "--json").stdout)["nodes"]["protocol"]["seed"]
        (_, recorded), (_, order) = self.markers("seed", "mark")
        self.assertEqual(int(recorded), seed)
        self.assertEqual(sorted(map(int, order.split())), list(range(1, 13)))
        self.protocol(steps, "--set", f"protocol.seed={seed}")
        self.assertEqual(self.markers("mark")[0][1], order)
        self.protocol(steps, "--set", f"protocol.seed={seed ^ 1}")
        self.assertNotEqual(self.markers("mark")[0][1], order)

    def test_random_is_splitmix64(self):
        self.protocol(
            'lab:mark(("is %.15f"):format(lab:random()))',
            "--set",
            "protocol.seed=1234567")
        self.assertEqual(self.markers("mark")[0][1], f"is {6457827717110365317 / 2 ** 64:.15f}")

    def test_tones_and_files_land_at_their_times(self):
        soundfile.write(
            self.folder /
            "cue.wav",
            0.5 *
            np.sin(
                np.arange(4000) /
                8000 *
                2e3 *
                np.pi),
            8000)
        self.protocol('lab:wait(0.5); lab:tone { midi = 69, seconds = 0.5, level_db = -6 }\n'
                      'lab:wait(0.25); lab:play("cue.wav"); lab:mark("over")',
                      before='rig:wav { stream = protocol.stimulus, path = "played.wav" }')
        self.assertEqual(self.markers("mark"), [(1.75, "over")])
        played, rate = soundfile.read(self.folder / "played.wav")
        t = np.arange(len(played)) / rate
        self.assertFalse(played[(t < 0.5) | ((t >= 1) & (t < 1.25))].any())
        for start_s, hz, amplitude in ((0.5, 440, 10 ** -0.3), (1.25, 1000, 0.5)):
            steady = (t > start_s + 0.05) & (t < start_s + 0.45)
            np.testing.assert_allclose(
                played[steady], amplitude * np.sin(2 * np.pi * hz * (t[steady] - start_s)),
                atol=1e-3)

    def test_a_tone_that_nothing_plays_is_pointed_out(self):
        self.assertIn("rig:audio_out", self.protocol("lab:tone { hz = 440 }").stderr)

    def test_a_live_option_changes_and_a_fixed_one_is_refused(self):
        scale = """entrain.define { name = "scale", inputs = { "signal" },
            options = { { name = "by", default = 1, live = true } },
            on_row = function(self) self:report("by", self.options.by) end }
            local scale = rig:scale { signal = ramp }""".replace("\n", " ")
        done = self.protocol('lab:wait(1); lab:set(scale, "by", 7)', "--json", "--set",
                             "graph.block=10", before=scale)
        self.assertEqual(json.loads(done.stdout)["nodes"]["scale"]["by"], 7)
        self.assertEqual(self.markers("change"), [(1, "scale.by=7")])
        self.assertRegex(self.protocol('lab:set(ramp, "seconds", 1)', status=1).stderr,
                         "lab.lua:2: ramp: seconds cannot change while running")

    def test_mistakes_name_the_line(self):
        for steps, words in (("lab:wiat(1)", 'did you mean "wait"?'),
                             ("lab:wait_for(ramp.m)", "choose from signal, t, n"),
                             ("lab:wait_for(ramp, nil, { timout = 1 })", 'did you mean "timeout"?'),
                             ("lab:wait_for(ramp, function(f) return f.x end)", "from t, n"),
                             ("lab:wait_for(other)", "another clock"),
                             ("lab:wait_for(protocol.markers)", "depends on the protocol"),
                             ("lab:result { trail = 1 }", 'did you mean "trial"?'),
                             ('lab:result { trial = "x" }', "add text_columns"),
                             ('lab:play("absent.wav")', "absent.wav"),
                             ("lab.wait(1)", "with a colon")):
            stderr = self.protocol(steps, before="local other = rig:ramp {}", status=1).stderr
            self.assertIn("lab.lua:2: ", stderr)
            self.assertIn(words, stderr)

    def test_input_that_ends_first_is_pointed_out(self):
        self.assertIn(
            "ended before the protocol did, at lab.lua:2",
            self.protocol("lab:wait(9)").stderr)

    def test_unattended_keys(self):
        self.protocol('lab:mark(lab:wait_key { keys = { "y", "n" } })\n'
                      'lab:mark(lab:wait_key { timeout = 1 } or "none")')
        self.assertEqual(self.markers("mark"), [(0, "y"), (1, "none")])

    def test_a_replay_presses_the_same_keys_and_shuffles_alike(self):
        steps = """rig:run(function(lab)
            lab:wait(0.3)
            lab:mark(lab:wait_key { keys = { "y", "n" } })
            lab:wait(0.2)
            lab:mark(table.concat(lab:shuffle { 1, 2, 3, 4, 5, 6, 7, 8, 9 }, " "))
        end)"""
        table = 'rig:csv { stream = rig:protocol {}.markers, path = "markers.csv" }; '
        self.script(
            RAMP +
            'rig:archive { path = "t.entrain", streams = rig:ramp { seconds = 600 } }; ' +
            table +
            steps,
            "--realtime",
            "--set",
            "graph.block=2",
            input=b"xN")
        live = (self.folder / "markers.csv").read_text()
        self.assertEqual(self.markers("key")[0][1], "n")
        self.script('entrain.open(rig, "t.entrain:ramp"); ' + table + steps, "--force")
        self.assertEqual((self.folder / "markers.csv").read_text(), live)

    def test_an_error_or_an_endless_loop_costs_no_recorded_data(self):
        for mistake, words in (("error('oops')", "oops"), ("while true do end", "endless loop")):
            done = self.script(RAMP + 'rig:archive { path = "t.entrain", streams = rig:ramp {} }\n'
                               f"rig:run(function(lab) lab:wait(0.2); {mistake} end)",
                               "--realtime", "--force", status=1)
            self.assertRegex(done.stderr, "lab.lua:2: .*" + words)
            self.script('rig:csv { stream = rig:replay { path = "t.entrain" }, path = "all.csv" }; '
                        "rig:run()", "--force")
            np.testing.assert_array_equal(read_table(self.folder / "all.csv")["n"], range(100))

    def test_opening_an_archive_never_runs_its_script(self):
        self.script(RAMP + 'io.open("ran", "w"):close()\n'
                    'rig:archive { path = "t.entrain", streams = rig:ramp {} }; rig:run()')
        (self.folder / "ran").unlink()
        self.entrain("archive", "info", "t.entrain")
        self.entrain("archive", "export", "t.entrain", "--out", "out")
        self.assertFalse((self.folder / "ran").exists())
