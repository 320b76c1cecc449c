"""What must hold for any input, tried on inputs drawn from fixed seeds."""
import csv

import numpy as np
import soundfile

from support import read_table
from support.every_command import EveryCommandTest, commands, take_and_belt
from support.sung import egg, held, noise, read_midi, rest, save, vowel

RATE = 16000


def generators(count):
    return map(np.random.default_rng, range(count))


class RoundTrips(EveryCommandTest):
    def test_sound_through_an_archive(self):
        for random in generators(12):
            subtype = random.choice(["PCM_U8", "PCM_16", "PCM_24", "FLOAT"])
            shape = int(10 ** random.uniform(0, 4.5)), random.integers(1, 7)
            tones = np.sin(np.outer(np.arange(shape[0]), random.uniform(0, 3, shape[1])))
            sound = (random.uniform(0, 1.5, shape[1]) * tones +
                     10 ** random.uniform(-7, 0, shape[1]) * random.standard_normal(shape))
            soundfile.write(self.folder / "a.wav", sound.clip(-1, 1), random.integers(100, 200000),
                            subtype)
            self.entrain("record", "a.wav", "--out", "a.entrain", "--force",
                         "--set", f"graph.block={random.integers(1, 5000)}")
            self.entrain("archive", "export", "a.entrain", "--raw", "--out", "out", "--force")
            np.testing.assert_equal(soundfile.read(self.folder / "out/a.wav"),
                                    soundfile.read(self.folder / "a.wav"))
            self.assertEqual(soundfile.info(self.folder / "out/a.wav").subtype, subtype)

    def test_rows_through_an_archive(self):
        for random in generators(6):
            count = random.integers(20, 300)
            table = {"time_s": np.cumsum(random.uniform(0.001, 2, count)).round(6),
                     "x": [float(f"{value:.9g}") for value in
                           random.standard_normal(count) * 10 ** random.uniform(-9, 9, count)],
                     "said": ["a%sz" % "".join(random.choice(list(',;"\'\n\t =#é声1.'), size))
                              for size in random.integers(0, 9, count)]}
            with open(self.folder / "a.csv", "w", newline="", encoding="utf-8") as file:
                csv.writer(file).writerows([table, *zip(*table.values())])
            self.entrain("record", "a.csv", "--out", "a.entrain", "--force")
            self.entrain("archive", "export", "a.entrain", "--out", "out", "--force")
            np.testing.assert_equal(read_table(self.folder / "out/a.csv"), table)


class BlockSizes(EveryCommandTest):
    def test_no_result_depends_on_them(self):
        random = np.random.default_rng(1)
        take, belt = take_and_belt()
        for sound in take, belt:
            for first in random.integers(0, len(sound), 3):
                sound[first:first + random.integers(1, 300)] = np.nan
        self.save_inputs(sounds=(take, belt))
        results = []
        for block in 512, random.integers(2, 60), random.integers(60, 5000), 65536:
            words = commands(out=str(block))
            for command in "sync", "voicemap", "pitch", "midi", "classify", "run":
                self.entrain(*words[command], "--set", f"graph.block={block}")
            results.append(self.results(str(block)))
        self.assertGreater(len(results[0]), 15)
        for other in results[1:]:
            self.assertEqual([name for name in results[0] if other[name] != results[0][name]], [])


class ClockMaps(EveryCommandTest):
    """Rows are moved by a map, and a signal's samples are fetched by its inverse."""

    def save_table(self, name, header, *columns):
        np.savetxt(self.folder / name, np.column_stack(columns), "%.9f", ",", header=header,
                   comments="")

    def retime(self, source, clock, out):
        self.script(f'''local clock = rig:table {{ path = "{clock}", time = "device_s",
                                                   kind = "records" }}
            local moved = rig:retime {{ stream = {source}, clock = clock, correction = "nearest" }}
            rig:csv {{ stream = moved, path = "{out}" }}; rig:run()''', "--force")
        return read_table(self.folder / out)

    def test_a_map_and_its_inverse_cancel(self):
        for random in generators(6):
            steps_s = random.uniform(0.1, 2, 12)
            paces = 1 + random.uniform(-0.002, 0.002, len(steps_s))
            device_s = np.r_[0, np.cumsum(steps_s)].round(9)
            reference_s = random.uniform(0, 3) + np.r_[0, np.cumsum(steps_s * paces)]
            self.save_table("there.csv", "device_s,reference_s", device_s, reference_s)
            self.save_table("back.csv", "device_s,reference_s", reference_s, device_s)

            times_s = np.sort(random.uniform(0, device_s[-1], 200))
            self.save_table("rows.csv", "time_s,x", times_s, times_s)
            rows = 'rig:table { path = "%s", kind = "records" }'
            moved = self.retime(rows % "rows.csv", "there.csv", "moved.csv")
            np.testing.assert_allclose(moved["time_s"], np.interp(times_s, device_s, reference_s),
                                       rtol=0, atol=3e-9)
            again = self.retime(rows % "moved.csv", "back.csv", "again.csv")
            np.testing.assert_allclose(again["time_s"], times_s, rtol=0, atol=5e-9)

            # Each sample holds its own number.
            count = int(1000 * device_s[-1])
            save(self.folder / "count.wav", np.arange(count, dtype=float), 1000)
            moved = self.retime('rig:file { path = "count.wav" }', "there.csv", "signal.csv")
            known = ~np.isnan(moved["1"])
            self.assertAlmostEqual(known.sum(), 1000 * np.ptp(reference_s), delta=3)
            wanted = 1000 * np.interp(moved["time_s"][known], reference_s, device_s)
            np.testing.assert_allclose(moved["1"][known], wanted.clip(0, count - 1), atol=0.501)


class MidiNotes(EveryCommandTest):
    def test_each_is_ended_before_the_next_and_before_the_end(self):
        for random in generators(3):
            contour = np.concatenate([
                rest(length_s, RATE) if random.random() < 0.25 else
                held(random.uniform(45, 76), length_s, random.uniform(0, 1.5), rate=RATE)
                for length_s in 10 ** random.uniform(-2, -0.2, 20)] + [held(60, 0.3, rate=RATE)])
            for voice, signal in (egg, "egg"), (vowel, "mic"):
                sound = voice(contour, rate=RATE) + noise(len(contour), random.uniform(-80, -45))
                for first in random.integers(0, len(sound), 3):
                    sound[first:first + random.integers(1, 2000)] = np.nan
                save(self.folder / "a.wav", sound, RATE)
                for flags in (), ("--causal",), ("--mode=glide",), ("--causal", "--gate"):
                    count = self.summary("midi", "a.wav", "--signal", signal, "--out", "a.mid",
                                         "--force", *flags)["notes"]
                    self.assertTrue(count or "--gate" in flags)
                    switches = [message[1:4] for message in read_midi(self.folder / "a.mid")
                                if message[1].startswith("Note")]
                    self.assertEqual([kind for kind, *_ in switches],
                                     ["Note_on", "Note_off"] * count)
                    self.assertEqual([key for _, *key in switches[::2]],
                                     [key for _, *key in switches[1::2]])
