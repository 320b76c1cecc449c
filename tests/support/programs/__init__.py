"""Small C programs that stand in for hardware. Each is compiled on first use, never sanitized."""
import os
import subprocess
from pathlib import Path

from support import BUILD


def built(name, *flags):
    """The path of the program made from NAME.c in this folder."""
    source = Path(__file__).with_name(name + ".c")
    program = BUILD / "test_programs" / name
    if not program.exists() or program.stat().st_mtime < source.stat().st_mtime:
        program.parent.mkdir(parents=True, exist_ok=True)
        draft = program.with_suffix(f".{os.getpid()}")
        subprocess.run(["cc", "-O2", "-o", draft, source, *flags], check=True)
        draft.replace(program)
    return program
