"""Time and memory of CPW sweeps of 1,000 and 10,000 points, each in a fresh process.

Time should grow in proportion to the points, and memory only with the table. The last line is the
wall time of the larger sweep on all cores, which means something only on an idle machine.
"""

import os
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from threadpoolctl import threadpool_limits

import varform

CPW = {
    "kind": "cpw",
    "length_unit": "mm",
    "width": 0.5,
    "gap": 0.25,
    "layer": [{"thickness": 0.635, "eps_r": 9.6}],
}


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def cpu_seconds() -> float:
    """Of this process and of its finished workers."""
    return sum(os.times()[:4])


def sweep(points: int, jobs: int | None) -> tuple[float, float, float, float]:
    """CPU seconds, wall seconds, peak megabytes, and megabytes beyond those of one solve."""
    varform.solve(CPW)
    threadpool_limits(1)
    grid = {"gap": {"from": 0.05, "to": 1.0, "points": points}}
    memory, cpu, wall = peak_megabytes(), cpu_seconds(), time.perf_counter()
    rows = varform.solve(CPW | {"sweep": grid}, jobs=jobs, progress=False).rows
    cpu, wall = cpu_seconds() - cpu, time.perf_counter() - wall
    assert sum(row["z0"] is not None for row in rows) == points
    return cpu, wall, peak_megabytes(), peak_megabytes() - memory


def measure(points: int, jobs: int | None) -> tuple[float, float, float, float]:
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        return fresh.submit(sweep, points, jobs).result()


def main() -> None:
    measure(2, jobs=1)  # fills the cache; not here, since a child inherits its parent's peak memory
    runs = {points: measure(points, jobs=1) for points in (1_000, 10_000)}
    for points, (cpu, _, peak, growth) in runs.items():
        each = f"{1e3 * cpu / points:.2f} ms a point"
        print(f"{points:6,} points {cpu:6.2f} s CPU, {each}, peak {peak:.0f} MB (+{growth:.1f})")
    print(f"ten times the points take {runs[10_000][0] / runs[1_000][0]:.1f} times as long")
    shared, alone = measure(10_000, jobs=None), runs[10_000]
    print(f"on all cores: {shared[0]:.1f} s CPU and {shared[1]:.1f} s wall, against {alone[1]:.1f}")


if __name__ == "__main__":
    main()
