"""Capture through PortAudio's ALSA side, which USB interfaces take, from a plug-in as the card."""
import signal

import numpy as np
import soundfile

from support.boards import LiveTest
from support.jack import client_env
from support.programs import built

RATE_HZ = 44100
LAST_COUNT = 30000


class Alsa(LiveTest):
    def plug_in(self, *names):
        """ALSA knows of these cards alone, and of an absent one, lest PortAudio 19.6 abort."""
        plugin = built("alsa_card", "-shared", "-fPIC", "-lasound")
        lines = [f'pcm_type.card.lib "{plugin}"']
        lines += [f'pcm."{name}".type card' for name in [*names, "absent"]]
        # ALSA takes what follows a colon for arguments.
        lines += ['pcm."Fireface (hw" { type card @args [A B] @args.A.type string',
                  "@args.B.type string }"]
        (self.folder / "alsa.conf").write_text("\n".join(lines))
        self.env = dict(client_env(), ALSA_CONFIG_PATH=str(self.folder / "alsa.conf"))
        for name in names:
            (self.folder / name).touch()

    def record(self, options, *arguments, beside=""):
        script = 'rig:wav { path = "out.wav", stream = rig:audio { name = "desk", %s } }\n%s'
        return self.launch_script(script % (options, beside), *arguments, env=self.env)

    def wait_for_sound(self):
        path = self.folder / "out.wav"
        self.wait_until(path.exists)
        size = path.stat().st_size
        self.wait_until(lambda: path.stat().st_size > size + 4 * RATE_HZ)

    def counts(self, name="out.wav"):
        """The first input, with 0 in its gaps."""
        codes = soundfile.read(self.folder / name)[0] * 32768
        np.testing.assert_array_equal(codes[:, 1], -codes[:, 0])
        return codes[:, 0]

    def assert_counts_on(self, counts):
        counts = counts[counts != 0]
        self.assertGreater(len(counts), 0)
        np.testing.assert_array_equal(counts, 1 + np.arange(len(counts)) % LAST_COUNT)

    def test_every_code_arrives(self):
        self.plug_in("Fireface")
        done = self.outcome(self.record('device = "fire"', "--seconds", 1))
        self.assertEqual(done["nodes"]["desk"]["frames"], RATE_HZ)
        self.assert_counts_on(self.counts())

    def test_a_rate_that_the_card_only_comes_near_is_refused(self):
        self.plug_in("Fireface")
        for rate_hz in [44000, 48000]:
            reader = self.record(f'device = "fire", rate = {rate_hz}', "--seconds", 1)
            self.assertRegex(self.outcome(reader, 1)["stderr"],
                             f"cannot run at {rate_hz} Hz; set rate to 44100\n")

    def pull_the_cable(self, reader, name):
        self.wait_for_sound()
        (self.folder / name).unlink()
        self.wait_for_message(reader, "stopped sending sound")
        (self.folder / name).touch()
        self.wait_for_message(reader, "back at")
        self.wait_for_sound()
        reader.send_signal(signal.SIGINT)
        facts = self.outcome(reader)["nodes"]["desk"]
        counts = self.counts()
        self.assertGreater(facts["lost_frames"], 1.95 * RATE_HZ)
        self.assertEqual((counts == 0).sum(), facts["lost_frames"])
        return counts

    def test_a_card_is_reopened_while_another_goes_on(self):
        self.plug_in("Fireface", "Scarlett")
        other = 'rig:wav { path = "other.wav", stream = rig:audio { device = "scar" } }'
        self.pull_the_cable(self.record('device = "fire"', beside=other), "Fireface")
        self.assert_counts_on(self.counts("other.wav"))

    def test_its_twin_does_not_stand_in_for_an_unplugged_card(self):
        self.plug_in("Fireface (hw:1,0)", "Fireface (hw:2,0)")
        self.pull_the_cable(self.record('device = "hw:2"'), "Fireface (hw:2,0)")
