"""A live run that is killed leaves whole files of what came before."""
import subprocess
import time

import soundfile

from support import PROGRAM, read_table
from support.streams import StreamTest


class Killed(StreamTest):
    def has_frames(self):
        try:
            return (soundfile.info(self.folder / "a.wav").frames > 0
                    and (self.folder / "a.csv").read_text().count("\n") > 2)
        except (RuntimeError, OSError):
            return False

    def test_even_a_slow_stream_reaches_the_disk(self):
        self.text("in.csv", "x\n" + "0.25\n" * 2000)
        self.text("lab.lua", '''local rig = require("entrain").graph { realtime = true, block = 1 }
            local slow = rig:table { path = "in.csv", rate = 10 }
            rig:csv { stream = slow, path = "a.csv" }; rig:wav { stream = slow, path = "a.wav" }
            rig:run()''')
        with subprocess.Popen([PROGRAM, "run", "lab.lua"], cwd=self.folder,
                              stdin=subprocess.DEVNULL) as run:
            while run.poll() is None and not self.has_frames():
                time.sleep(0.1)
            self.assertIsNone(run.poll())
            run.kill()
        self.assertEqual(set(read_table(self.folder / "a.csv")["x"]), {0.25})
        self.assertEqual(set(soundfile.read(self.folder / "a.wav")[0]), {0.25})
