"""What the benchmarks have in common."""
import os
import resource
import subprocess
from pathlib import Path
from typing import Sequence

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = Path(os.environ.get("ENTRAIN_BUILD", ROOT / "build")) / "entrain"
SHARED = ROOT.parent / "shared"


def cpu_seconds(command: Sequence[object], repeats: int = 5) -> float:
    """The least processor time, user and system, that the command takes in several runs."""
    times = []
    for _ in range(repeats):
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        subprocess.run([str(word) for word in command], check=True, stdout=subprocess.DEVNULL,
                       stderr=subprocess.DEVNULL)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        times.append(after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime)
    return min(times)


def report(label: str, figure: object, target: object = "") -> None:
    """Prints one measured figure beside its target."""
    shown = f"{figure:.4g}" if isinstance(figure, float) else str(figure)
    print(f"{label:<64} {shown:>10}" + (f"   target {target}" if target != "" else ""), flush=True)
