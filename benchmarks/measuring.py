"""What every suite reports, and how it times."""

import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from gpusample.backends import Backend

SHARED = Path(__file__).resolve().parents[2] / "shared"
REPEATS = 3  # of a timing, ours and a peer's alike


@dataclass(frozen=True)
class Row:
    work: str
    ours: str  # the figures behind `value`, with their units
    beside: str
    value: float  # NaN when it could not be measured; `beside` then says why
    unit: str = "×"
    at_least: float | None = None
    at_most: float | None = None


def seconds(
    work: Callable[[], object], backend: Backend | None = None, repeats: int = REPEATS
) -> float:
    """The shortest of several runs: the one that the rest of the machine disturbed least."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        if backend:
            backend.synchronize()
        times.append(time.perf_counter() - start)
    return min(times)


def command_cost(
    backend: Backend, *arguments: object, python: str = sys.executable
) -> tuple[float, int]:
    """The seconds and peak resident bytes of one `gpusample` command, start-up included."""
    options = ["--backend", backend.name]
    if threads := getattr(backend, "threads", None):
        options += ["--threads", str(threads)]
    # -P: that Python's own gpusample, and not the one in the working directory.
    command = [python, "-P", "-m", "gpusample", *map(str, arguments), *options]
    # A child inherits its parent's peak, so a small process in between takes the measurement.
    watcher = subprocess.run(
        [sys.executable, "-c", _WATCH, *command], capture_output=True, text=True, check=False
    )
    if watcher.returncode:
        raise RuntimeError(watcher.stderr)
    elapsed, peak = watcher.stdout.split()
    return float(elapsed), int(peak) * (1 if sys.platform == "darwin" else 1024)


_WATCH = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
