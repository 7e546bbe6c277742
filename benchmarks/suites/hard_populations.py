"""Networks with triangles and communities, beside the plain configuration model."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Row
from benchmarks.suites.networks import EXPONENTIAL, build_seconds, study_file
from gpusample.backends import Backend

SIZE = 10_000_000
COMMUNITIES = """homophily.area.assortativity = 0.8
[attributes]
area = { model = "communities", count = 200 }"""
NETWORKS = {
    "Transitivity 0.05": "transitivity = 0.05",
    "Transitivity 0.3": "transitivity = 0.3",
    "Transitivity 0.3 in 200 communities": f"transitivity = 0.3\n{COMMUNITIES}",
}


def measure(backend: Backend) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        plain = build_seconds(backend, study_file(folder, EXPONENTIAL, SIZE))
        for work, keys in NETWORKS.items():
            ours = build_seconds(backend, study_file(folder, f"{EXPONENTIAL}\n{keys}", SIZE))
            beside = f"the plain configuration model, {plain:.2f} s"
            work = f"{work}, {SIZE:,} nodes: time"
            yield Row(work, f"{ours:.2f} s", beside, ours / plain, at_most=3)
