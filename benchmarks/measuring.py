"""What every suite reports, and how it times."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from gpusample.backends import Backend

SHARED = Path(__file__).resolve().parents[2] / "shared"


@dataclass(frozen=True)
class Row:
    work: str
    ours: str  # the figures behind `value`, with their units
    beside: str
    value: float  # NaN when it could not be measured; `beside` then says why
    unit: str = "×"
    at_least: float | None = None
    at_most: float | None = None


def seconds(work: Callable[[], object], backend: Backend | None = None, repeats: int = 3) -> float:
    """The shortest of several runs: the one that the rest of the machine disturbed least."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        if backend:
            backend.synchronize()
        times.append(time.perf_counter() - start)
    return min(times)
