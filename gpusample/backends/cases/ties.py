from collections.abc import Iterator

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends.cases import Case, Cases, Generator
from gpusample.backends.cases.inputs import graph


def _graphs(rng: Generator) -> Iterator[tuple[int, dict[str, HostArray], HostArray, HostArray]]:
    """The size, the rows, and the two ends of each tie."""
    for nodes, edges in ((4, 30), (33, 160), (129, 900), (4099, 6000)):
        offsets, neighbours = graph(rng, nodes, edges)
        owner = np.repeat(np.arange(nodes, dtype=np.int32), np.diff(offsets))
        upward = owner < neighbours
        yield nodes, dict(offsets=offsets, neighbours=neighbours), owner[upward], neighbours[upward]


def count_higher(rng: Generator) -> Cases:
    for n, rows, _, _ in _graphs(rng):
        yield Case(f"{n} nodes", n, dict(rows, higher=np.zeros(n, np.int32)))


def list_ties(rng: Generator) -> Cases:
    for n, rows, source, _ in _graphs(rng):
        starts, blank = np.searchsorted(source, np.arange(n + 1)), np.zeros_like(source)
        yield Case(f"{n} nodes", n, dict(rows, starts=starts, source=blank, target=blank))


def count_triangles(rng: Generator) -> Cases:
    for n, rows, source, target in _graphs(rng):
        arguments = dict(rows, source=source, target=target, triangles=np.zeros(n, np.int64))
        yield Case(f"{n} nodes", len(source), arguments)
