"""From CSR rows back to a list of ties, and the triangles on each."""

from collections.abc import Iterator

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends.reference import Arguments
from gpusample.backends.reference.cases import Case, Cases, Generator
from gpusample.backends.reference.core.ranges import expand, pieces
from gpusample.backends.reference.inputs import graph


def _owners(k: Arguments) -> HostArray:
    return np.repeat(np.arange(len(k.offsets) - 1), np.diff(k.offsets))


def count_higher(items: int, k: Arguments) -> None:
    owner = _owners(k)
    k.higher[:] = np.bincount(owner[k.neighbours > owner], minlength=items)


def list_ties(items: int, k: Arguments) -> None:
    owner = _owners(k)
    upward = k.neighbours > owner
    k.source[:], k.target[:] = owner[upward], k.neighbours[upward]


def count_triangles(items: int, k: Arguments) -> None:
    """Every triangle at a node is found from both of its ties there."""
    pairs, degree = _owners(k) << 32 | k.neighbours, np.diff(k.offsets)
    twice = np.zeros_like(k.triangles)
    for ties in pieces(items):
        ends = np.stack([k.source[ties], k.target[ties]]).astype(np.int64)
        few, many = np.where(degree[ends[0]] <= degree[ends[1]], ends, ends[::-1])
        tie, place = expand(k.offsets[few], degree[few])
        wanted = many[tie] << 32 | k.neighbours[place]
        closed = pairs[np.searchsorted(pairs, wanted).clip(max=len(pairs) - 1)] == wanted
        np.add.at(twice, ends[:, tie[closed]].ravel(), 1)
    k.triangles += twice // 2


def _graphs(rng: Generator) -> Iterator[tuple[int, dict[str, HostArray], HostArray, HostArray]]:
    """The size, the rows, and the two ends of each tie."""
    for nodes, edges in ((4, 30), (33, 160), (129, 900), (4099, 6000)):
        offsets, neighbours = graph(rng, nodes, edges)
        owner = np.repeat(np.arange(nodes, dtype=np.int32), np.diff(offsets))
        upward = owner < neighbours
        yield nodes, dict(offsets=offsets, neighbours=neighbours), owner[upward], neighbours[upward]


def count_higher_cases(rng: Generator) -> Cases:
    for n, rows, _, _ in _graphs(rng):
        yield Case(f"{n} nodes", n, dict(rows, higher=np.zeros(n, np.int32)))


def list_ties_cases(rng: Generator) -> Cases:
    for n, rows, source, _ in _graphs(rng):
        starts, blank = np.searchsorted(source, np.arange(n + 1)), np.zeros_like(source)
        yield Case(f"{n} nodes", n, dict(rows, starts=starts, source=blank, target=blank))


def count_triangles_cases(rng: Generator) -> Cases:
    for n, rows, source, target in _graphs(rng):
        arguments = dict(rows, source=source, target=target, triangles=np.zeros(n, np.int64))
        yield Case(f"{n} nodes", len(source), arguments)
