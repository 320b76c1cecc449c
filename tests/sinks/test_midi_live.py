import io
import signal
import subprocess

import numpy as np
import soundfile

from support import plain_build_only, read_table
from support.boards import LiveTest
from support.jack import JackServer, needs_jack
from support.sung import RATE, egg, held, read_midi, rest, save
from support.synth import CONTROL, NOTE_OFF, NOTE_ON, Synth

PLAY = ("--signal", "egg", "--port", "synth")


@needs_jack
class LiveMidi(LiveTest):
    def setUp(self):
        super().setUp()
        self.jack = self.enterContext(JackServer())
        self.synth = Synth(self.jack)
        self.addCleanup(self.synth.close)

    def long_note(self, rate=RATE):
        sound = np.r_[
            egg(rest(0.3, rate), rate=rate), np.tile(egg(held(57, 1, rate=rate), rate=rate), 60)
        ]
        return save(self.folder / "long.wav", sound, rate)

    def assert_note_was_ended(self):
        self.wait_until(lambda: self.synth.keys(NOTE_OFF))
        self.synth.close()
        switches = [
            message[1:3] for message in self.synth.messages if message[1] in (NOTE_ON, NOTE_OFF)
        ]
        self.assertEqual((switches[0], switches[-1]), ((NOTE_ON, 57), (NOTE_OFF, 57)))

    def test_a_sound_card_plays_a_port_what_the_file_gets(self):
        keys = [50, 57, 69]
        card = self.jack.card(
            save(self.folder / "tune.wav", egg(*(np.r_[rest(0.2), held(key, 0.2)] for key in keys)))
        )
        run = self.launch(
            "midi",
            "audio:card",
            *PLAY,
            "--out",
            "out.mid",
            "--notes",
            "notes.csv",
            env=self.jack.env
        )
        card.wait_until_finished()
        self.wait_until(lambda: 69 in self.synth.keys(NOTE_OFF))
        run.send_signal(signal.SIGINT)
        count = self.outcome(run)["notes"]
        written = [m[3] for m in read_midi(self.folder / "out.mid") if m[1] == "Note_on"]
        self.wait_until(lambda: len(self.synth.keys(NOTE_ON)) >= count)
        self.assertEqual(self.synth.keys(NOTE_ON), written)
        # On a busy machine, a dropout may cut a note in two.
        self.assertEqual([key for key in dict.fromkeys(written) if key in keys], keys)
        self.assertIn((CONTROL, 6, 12), [message[1:] for message in self.synth.messages])
        notes = read_table(self.folder / "notes.csv")
        self.assertLess(np.median(notes["decided_s"] - notes["onset_s"]), 0.02)

    def test_a_late_listener_on_the_virtual_port_is_told_the_bend_range(self):
        silence = save(self.folder / "silence.wav", np.zeros(8000 * 120), 8000)
        run = self.launch(
            "midi", silence, "--port", "virtual", "--set", "midi_out.system=jack", env=self.jack.env
        )
        self.wait_until(lambda: "entrain:voice" in self.jack.ports())
        self.wait_until(
            lambda: subprocess.run(
                ["jack_connect", "entrain:voice", "synth:in"],
                env=self.jack.env,
                capture_output=True,
            ).returncode
            == 0
        )
        self.wait_until(lambda: self.synth.keys(CONTROL).count(6) >= 2)
        run.terminate()
        self.outcome(run)

    def test_no_note_hangs_at_the_end_of_input(self):
        sound = save(self.folder / "short.wav", egg(rest(0.2), held(57, 0.2)))
        self.outcome(self.launch("midi", sound, *PLAY, env=self.jack.env))
        self.assert_note_was_ended()

    def test_no_note_hangs_on_ctrl_c(self):
        run = self.launch("midi", self.long_note(8000), *PLAY, env=self.jack.env)
        self.wait_until(lambda: self.synth.keys(NOTE_ON))
        run.send_signal(signal.SIGINT)
        self.outcome(run)
        self.assert_note_was_ended()

    def test_no_note_hangs_when_a_board_is_unplugged(self):
        board = self.simulate(self.long_note(8000))
        run = self.launch("midi", "teensy:port", *PLAY, env=self.jack.env)
        self.wait_until(lambda: self.synth.keys(NOTE_ON))
        board.kill()
        self.assert_note_was_ended()
        run.terminate()
        self.assertNotIn(b"Sanitizer", run.communicate()[1])

    def test_no_note_hangs_when_the_input_stalls(self):
        sound = io.BytesIO()
        soundfile.write(sound, egg(rest(0.2), held(57, 0.6)), RATE, format="WAV")
        run = self.launch("midi", "-", *PLAY, stdin=subprocess.PIPE, env=self.jack.env)
        run.stdin.write(sound.getvalue()[:RATE])
        run.stdin.flush()
        self.assert_note_was_ended()
        self.assertIsNone(run.poll())
        self.outcome(run)

    def test_no_note_hangs_on_a_script_error(self):
        save(self.folder / "short.wav", egg(rest(0.2), held(57, 0.5), rest(0.1)))
        run = self.launch_script(
            """
            entrain.define { name = "faulty", inputs = { { name = "messages" } },
                prepare = function(self)
                    local columns = { "time_s", "status", "data1", "data2" }
                    self.out = self:output("out", { columns = columns })
                end,
                on_row = function(self, row)
                    assert(row.status ~= 0x80, "a slip")
                    self.out:write { row.time_s, row.status, row.data1, row.data2 }
                end }
            local midi = rig:midi { voice = rig:file { path = "short.wav" }, signal = "egg" }
            rig:midi_out { messages = rig:faulty { messages = midi }, port = "synth" }
            """,
            "--realtime",
            env=self.jack.env,
        )
        self.assertIn("a slip", self.outcome(run, status=1)["stderr"])
        self.assert_note_was_ended()

    @plain_build_only
    def test_a_run_outlives_the_midi_server(self):
        sound = io.BytesIO()
        soundfile.write(
            sound, egg(rest(0.2, 8000), held(69, 40, 1, rate=8000), rate=8000), 8000, format="WAV"
        )
        run = self.launch(
            "midi", "-", *PLAY, "--out", "out.mid", stdin=subprocess.PIPE, env=self.jack.env
        )
        run.stdin.write(sound.getvalue()[:16000])
        run.stdin.flush()
        self.wait_until(lambda: self.synth.keys(NOTE_ON))
        self.synth.close()
        self.jack.stop()
        run.stdin.write(sound.getvalue()[16000:])
        self.assertIn("has gone", self.outcome(run, status=1)["stderr"])
        self.assertGreater(read_midi(self.folder / "out.mid")[-1][0], 40)

    def test_the_file_is_whole_in_mid_note(self):
        path = self.folder / "out.mid"
        run = self.launch(
            "midi", self.long_note(8000), "--signal", "egg", "--realtime", "--out", path
        )
        self.wait_until(lambda: path.exists() and b"\x80\x39\x00" in path.read_bytes())
        self.assertIsNone(run.poll())
        run.terminate()
        self.outcome(run)
        self.assertEqual(
            [m[1] for m in read_midi(path) if m[1].startswith("Note")], ["Note_on", "Note_off"]
        )

    def test_an_unknown_port_is_named(self):
        sound = save(self.folder / "short.wav", np.zeros(RATE))
        done = self.entrain("midi", sound, "--port", "no such organ", env=self.jack.env, status=1)
        self.assertIn('no MIDI port is called "no such organ"', done.stderr)
