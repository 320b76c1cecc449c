"""The manual's examples run as they are written, and its links lead somewhere.

A block of Lua or C whose first line is a comment with a file's name is saved as that file, and each
block of sh is then run, in order, in one folder for the page.
"""
import os
import re
import subprocess

from support import BUILD, ROOT, ProgramTest, plain_build_only


class Manual(ProgramTest):
    def follow(self, page):
        package = self.folder / ".package"
        package.mkdir()
        (package / "entrain.pc").write_text(
            f"Name: entrain\nDescription: not installed\nVersion: 0\nCflags: -I{ROOT}/include\n"
            f"Libs: -L{BUILD} -Wl,-rpath,{BUILD} -lentrain\n")
        (self.folder / "lua").symlink_to(ROOT / "lua")
        environment = {**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}",
                       "PKG_CONFIG_PATH": str(package)}
        ran = 0
        for language, text in re.findall(
                r"^```(\w*)\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.M | re.S):
            name = re.match(r"(?:--|/\*) (\w+\.(?:lua|c))\b", text)
            if name:
                (self.folder / name[1]).write_text(text)
            elif language == "sh":
                done = subprocess.run(["bash", "-eo", "pipefail", "-c", text], cwd=self.folder,
                                      env=environment, stdin=subprocess.DEVNULL, text=True,
                                      capture_output=True)
                self.assertEqual(done.returncode, 0, text + done.stdout + done.stderr)
                ran += 1
        self.assertGreater(ran, 0)

    @plain_build_only
    def test_tutorial(self):
        self.follow("tutorial.md")

    def test_lua(self):
        self.follow("lua.md")

    def test_signals(self):
        script, = re.findall(r"^```lua\n(.*?)^```", (ROOT / "docs/signals.md").read_text(),
                             re.M | re.S)
        (self.folder / "lab.lua").write_text(script)
        self.assertTrue(self.summary("run", "lab.lua")["files"])

    def test_protocols(self):
        self.follow("protocols.md")

    @plain_build_only
    def test_c_api(self):
        self.follow("c-api.md")
        self.assertEqual(len((self.folder / "peaks.csv").read_text().splitlines()), 11)

    def test_links(self):
        for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
            for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
                self.assertTrue((page.parent / target).exists(), f"{page.name} links to {target}")
