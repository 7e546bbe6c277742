"""Whole studies from the command line, as they grow."""

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Row, command_cost
from gpusample.backends import Backend

STUDY = """
replicates = {replicates}
network = {{ model = "erdos_renyi", size = {nodes}, mean_degree = 10 }}
traits.hiv = {{ model = "degree", prevalence = 0.2 }}
rds = {{ sample_size = {sample_size}, seeds = 10 }}
"""
BASE = {"nodes": 10**7, "replicates": 100_000, "sample_size": 500}
GIB = 2**30


def cost(backend: Backend, **changes: int) -> tuple[float, int]:
    with tempfile.TemporaryDirectory() as folder:
        (study := Path(folder, "study.toml")).write_text(STUDY.format(**BASE | changes))
        return command_cost(backend, "run", study)


def measure(backend: Backend) -> Iterator[Row]:
    seconds, peak = command_cost(backend, "run", "demo")
    yield Row("`gpusample run demo`", f"{peak / GIB:.1f} GiB", "", seconds, "s", at_most=20)

    # Each size is varied where it is most of the work, so that fixed costs do not flatter it.
    small, small_peak = cost(backend, nodes=10**6)
    for name in ("replicates", "sample_size"):
        large, peak = cost(backend, nodes=10**6, **{name: 10 * BASE[name]})
        work = f"Study with {name} = {10 * BASE[name]:,}, 1e6 nodes"
        yield Row(work, f"{large:.1f} s", f"a tenth, {small:.1f} s", large / small, at_most=15)
        if name == "replicates":
            beside = f"a tenth, {small_peak / GIB:.2f} GiB"
            yield Row(f"{work}: peak memory", f"{peak / GIB:.2f} GiB", beside, peak / small_peak)

    work = "Study on 1e8 nodes of mean degree 10, 10,000 replicates"
    if backend.free_memory() < 16 * GIB:
        yield Row(work, "", "needs 16 GiB free", math.nan)
        return
    small, _ = cost(backend, replicates=10_000)
    large, peak = cost(backend, replicates=10_000, nodes=10**8)
    yield Row(work, f"{large:.1f} s", f"1e7 nodes, {small:.1f} s", large / small, at_most=15)
    yield Row(f"{work}: peak host memory", "", "", peak / 1e9, "GB", at_most=24)
