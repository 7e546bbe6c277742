"""Today's speed beside that of the first release, commit 65efba0, in the same run.

GPUSAMPLE_RELEASE_PYTHON names a Python that has that commit installed. Without it, the commit is
installed from this checkout's history into a temporary environment.
"""

import importlib.util
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from benchmarks import either_version
from benchmarks.measuring import REPEATS, Row, command_cost
from benchmarks.suites import walks
from gpusample.backends import Backend

COMMIT = "65efba0"
CHECKOUT = Path(__file__).resolve().parents[2]


@contextmanager
def released_python() -> Iterator[str | None]:
    """None if there is no way to that commit."""
    if given := os.environ.get("GPUSAMPLE_RELEASE_PYTHON"):
        yield given
        return
    with tempfile.TemporaryDirectory() as folder:
        archive, python = f"{folder}/release.tar.gz", f"{folder}/env/bin/python"
        export = ["git", "-C", CHECKOUT, "archive", "--prefix=release/", "-o", archive, COMMIT]
        if subprocess.run(export, check=False).returncode:
            yield None
            return
        subprocess.run([sys.executable, "-m", "venv", f"{folder}/env"], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", archive], check=True)
        yield python


def in_turns(seconds: Callable[[str], float], release: str) -> tuple[float, float]:
    """Our best time and the release's. They take turns, so a busy spell hits both."""
    rounds = [(seconds(sys.executable), seconds(release)) for _ in range(REPEATS)]
    ours, theirs = map(min, zip(*rounds, strict=True))
    return ours, theirs


def script(backend: Backend, work: str, size: int) -> Callable[[str], float]:
    threads = getattr(backend, "threads", 0)
    arguments = [either_version.__file__, backend.name, str(threads), work, str(size)]
    return lambda python: float(subprocess.check_output([python, "-P", *arguments]))


def twice_as_fast(work: str, ours: float, theirs: float) -> Row:
    beside = f"commit {COMMIT}, {theirs:.2f} s"
    return Row(work, f"{ours:.2f} s", beside, theirs / ours, at_least=2)


def recruit(backend: Backend, release: str, nodes: int) -> Row:
    """The reads are the same for both, so the ratio of the times is that of the reads."""
    ours, theirs = in_turns(script(backend, "walk", nodes), release)
    scale, unit = 1e9, "ns"
    if importlib.util.find_spec("numba"):
        _, *reads = walks.peers(walks.population(backend, nodes))
        scale, unit = max(walks.best_rates(*reads)), "random reads"
    return Row(
        f"A recruit with their estimates, {nodes:,} nodes: cost",
        f"{ours * scale:.3g} {unit}",
        f"commit {COMMIT}, {theirs * scale:.3g} {unit}",
        ours / theirs,
        at_most=0.8,
    )


def measure(
    backend: Backend,
    samples: int = 1000,
    studies: Sequence[str] = ("cavaliere", "paiva"),
    nodes: int = 10**7,
) -> Iterator[Row]:
    with released_python() as release:
        if release is None:
            yield Row(f"Beside commit {COMMIT}", "", "needs the git history", math.nan)
            return
        for interval in ("tree", "salganik", "neighbourhood"):
            work = f"{samples:,} samples of 500, with 1,000 {interval} resamples each"
            yield twice_as_fast(work, *in_turns(script(backend, interval, samples), release))
        for study in studies:

            def command(python: str, study: str = study) -> float:
                return command_cost(backend, "run", study, python=python)[0]

            yield twice_as_fast(f"`gpusample run {study}`", *in_turns(command, release))
        yield recruit(backend, release, nodes)
