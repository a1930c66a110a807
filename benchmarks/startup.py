"""`varform solve` on the starter CPW as a whole process, with a cold cache and a warm one.

Targets: under 5 s cold, and under 0.8 s warm without importing SymPy. For scale, the same run
times a process that only imports NumPy and scipy.special.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import varform

CPW = Path(varform.__file__).parent / "examples" / "cpw.toml"
SOLVE = ["-m", "varform", "solve", str(CPW)]


def run(arguments: list[str], cache: str) -> tuple[float, float, str]:
    """CPU seconds, wall seconds and standard error of one Python process."""
    environment = os.environ | {"VARFORM_CACHE": cache, "OPENBLAS_NUM_THREADS": "1"}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    done = subprocess.run(
        [sys.executable, *arguments], env=environment, capture_output=True, text=True, check=True
    )
    wall, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return cpu, wall, done.stderr


def show(name: str, runs: list[tuple[float, float, str]], target: str = "") -> None:
    cpu, wall = min(run[0] for run in runs), min(run[1] for run in runs)
    print(f"{name:<24}{cpu:6.2f} s CPU{wall:7.2f} s wall   {target}")


def main() -> None:
    with tempfile.TemporaryDirectory() as cache:
        show("cold", [run(SOLVE, f"{cache}/{n}") for n in range(3)], "target 5 s")
        show("warm", [run(SOLVE, f"{cache}/0") for _ in range(7)], "target 0.8 s")
        floor = ["-c", "import numpy, scipy.special"]
        show("NumPy and scipy.special", [run(floor, cache) for _ in range(7)])
        imports = run(["-X", "importtime", *SOLVE], f"{cache}/0")[2]
    print("warm run imports SymPy:", "yes" if " sympy\n" in imports else "no")


if __name__ == "__main__":
    main()
